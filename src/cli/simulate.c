/* lassotune simulate OUTPUT.h5 */
#include "cli/summary.h"

int command_simulate(const Invocation *invocation, Job *job) {
    const char *output = invocation->arguments[0];
    TRY_EXIT(job_check_output(job, invocation, output, &job->console));
    lassotune_result *description = NULL;
    lassotune_status status =
        lassotune_simulate(job->context, output, invocation->options, &description);
    return description_finish(job, invocation, status, description);
}
