#include "farm/progress_file.h"

#include <unistd.h>

#include "io/common/output.h"
#include "io/hdf5/record_file.h"
#include "options/identity.h"
#include "run/checkpoint/checkpoint.h"
#include "run/checkpoint/checkpoint_starts.h"

static Comm coordinator_alone(const Run *job, Error *error) {
    Comm alone = comm_alone(error, job->comm->meter);
    alone.warn = job->team.everyone->warn;
    alone.listener = job->team.everyone->listener;
    return alone;
}

static Status resume_from(Run *job, const Record *record, Ledger *ledger, Leaderboard *board) {
    const CheckpointSettings *checkpoint = &job->settings.checkpoint;
    Error *error = ledger->pool.error;
    TRY(identity_check(job->settings.given, job->setup.inputs.fingerprint, record, checkpoint->path,
                       error));
    if (!checkpoint->resume)
        return STATUS_OK;
    job->watcher.earlier_seconds = record_number(record, "summary/seconds/tune");
    bool fits = isfinite(job->watcher.earlier_seconds) && leaderboard_load(board, record) &&
                ledger_load(ledger, record, job->setup.inputs.targets[0]->count, true);
    return fits ? STATUS_OK
                : error_set(error, STATUS_BAD_INPUT, CHECKPOINT_MISFIT, checkpoint->path);
}

Status progress_file_open(Run *job, Ledger *ledger, Leaderboard *board) {
    const char *path = job->settings.checkpoint.path;
    if (!path)
        return STATUS_OK;
    Comm alone = coordinator_alone(job, ledger->pool.error);
    TRY(checkpoint_outlive_full_disk(&job->watcher, &alone, output_check(&alone, path)));
    if (access(path, F_OK) != 0)
        return STATUS_OK;
    Record record = {.pool.error = alone.error};
    Status status = record_read(&alone, path, FORMAT_CHECKPOINT, &record);
    if (status == STATUS_OK)
        status = resume_from(job, &record, ledger, board);
    record_release(&record);
    return status;
}

Status progress_file_save(Run *job, const Ledger *ledger, const Leaderboard *board, bool to_stop) {
    const Settings *settings = &job->settings;
    if (!settings->checkpoint.path)
        return STATUS_OK;
    Comm alone = coordinator_alone(job, ledger->pool.error);
    Record record = {.pool.error = alone.error};
    record_put_text(&record, "summary/model", settings->penalty->name);
    record_put_text(&record, "summary/criterion", settings->criterion->name);
    record_put_text(&record, "summary/search", settings->search->name);
    record_put_integer(&record, "summary/n_targets", job->setup.inputs.targets[0]->count);
    record_put_integer(&record, "summary/targets_done", ledger->count);
    record_put_real(&record, "summary/seconds/tune", run_seconds(job));
    record_put_text(&record, "run/version", LASSOTUNE_VERSION);
    identity_store(settings->given, job->setup.inputs.fingerprint, &record);
    ledger_store(ledger, &record);
    leaderboard_save(board, &record);
    Status status = record_write(&alone, settings->checkpoint.path, FORMAT_CHECKPOINT, &record);
    record_release(&record);
    return to_stop ? status : checkpoint_outlive_full_disk(&job->watcher, &alone, status);
}
