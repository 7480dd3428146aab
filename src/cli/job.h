/* Starting and ending the job that a command runs in. */
#ifndef LASSOTUNE_CLI_JOB_H
#define LASSOTUNE_CLI_JOB_H

#include "cli/command.h"
#include "cli/process/launch.h"

/* Collective when `with_mpi`. A failure is left in job->error. Call job_end in any case. */
Status job_start(Job *job, const Launch *launch, bool with_mpi);

/* Collective. Fails on all ranks if any has failed to parse, or has options of its own. */
Status job_agree_on_options(Job *job, const Invocation *invocation, const Error *parsing);

/* Collective. Flushes the output, and returns the first rank's exit status. */
int job_end(Job *job, int status);

/* Collective. The first rank's exit status, for work that it alone does. */
int job_share_status(Job *job, int status);

/* job_explain, to another console. */
int job_explain_on(const Job *job, const Console *console, lassotune_status status);

/* Sends the context's warnings to the job's own console. */
void job_hear_warnings(Job *job);

#endif
