#include "run/checkpoint/checkpoint.h"

#include <string.h>
#include <unistd.h>

#include "io/common/output.h"
#include "io/hdf5/record_file.h"
#include "options/identity.h"
#include "run/checkpoint/checkpoint_starts.h"
#include "run/checkpoint/cursor.h"

/* The columns of "journal/entries". This order is part of the file format. */
enum {
    AT_LENGTH,
    AT_ANSWER,
    AT_CHEAP,
    AT_POLISHED,
    AT_SECONDS,
    AT_VALUE,
    AT_SLOPE,
    AT_SECOND_SLOPE,
    AT_ACCURACY,
    AT_TEST_VALUE,
    AT_TEST_ACCURACY,
    AT_GAP,
    AT_SUPPORT_SIZE,
    AT_MET,
    AT_MODEL_GAP,
    AT_INTERCEPT,
    AT_LEAST_CURVATURE,
    ENTRY_WIDTH
};

/* A row of "journal/evidence", which older files lack. This order is part of the file format too.
 */
typedef struct {
    double error, coefficient_size;
    Prospect prospect;
    RowSketch rows;
} StoredEvidence;
enum { EVIDENCE_WIDTH = sizeof(StoredEvidence) / sizeof(double) };

static int64_t vector_length(const Journal *journal, const Entry *entry) {
    return 2 * entry->length + journal->parts;
}

static void store_journal(const Journal *journal, Record *record) {
    int64_t total = 0;
    for (int k = 0; k < journal->count; k++)
        total += vector_length(journal, &journal->entries[k]);
    record_put_integer(record, "journal/ratios", journal->ratios);
    record_put_vector(record, "journal/slots", ITEM_INTEGER, journal->slot_id, journal->slots);
    void *rows =
        record_put_matrix(record, "journal/entries", ITEM_REAL, NULL, journal->count, ENTRY_WIDTH);
    void *vectors = record_put_vector(record, "journal/vectors", ITEM_REAL, NULL, total);
    StoredEvidence *evidence = record_put_matrix(record, "journal/evidence", ITEM_REAL, NULL,
                                                 journal->count, EVIDENCE_WIDTH);
    record_put_integer(record, "journal/outdated", journal->outdated);
    for (int k = 0; rows && vectors && evidence && k < journal->count; k++) {
        const Entry *entry = &journal->entries[k];
        const Outcome *outcome = &entry->outcome;
        const double row[ENTRY_WIDTH] = {(double)entry->length,
                                         entry->answer,
                                         entry->cheap,
                                         entry->polished,
                                         entry->seconds,
                                         outcome->value,
                                         outcome->gradient[0],
                                         outcome->gradient[1],
                                         outcome->accuracy,
                                         outcome->test_value,
                                         outcome->test_accuracy,
                                         outcome->gap,
                                         outcome->support_size,
                                         outcome->met,
                                         outcome->model_gap,
                                         outcome->intercept,
                                         outcome->least_curvature};
        evidence[k] = (StoredEvidence){entry->error, outcome->coefficient_size, entry->prospect,
                                       outcome->rows};
        cursor_append(&rows, row, ENTRY_WIDTH);
        cursor_append(&vectors, entry->x, vector_length(journal, entry));
    }
}

static void store_summary(const Run *run, Record *record) {
    const Journal *journal = &run->journal;
    record_put_text(record, "summary/model", run->settings.penalty->name);
    record_put_text(record, "summary/criterion", run->settings.criterion->name);
    record_put_text(record, "summary/search", run->settings.search->name);
    record_put_integer(record, "summary/evaluations", journal->count);
    record_put_real(record, "summary/alpha_max", run->alpha_max);
    if (journal->count > journal->outdated) {
        const Entry *best = &journal->entries[journal_best(journal)];
        record_put_real(record, "summary/alpha", exp(best->x[0]));
        record_put_real(record, "summary/value", best->outcome.value);
    }
    record_put_real(record, "summary/seconds/tune", run_seconds(run));
    record_put_real(record, "journal/curvature", run->curvature);
    record_put_real(record, "journal/empty_objective", run->empty_objective);
    record_put_text(record, "run/version", LASSOTUNE_VERSION);
}

Status checkpoint_outlive_full_disk(Watcher *watcher, Comm *comm, Status status) {
    Error *error = comm->error;
    bool is_full = status == STATUS_FAILURE && output_lacked_space(error);
    if (is_full && !watcher->cannot_write)
        comm_warn(comm, "%s; the search goes on, and any earlier checkpoint stays as it was",
                  error->message);
    watcher->cannot_write = is_full;
    if (is_full)
        error_clear(error);
    return is_full ? STATUS_OK : status;
}

Status checkpoint_save_to_stop(Run *run) {
    if (!run->settings.checkpoint.path)
        return STATUS_OK;
    Record record = {.pool.error = run->comm->error};
    if (run->comm->rank == COMM_ROOT) {
        store_summary(run, &record);
        identity_store(run->settings.given, run->setup.inputs.fingerprint, &record);
        store_journal(&run->journal, &record);
    }
    bool in_shares = checkpoint_store_starts(run, &record);
    Status status = (in_shares ? record_write_shares : record_write)(
        run->comm, run->settings.checkpoint.path, FORMAT_CHECKPOINT, &record);
    record_release(&record);
    return status;
}

Status checkpoint_save(Run *run) {
    return checkpoint_outlive_full_disk(&run->watcher, run->comm, checkpoint_save_to_stop(run));
}

/* Puts `added` zeros in front of the slots of x and of the gradient. */
static void load_vectors(const Journal *journal, const double *values, int64_t added,
                         Entry *entry) {
    int64_t slots = entry->length - MAX_SHARED - added;
    for (double *to = entry->x; to <= entry->gradient; to += entry->length) {
        memcpy(to, values, MAX_SHARED * sizeof *to);
        memcpy(to + MAX_SHARED + added, values + MAX_SHARED, (size_t)slots * sizeof *to);
        values += MAX_SHARED + slots;
    }
    memcpy(entry->parts, values, (size_t)journal->parts * sizeof *values);
}

static void load_evidence(const StoredEvidence *stored, Entry *entry) {
    if (!stored)
        return;
    entry->error = stored->error;
    entry->prospect = stored->prospect;
    entry->outcome.coefficient_size = stored->coefficient_size;
    entry->outcome.rows = stored->rows;
}

/* A file without the count is from before the classes' probabilities were corrected. Its values
 * cannot be compared with new ones, but its solutions are still good starts. */
static void set_aside_outdated(Run *run, const Record *record) {
    Journal *journal = &run->journal;
    double outdated = record_number(record, "journal/outdated");
    if (isnan(outdated) && run->study.multiclass)
        comm_warn(run->comm, "the checkpoint's values are by an earlier formula for the classes' "
                             "probabilities, so the search begins again from its solutions");
    journal->outdated = (int)(!run->study.multiclass ? 0
                              : outdated >= 0        ? lesser(outdated, journal->count)
                                                     : journal->count);
    for (int k = 0; k < run->starts.count; k++)
        if (run->starts.entry[k] < journal->outdated)
            run->starts.entry[k] = NO_ENTRY;
}

static bool load_journal(Journal *journal, const Record *record) {
    /* A file may be older than the slots of blocks. */
    int64_t added = record_find(record, "journal/ratios") ? 0 : journal->ratios;
    Cursor slots = cursor_at(record, "journal/slots", ITEM_INTEGER);
    Cursor rows = cursor_at(record, "journal/entries", ITEM_REAL);
    Cursor vectors = cursor_at(record, "journal/vectors", ITEM_REAL);
    Cursor evidence = cursor_at(record, "journal/evidence", ITEM_REAL);
    if (!slots.next || !rows.next || added + slots.left > journal->slot_capacity ||
        added + slots.left < journal->ratios)
        return false;
    journal->slots = added + slots.left;
    memcpy(journal->slot_id + added, slots.next, (size_t)slots.left * sizeof(int64_t));
    for (const double *row = cursor_take(&rows, ENTRY_WIDTH); row;
         row = cursor_take(&rows, ENTRY_WIDTH)) {
        const double *values = cursor_take(&vectors, 2 * row[AT_LENGTH] + journal->parts);
        bool fits = values && row[AT_LENGTH] >= (double)(MAX_SHARED + journal->ratios - added) &&
                    row[AT_LENGTH] <= (double)(MAX_SHARED + slots.left);
        Entry *entry = fits ? journal_prepare(journal, (int64_t)row[AT_LENGTH] + added) : NULL;
        if (!entry)
            return false;
        load_vectors(journal, values, added, entry);
        entry->answer = row[AT_ANSWER];
        entry->cheap = row[AT_CHEAP] != 0;
        entry->polished = row[AT_POLISHED] != 0;
        entry->seconds = row[AT_SECONDS];
        entry->outcome = (Outcome){row[AT_VALUE],           {row[AT_SLOPE], row[AT_SECOND_SLOPE]},
                                   row[AT_ACCURACY],        row[AT_TEST_VALUE],
                                   row[AT_TEST_ACCURACY],   row[AT_GAP],
                                   row[AT_SUPPORT_SIZE],    row[AT_MET] != 0,
                                   row[AT_MODEL_GAP],       row[AT_INTERCEPT],
                                   row[AT_LEAST_CURVATURE], .capped = false};
        load_evidence(cursor_take(&evidence, EVIDENCE_WIDTH), entry);
        journal->count++;
    }
    return true;
}

static Status resume_from(Run *run, const Record *record) {
    const char *path = run->settings.checkpoint.path;
    TRY(identity_check(run->settings.given, run->setup.inputs.fingerprint, record, path,
                       run->comm->error));
    if (!run->settings.checkpoint.resume)
        return STATUS_OK;
    /* These may differ in the last bit between rank counts, and the search's points derive from
     * them. */
    run->alpha_max = record_number(record, "summary/alpha_max");
    run->curvature = record_number(record, "journal/curvature");
    run->empty_objective = record_number(record, "journal/empty_objective");
    run->watcher.earlier_seconds = record_number(record, "summary/seconds/tune");
    bool known = isfinite(run->alpha_max + run->curvature + run->empty_objective +
                          run->watcher.earlier_seconds);
    if (!known || !load_journal(&run->journal, record))
        error_set(run->comm->error, STATUS_BAD_INPUT, CHECKPOINT_MISFIT, path);
    TRY(comm_agree(run->comm));
    TRY(checkpoint_load_starts(run));
    set_aside_outdated(run, record);
    return STATUS_OK;
}

Status checkpoint_open(Run *run) {
    const char *path = run->settings.checkpoint.path;
    if (!path)
        return STATUS_OK;
    TRY(checkpoint_outlive_full_disk(&run->watcher, run->comm, output_check(run->comm, path)));
    bool exists = run->comm->rank == COMM_ROOT && access(path, F_OK) == 0;
    if (!comm_total_integer(run->comm, COMM_MAX, exists))
        return STATUS_OK;
    Record record = {.pool.error = run->comm->error};
    static const char *const folders[] = {"summary/", "identity/", "journal/"};
    Status status = STATUS_OK;
    for (size_t k = 0; k < sizeof folders / sizeof *folders && status == STATUS_OK; k++)
        status = record_read_folder(run->comm, path, FORMAT_CHECKPOINT, folders[k], &record);
    if (status == STATUS_OK)
        status = resume_from(run, &record);
    record_release(&record);
    return status;
}
