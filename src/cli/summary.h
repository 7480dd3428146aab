/* Results for people to read. */
#ifndef LASSOTUNE_CLI_SUMMARY_H
#define LASSOTUNE_CLI_SUMMARY_H

#include "cli/command.h"

/* What a tune, eval or fit found. */
void summary_print(FILE *file, const lassotune_result *result);

/* Prints what a file holds, as JSON if the options say so, or else the failure that `status`
 * reports. Destroys `description` and returns the exit status. */
int description_finish(const Job *job, const Invocation *invocation, lassotune_status status,
                       lassotune_result *description);

#endif
