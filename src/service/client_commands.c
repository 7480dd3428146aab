/* The commands submit, status, cancel and stop. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "service/client.h"
#include "service/request.h"

static Status client_open(Spool *spool, const Invocation *invocation, Job *job, bool create) {
    return spool_open(spool, &job->error, option_text(invocation->options, "spool"), create);
}

static int client_end(const Job *job, int exit_status) {
    if (job->error.status == STATUS_OK)
        return exit_status;
    return console_fail(&job->console, (int)job->error.status, "%s", job->error.message);
}

/* The request is stored with its config file spelled out, so later edits do not change it. */
static Status submission_queue(const Invocation *invocation, Job *job, Spool *spool, int64_t *id) {
    Path folder;
    if (!getcwd(folder.text, sizeof folder.text))
        return error_set(&job->error, STATUS_FAILURE, "cannot tell the current folder: %s",
                         strerror(errno));
    SpoolRequest request = {folder.text, invocation->request_count, invocation->request};
    Invocation parsed;
    Pool pool = {.error = &job->error};
    if (request_parse(&request, "DATA", &parsed, &job->error) == STATUS_OK) {
        request.words = invocation_words(&parsed, &pool, &request.count);
        if (request.words && client_open(spool, invocation, job, true) == STATUS_OK)
            spool_submit(spool, &request, id);
    }
    pool_release(&pool);
    invocation_release(&parsed);
    return job->error.status;
}

int command_submit(const Invocation *invocation, Job *job) {
    Spool spool;
    int64_t id = 0;
    int exit_status = 0;
    if (submission_queue(invocation, job, &spool, &id) == STATUS_OK) {
        if (option_flag(invocation->options, "wait"))
            client_wait(&spool, id, &exit_status);
        else
            printf("%" PRId64 "\n", id);
    }
    return client_end(job, exit_status);
}

int command_status(const Invocation *invocation, Job *job) {
    Spool spool;
    int64_t id = 0;
    if (client_open(&spool, invocation, job, false) == STATUS_OK &&
        (invocation->argument_count == 0 ||
         client_find(&spool, invocation->arguments[0], &id) == STATUS_OK))
        client_status(&spool, id, option_flag(invocation->options, "json"));
    return client_end(job, 0);
}

int command_cancel(const Invocation *invocation, Job *job) {
    Spool spool;
    int64_t id = 0;
    if (client_open(&spool, invocation, job, false) == STATUS_OK &&
        client_find(&spool, invocation->arguments[0], &id) == STATUS_OK)
        client_cancel(&spool, id);
    return client_end(job, 0);
}

int command_stop(const Invocation *invocation, Job *job) {
    Spool spool;
    if (client_open(&spool, invocation, job, false) == STATUS_OK)
        client_stop(&spool);
    return client_end(job, 0);
}
