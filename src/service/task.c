#include "service/task.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "service/request.h"

/* Without a limit, a request that exhausts the memory would kill every server that follows. */
enum { MOST_DEATHS = 3 };
static const double LOOK_SECONDS = 0.2;

static Path task_path(const ServedTask *task, const char *name) {
    return spool_request_path(task->spool, task->id, name);
}

static Status task_open_console(ServedTask *task) {
    /* A new file, so that a server that has lost the spool cannot write into it. */
    Path out = task_path(task, "stdout");
    unlink(out.text);
    task->console.out = fopen(out.text, "wxe");
    if (!task->console.out)
        return shared_file_error(task->spool->error, "create", out);
    Path err = task_path(task, "stderr");
    task->console.err = fopen(err.text, "ae");
    if (!task->console.err)
        return shared_file_error(task->spool->error, "create", err);
    (void)setvbuf(task->console.err, NULL, _IOLBF, 0);
    return STATUS_OK;
}

static void task_set(ServedTask *task, Invocation *invocation, const char *name,
                     const char *value) {
    if (lassotune_options_set(invocation->options, name, value) != LASSOTUNE_OK)
        error_set(&task->refusal, STATUS_FAILURE, "%s",
                  lassotune_options_error(invocation->options));
}

/* Every tune has a checkpoint. One that the submitter named is resumed only if this request wrote
 * it, or if the submitter said so. */
static Status task_plan_recovery(ServedTask *task, Invocation *invocation) {
    if (invocation->command->bit == FOR_TUNE && !option_given(invocation->options, "checkpoint"))
        task_set(task, invocation, "checkpoint", task_path(task, "checkpoint.h5").text);
    History history;
    TRY(spool_attempt(task->spool, task->id, option_text(invocation->options, "checkpoint"),
                      &history));
    if (history.saved)
        task_set(task, invocation, "resume", "true");
    if (history.deaths >= MOST_DEATHS)
        error_set(&task->refusal, STATUS_FAILURE,
                  "given up: %d servers in a row died on this request without saving progress",
                  MOST_DEATHS);
    return STATUS_OK;
}

static void task_pack(ServedTask *task, const Invocation *invocation) {
    int count = 0;
    const char **words = invocation_words(invocation, &task->pool, &count);
    if (!words)
        return;
    for (int i = 0; i < count; i++)
        task->bytes += (int64_t)strlen(words[i]) + 1;
    task->words = POOL_NEW(&task->pool, char, task->bytes);
    char *end = task->words;
    for (int i = 0; end && i < count; i++)
        end = stpcpy(end, words[i]) + 1;
}

Status task_open(ServedTask *task, const Spool *spool, Lease *lease, int64_t id, const char *data) {
    *task = (ServedTask){.spool = spool,
                         .lease = lease,
                         .id = id,
                         .pool.error = &task->refusal,
                         .looked_at = clock_now()};
    lease_report(lease, (Activity){"running", id, {.best_alpha = NAN, .best_value = NAN}});
    TRY(task_open_console(task));
    SpoolRequest request;
    if (!spool_request_read(spool, &task->pool, id, &request)) {
        error_set(&task->refusal, STATUS_BAD_INPUT, "%s is damaged",
                  task_path(task, "request.json").text);
        return STATUS_OK;
    }
    Invocation invocation;
    if (request_parse(&request, data, &invocation, &task->refusal) == STATUS_OK &&
        task_plan_recovery(task, &invocation) == STATUS_OK)
        task_pack(task, &invocation);
    invocation_release(&invocation);
    return spool->error->status;
}

int task_progress(const lassotune_progress *progress, void *user) {
    ServedTask *task = user;
    lease_report(task->lease, (Activity){"running", task->id, *progress});
    if (clock_now() - task->looked_at < LOOK_SECONDS)
        return 0;
    task->looked_at = clock_now();
    return !spool_is_pending(task->spool, task->id) || lease_is_lost(task->lease);
}

/* The output must be on disk before the outcome says that it is. */
static bool stream_close(FILE *stream) {
    if (!stream)
        return false;
    bool whole = fflush(stream) == 0 && !ferror(stream) && fsync(fileno(stream)) == 0;
    return fclose(stream) == 0 && whole;
}

Status task_close(ServedTask *task, int exit_status, bool keep_queued) {
    if (task->refusal.status != STATUS_OK)
        console_fail(&task->console, exit_status, "%s", task->refusal.message);
    if (!stream_close(task->console.out) && exit_status == 0)
        exit_status = console_fail(&task->console, STATUS_FAILURE, "cannot write %s",
                                   task_path(task, "stdout").text);
    if (task->console.err)
        (void)fclose(task->console.err);
    pool_release(&task->pool);
    lease_report(task->lease, (Activity){.state = "idle"});
    TRY(task->spool->error->status);
    if (lease_is_lost(task->lease))
        return STATUS_OK;
    if (spool_is_pending(task->spool, task->id)) {
        if (keep_queued)
            return spool_attempt_withdraw(task->spool, task->id);
        TRY(spool_finish(task->spool, task->id, (RequestOutcome){.exit_status = exit_status},
                         NULL));
    }
    if (exit_status != EXIT_INTERRUPTED)
        unlink(task_path(task, "checkpoint.h5").text);
    return STATUS_OK;
}
