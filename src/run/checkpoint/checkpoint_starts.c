#include "run/checkpoint/checkpoint_starts.h"

#include <stdio.h>
#include <stdlib.h>

#include "io/hdf5/record_file.h"
#include "run/checkpoint/cursor.h"
#include "run/state/repeats.h"

/* The columns of "snapshots". */
enum { AT_ENTRY, AT_COUNT, AT_ALPHA, AT_SECOND, SNAPSHOT_WIDTH };

typedef struct {
    char text[48];
} Name;

static Name name_in(const char *folder, const char *item) {
    Name name;
    (void)snprintf(name.text, sizeof name.text, "%.30s%s", folder, item);
    return name;
}

static Name share_folder(int rank) {
    Name name;
    (void)snprintf(name.text, sizeof name.text, "shares/%d/", rank);
    return name;
}

typedef struct {
    const Snapshot *snapshot[WARM_STARTS + 2];
    int entry[WARM_STARTS + 2];
    int count, batches;
    int64_t problems; /* of a batch */
} Listed;

/* A row of "snapshots" is one batch of a warm start. */
static const Snapshot *listed_at(const Listed *listed, int row) {
    return snapshot_batch(listed->snapshot[row / listed->batches], row % listed->batches);
}

static Snapshot *kept_at(Run *run, int row) {
    Snapshot *first = &run->starts.kept[row / repeats_batches(run)];
    int batch = row % repeats_batches(run);
    return batch == 0 ? first : &first->later[batch - 1];
}

/* Snapshots of the other kind than `partial` are listed with no columns. */
static void store_folder(const Listed *listed, bool partial, const char *folder, Record *record) {
    int64_t columns = 0;
    int height = listed->count * listed->batches;
    for (int k = 0; k < height; k++)
        columns += listed_at(listed, k)->partial == partial ? listed_at(listed, k)->count : 0;
    void *rows = record_put_matrix(record, name_in(folder, "snapshots").text, ITEM_REAL, NULL,
                                   height, SNAPSHOT_WIDTH);
    void *ids = record_put_vector(record, name_in(folder, "ids").text, ITEM_INTEGER, NULL, columns);
    void *values = record_put_vector(record, name_in(folder, "values").text, ITEM_REAL, NULL,
                                     (SNAPSHOT_FIELDS * columns + height) * listed->problems);
    for (int k = 0; rows && ids && values && k < height; k++) {
        const Snapshot *snapshot = listed_at(listed, k);
        int64_t count = snapshot->partial == partial ? snapshot->count : 0;
        int entry = listed->entry[k / listed->batches];
        const double row[SNAPSHOT_WIDTH] = {entry, (double)count, snapshot->shared[0],
                                            snapshot->shared[1]};
        cursor_append(&rows, row, SNAPSHOT_WIDTH);
        cursor_append(&ids, snapshot->id, count);
        cursor_append(&values, snapshot->table, SNAPSHOT_FIELDS * listed->problems * count);
        cursor_append(&values, snapshot->level, listed->problems);
    }
}

/* Collective. The root gets the batches that other teams hold, for as long as it stores them. */
static void store_from_teams(const Run *run, Listed listed, Record *record) {
    Pool scratch = {.error = run->comm->error};
    int height = listed.count * listed.batches;
    Snapshot *rows = POOL_NEW(&scratch, Snapshot, height);
    Status status = comm_agree(run->comm);
    for (int k = 0; status == STATUS_OK && k < listed.count; k++) {
        Snapshot *first = rows + (int64_t)k * listed.batches;
        status = repeats_collect(run, listed.snapshot[k], first);
        first->later = first + 1;
        listed.snapshot[k] = first;
    }
    if (status == STATUS_OK && run->comm->rank == COMM_ROOT)
        store_folder(&listed, false, "trail/", record);
    for (int k = 0; rows && k < height; k++)
        snapshot_release(&rows[k]);
    pool_release(&scratch);
}

/* A half-finished solve of a non-convex problem is left out, as it would change the path. */
bool checkpoint_store_starts(const Run *run, Record *record) {
    bool spread = false;
    for (int r = 0; r < repeat_count(run); r++)
        spread |= repeat_at(run, r)->solver.set.spread;
    for (int k = 0; k < run->starts.count; k++)
        for (int b = 0; b < repeats_batches(run); b++)
            spread |= snapshot_batch(&run->starts.kept[k], b)->partial;
    if (!spread && !run_spans_teams(run) && run->comm->rank != COMM_ROOT)
        return false;
    Listed listed = {.batches = repeats_batches(run), .problems = run->setup.problem.count};
    Snapshot unfinished = {0};
    bool solving = run->watcher.solving && run->settings.penalty->convex &&
                   repeats_take(run, &unfinished, run->watcher.solving) == STATUS_OK;
    for (int k = 0; k < run->starts.count; k++)
        if (!solving || run->starts.entry[k] != NO_ENTRY) {
            listed.snapshot[listed.count] = &run->starts.kept[k];
            listed.entry[listed.count++] = run->starts.entry[k];
        }
    if (solving) {
        listed.snapshot[listed.count] = &unfinished;
        listed.entry[listed.count++] = NO_ENTRY;
    }
    if (run_spans_teams(run))
        store_from_teams(run, listed, record);
    else if (run->comm->rank == COMM_ROOT)
        store_folder(&listed, false, "trail/", record);
    if (run->comm->rank == COMM_ROOT && spread)
        record_put_integer(record, "trail/shares", run->comm->size);
    if (spread)
        store_folder(&listed, true, share_folder(run->comm->rank).text, record);
    snapshot_release(&unfinished);
    return spread;
}

/* One snapshot as a folder has it. */
typedef struct {
    const double *row, *table, *level;
    const int64_t *id;
} StoredStarts;

/* Returns the number of rows, or -1 if the items do not fit together. */
static int read_folder(const Run *run, const Record *record, const char *folder,
                       StoredStarts *stored) {
    int problems = run->setup.problem.count;
    Cursor rows = cursor_at(record, name_in(folder, "snapshots").text, ITEM_REAL);
    Cursor ids = cursor_at(record, name_in(folder, "ids").text, ITEM_INTEGER);
    Cursor values = cursor_at(record, name_in(folder, "values").text, ITEM_REAL);
    int count = 0;
    for (const double *row = cursor_take(&rows, SNAPSHOT_WIDTH); row;
         row = cursor_take(&rows, SNAPSHOT_WIDTH)) {
        StoredStarts next = {row, .id = cursor_take(&ids, row[AT_COUNT])};
        next.table = cursor_take(&values, SNAPSHOT_FIELDS * problems * row[AT_COUNT]);
        next.level = cursor_take(&values, problems);
        if (!next.id || !next.table || !next.level ||
            count == (WARM_STARTS + 1) * repeats_batches(run) ||
            !(row[AT_ENTRY] >= NO_ENTRY && row[AT_ENTRY] < run->journal.count))
            return -1;
        stored[count++] = next;
    }
    return count % repeats_batches(run) == 0 ? count : -1;
}

/* Merges a folder's columns into a snapshot: only this rank's if that is partial. Both ascend. */
static void merge_columns(const Run *run, StoredStarts stored, Snapshot *snapshot) {
    int64_t offered = (int64_t)stored.row[AT_COUNT];
    int64_t fields = SNAPSHOT_FIELDS * (int64_t)run->setup.problem.count;
    int64_t count = snapshot->count;
    for (int64_t c = 0; c < offered; c++)
        count += !snapshot->partial || problem_owns(&run->setup.problem, run->comm, stored.id[c]);
    int64_t *id = POOL_NEW(&snapshot->pool, int64_t, count);
    double *table = POOL_NEW(&snapshot->pool, double, fields *count);
    if (!id || !table)
        return;
    for (int64_t k = 0, old = 0, c = 0; k < count; k++) {
        while (c < offered && snapshot->partial &&
               !problem_owns(&run->setup.problem, run->comm, stored.id[c]))
            c++;
        bool is_new = c < offered && (old == snapshot->count || stored.id[c] < snapshot->id[old]);
        id[k] = is_new ? stored.id[c] : snapshot->id[old];
        for (int64_t f = 0; f < fields; f++)
            table[f * count + k] =
                is_new ? stored.table[f * offered + c] : snapshot->table[f * snapshot->count + old];
        c += is_new;
        old += !is_new;
    }
    pool_free(&snapshot->pool, snapshot->id);
    pool_free(&snapshot->pool, snapshot->table);
    snapshot->id = id;
    snapshot->table = table;
    snapshot->count = count;
}

/* Collective over the first team, like the next two. */
static Status load_share(Run *run, int rank, Record *record, StoredStarts *stored) {
    const char *path = run->settings.checkpoint.path;
    Name folder = share_folder(rank);
    TRY(record_read_folder(run->setup.comm, path, FORMAT_CHECKPOINT, folder.text, record));
    int height = run->starts.count * repeats_batches(run);
    if (read_folder(run, record, folder.text, stored) != height)
        return error_set(run->comm->error, STATUS_BAD_INPUT, CHECKPOINT_MISFIT, path);
    for (int k = 0; k < height; k++)
        merge_columns(run, stored[k], kept_at(run, k));
    return comm_agree(run->setup.comm);
}

static Status load_starts(Run *run, const Record *record, StoredStarts *stored) {
    WarmStarts *starts = &run->starts;
    int count = read_folder(run, record, "trail/", stored);
    double shares = record_number(record, "trail/shares");
    double spread_from = run->solver.set.sharing.spread_from;
    if (count < 0)
        return error_set(run->comm->error, STATUS_BAD_INPUT, CHECKPOINT_MISFIT,
                         run->settings.checkpoint.path);
    for (int k = 0; k < count && run->comm->error->status == STATUS_OK; k++) {
        const double *row = stored[k].row;
        Snapshot *snapshot = kept_at(run, k);
        *snapshot = (Snapshot){.pool.error = run->comm->error,
                               .shared = {row[AT_ALPHA], row[AT_SECOND]},
                               .partial = isfinite(spread_from) &&
                                          (shares > 0 || row[AT_COUNT] >= spread_from)};
        if (k % repeats_batches(run) == 0) {
            starts->entry[starts->count++] = (int)row[AT_ENTRY];
            snapshot_reserve_batches(snapshot, repeats_batches(run));
        }
        snapshot->level =
            pool_copy(&snapshot->pool, stored[k].level, run->setup.problem.count, sizeof(double));
        merge_columns(run, stored[k], snapshot);
    }
    Status status = comm_agree(run->setup.comm);
    for (int rank = 0; rank < shares && status == STATUS_OK; rank++) {
        Record share = {.pool.error = run->comm->error};
        status = load_share(run, rank, &share, stored);
        record_release(&share);
    }
    return status;
}

static void read_starts(Run *run) {
    Record record = {.pool.error = run->comm->error};
    StoredStarts *stored =
        POOL_NEW(&record.pool, StoredStarts, (WARM_STARTS + 1) * (int64_t)repeats_batches(run));
    if (comm_agree(run->setup.comm) == STATUS_OK &&
        record_read_folder(run->setup.comm, run->settings.checkpoint.path, FORMAT_CHECKPOINT,
                           "trail/", &record) == STATUS_OK)
        load_starts(run, &record, stored);
    record_release(&record);
}

/* Collective. The other teams learn which starts there are, and get their batches when needed. */
static Status tell_other_teams(Run *run) {
    WarmStarts *starts = &run->starts;
    WarmStarts told = *starts;
    comm_broadcast(run->comm, &told, sizeof told, COMM_ROOT);
    for (int k = 0; run->team.index > 0 && k < told.count; k++) {
        starts->entry[starts->count++] = told.entry[k];
        starts->kept[k] = (Snapshot){.pool.error = run->comm->error,
                                     .shared = {told.kept[k].shared[0], told.kept[k].shared[1]}};
        snapshot_reserve_batches(&starts->kept[k], repeats_batches(run));
    }
    return comm_agree(run->comm);
}

Status checkpoint_load_starts(Run *run) {
    if (run->team.index == 0)
        read_starts(run);
    return run_spans_teams(run) ? tell_other_teams(run) : comm_agree(run->comm);
}
