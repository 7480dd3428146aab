/* lassotune info FILE */
#include "cli/summary.h"

int command_info(const Invocation *invocation, Job *job) {
    lassotune_result *description = NULL;
    lassotune_status status =
        lassotune_describe(job->context, invocation->data, invocation->options, &description);
    return description_finish(job, invocation, status, description);
}
