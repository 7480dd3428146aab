/* lassotune convert INPUT... OUTPUT */
#include <string.h>
#include <unistd.h>

#include "cli/job.h"
#include "cli/summary.h"

/* In `convert part-*` the output was forgotten, and the last part must not take its place. */
static bool may_be_last_part(const Invocation *invocation, const char *output) {
    const char *ending = strrchr(output, '.');
    return invocation->argument_count > 2 && access(output, F_OK) == 0 &&
           !(ending && strcmp(ending, ".h5") == 0);
}

int command_convert(const Invocation *invocation, Job *job) {
    const char *output = invocation->arguments[invocation->argument_count - 1];
    if (job_share_status(job, may_be_last_part(invocation, output)))
        return console_fail(&job->console, STATUS_BAD_INPUT,
                            "will not write %s: it may be the last of the parts; name the output "
                            "after them, or remove this file first",
                            output);
    TRY_EXIT(job_check_output(job, invocation, output, &job->console));
    lassotune_result *description = NULL;
    lassotune_status status = lassotune_convert(job->context, invocation->data, output,
                                                invocation->options, &description);
    return description_finish(job, invocation, status, description);
}
