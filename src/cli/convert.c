/* lassotune convert INPUT OUTPUT */
#include "cli/summary.h"

int command_convert(const Invocation *invocation, Job *job) {
    const char *input = invocation->arguments[0];
    const char *output = invocation->arguments[1];
    TRY_EXIT(job_check_output(job, invocation, output, &job->console));
    lassotune_result *description = NULL;
    lassotune_status status =
        lassotune_convert(job->context, input, output, invocation->options, &description);
    return description_finish(job, invocation, status, description);
}
