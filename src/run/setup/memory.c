#include "run/setup/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/allowance.h"
#include "comm/shared.h"
#include "data/compress.h"
#include "options/options.h"

/* ---- The model: bytes on one of P ranks, in R row blocks by C column shards. docs/cluster.md
 * states it, and the constants are fitted to measured peaks. ---- */

static const double PROGRAM_BYTES = 30e6;    /* the program, MPI and buffers */
static const double DEALING_BYTES = 50e6;    /* of buffers, while ranks exchange dense tiles */
static const double SLICE_ROW_BYTES = 150;   /* for each of n / P rows, with folds */
static const double BLOCK_ROW_BYTES = 24;    /* for each of n / R rows */
static const double GATHERED_ROW_BYTES = 32; /* and this too, if C > 1 */
static const double CLASS_ROW_BYTES = 100;   /* more, where classes fill all the lanes */
static const double HELD_COLUMN_BYTES = 30;
static const double COLUMN_WEIGHT_BYTES = 100; /* more, where each column has its own alpha */
static const double ENTRIES_A_HELD_COLUMN = 4; /* at the least, on average */
static const double WORKING_SHARE = 0.4;       /* of the sparse entries join the working set */
static const double LEAST_COPY_BYTES = 3;      /* for each sparse entry, on average */
static const double ROUNDED_COPY_BYTES = 2;    /* for each dense double */
static const double COPIED_CALL_BYTES = 0.25, COPIED_CELL_BYTES = 4, COPIED_DOUBLE_BYTES = 12;
static const double MEMBER_BYTES = 2000;      /* with folds */
static const double CLASS_MEMBER_BYTES = 100; /* for the warm starts of each class */
static const double TARGET_ROW_BYTES = 16;    /* for each of n / R rows: a target's y and weights */
static const double RANKED_ROW_BYTES = 48;    /* on the root: a row's likeliest labels */
static const double KNOWN_COLUMN_BYTES = 24;  /* of what is found once for many targets */
static const double MODEL_BYTES = 2000;       /* on the root, for each finished target */
static const double ONE_PROBLEM_SHARE = 0.4;  /* of the bytes that folds take */

/* The working set has about so many members for each row. Some penalties let in far more. */
static const double MEMBERS_A_ROW = 0.1, WEIGHTED_MEMBERS_A_ROW = 1, ENET_MEMBERS_A_ROW = 6;

/* A single fit with an empty model still needs this share of the bytes for rows. */
static const double LEAST_ROW_SHARE = 0.25;

/* A file may hold as little as this share of what its start suggests. */
static const double LEAST_OF_SCALED = 0.7;

/* A file is not looked at if the host has this many bytes for each of its own. */
static const double AMPLE_BYTES_A_BYTE = 200;

/* Teams that nobody asked for leave room for the model's error. */
static const double CHOSEN_SHARE = 0.7;

enum { MOST_NODES = 4096, ADVICE_SIZE = 256 };

/* What the memory of a run depends on. */
typedef struct {
    Footprint data;
    double classes; /* or 1 */
    double members; /* of the working set */
    double repeats; /* each has a solver */
    bool has_folds, has_column_weights;
    bool keeps_all;               /* columns in the working set */
    bool has_targets, has_labels; /* many; and of two classes each */
    bool compresses;              /* a few rows will stand for all */
} Workload;

/* Bytes on each rank of the first team, with those of the ranks that share its shard. */
typedef struct {
    double likely; /* for a tuning run */
    double least;  /* for any run */
    double shared; /* the part that several teams would keep in shared memory */
} MemoryNeed;

static bool is_chosen(const lassotune_options *options, const char *name, const char *word) {
    return strcmp(option_text(options, name), word) == 0;
}

static Workload workload_of(Footprint data, const lassotune_options *options) {
    Workload work = {data, .classes = is_chosen(options, "loss", "multiclass") ? data.labels : 1};
    work.has_folds = is_chosen(options, "criterion", "cv") && !option_given(options, "val");
    work.repeats = option_given(options, "repeats") ? option_number(options, "repeats") : 1;
    work.has_targets = option_given(options, "targets");
    work.has_labels = work.has_targets && is_chosen(options, "loss", "logistic");
    work.has_column_weights = is_chosen(options, "model", "wlasso");
    double a_row = is_chosen(options, "model", "enet") ? ENET_MEMBERS_A_ROW
                   : work.has_column_weights           ? WEIGHTED_MEMBERS_A_ROW
                                                       : MEMBERS_A_ROW;
    work.keeps_all = is_chosen(options, "model", "ridge");
    work.members =
        work.keeps_all ? data.shape.columns : fmin(data.shape.columns, a_row * data.shape.rows);
    work.compresses = is_chosen(options, "loss", "squared") &&
                      !is_chosen(options, "criterion", "sure") &&
                      compress_pays(data.shape, (int)option_integer(options, "folds"), 1);
    return work;
}

static double row_bytes(const Workload *work, Owners owners) {
    double slice = SLICE_ROW_BYTES * (work->has_folds ? 1 : ONE_PROBLEM_SHARE) +
                   (work->classes > 1 ? CLASS_ROW_BYTES : 0);
    double block = BLOCK_ROW_BYTES + (column_shards(owners) > 1 ? GATHERED_ROW_BYTES : 0) +
                   (work->has_targets ? TARGET_ROW_BYTES : 0);
    return work->data.shape.rows *
           ((work->compresses ? 0 : slice) / owners.count + block / owners.row_blocks);
}

/* Dense members are read from the shard, unless a rank lacks some of them or not all rows train. */
static double working_set_bytes(const Workload *work, Owners owners) {
    const Footprint *data = &work->data;
    if (work->compresses)
        return 0;
    double vectors = MEMBER_BYTES * (work->has_folds ? 1 : ONE_PROBLEM_SHARE);
    double sparse = fmax((work->keeps_all ? 1 : WORKING_SHARE) * data->sparse_bytes,
                         LEAST_COPY_BYTES * data->sparse_entries);
    double dense = work->has_targets ? 0 : ROUNDED_COPY_BYTES * data->dense_doubles;
    if (column_shards(owners) > 1 || !work->has_folds)
        dense +=
            work->members / fmax(data->shape.columns, 1) *
            (COPIED_CALL_BYTES * data->dense_calls +
             COPIED_CELL_BYTES * (data->dense_cells - data->dense_doubles - data->dense_calls) +
             COPIED_DOUBLE_BYTES * data->dense_doubles);
    return (work->members * vectors + sparse + dense) / owners.count;
}

/* Y, and what is found once of the `held` columns. */
static double many_targets_bytes(const Workload *work, Owners owners, double held) {
    const Footprint *data = &work->data;
    if (!work->has_targets)
        return 0;
    return (data->target_bytes + TARGET_ROW_BYTES * data->shape.rows) / owners.row_blocks +
           KNOWN_COLUMN_BYTES * held + ROUNDED_COPY_BYTES * data->dense_doubles / owners.count;
}

/* The models of classes and targets, which more teams do not multiply. */
static double model_bytes(const Workload *work) {
    return CLASS_MEMBER_BYTES * fmax(work->classes - 1, 0) * work->members +
           (work->has_targets ? MODEL_BYTES * work->data.targets : 0) +
           (work->has_labels ? RANKED_ROW_BYTES * work->data.shape.rows : 0);
}

/* The peak comes either while the data is read, or while it is tuned. The teams on a host have one
 * shard between them, and a solver each. */
static MemoryNeed memory_need(const Workload *work, Owners owners, int row_blocks, double teams) {
    const Footprint *data = &work->data;
    DataShape shape = data->shape;
    shape.entries = fmax(shape.entries, data->dense_calls); /* as their reader counts them */
    owners = grid_choose(owners, row_blocks, shape);
    double ranks = owners.count;
    double held =
        fmin(shape.columns / column_shards(owners), shape.entries / ranks / ENTRIES_A_HELD_COLUMN);
    double columns =
        held * (HELD_COLUMN_BYTES + (work->has_column_weights ? COLUMN_WEIGHT_BYTES : 0));
    double names = data->name_bytes + data->row_name_bytes / ranks;
    double shard = (data->sparse_bytes + data->dense_bytes) / ranks;
    double rows = row_bytes(work, owners);
    double reading = data->listed_bytes / ranks + data->field_bytes;
    double dealing = ranks > 1 ? shard + fmin(DEALING_BYTES, 3 * data->dense_bytes / ranks) : 0;
    double shared = shard + many_targets_bytes(work, owners, held);
    double solvers =
        work->has_targets || work->classes > 1 ? teams * work->repeats : fmax(teams, work->repeats);
    double tuning = shared + model_bytes(work) / ranks +
                    solvers * (rows + columns + working_set_bytes(work, owners));
    return (MemoryNeed){.likely =
                            teams * PROGRAM_BYTES + names + fmax(fmax(reading, dealing), tuning),
                        .least = (names + fmax(reading, shared + teams * LEAST_ROW_SHARE * rows)) *
                                 (data->is_scaled ? LEAST_OF_SCALED : 1),
                        .shared = shared};
}

/* Few nodes that hold the likely need, or 0 if thousands would not. */
static int nodes_needed(const Workload *work, NodeSize node, int row_blocks) {
    for (int nodes = 1; nodes <= MOST_NODES; nodes += 1 + nodes / 16) {
        MemoryNeed need = memory_need(work, owners_on(nodes * node.ranks, false), row_blocks, 1);
        if (need.likely * node.ranks <= node.bytes)
            return nodes;
    }
    return 0;
}

bool memory_holds_teams(Footprint data, const lassotune_options *options, int size, NodeSize node) {
    Workload work = workload_of(data, options);
    double holders = fmin(size, node.ranks);
    MemoryNeed need =
        memory_need(&work, owners_on(size, false), ROW_BLOCKS_AUTO, node.ranks / holders);
    return data.shape.rows == 0 || (need.likely * holders <= CHOSEN_SHARE * node.bytes &&
                                    need.shared * holders <= CHOSEN_SHARE * shared_memory_room());
}

/* ---- Advice ---- */

static const char *plural(int count) {
    return count == 1 ? "" : "s";
}

static void advise(const Workload *work, NodeSize node, int row_blocks, char advice[ADVICE_SIZE]) {
    int nodes = nodes_needed(work, node, row_blocks);
    if (nodes > 0)
        (void)snprintf(advice, ADVICE_SIZE, "%d node%s with %.3g GB and %d rank%s%s would do",
                       nodes, plural(nodes), node.bytes / 1e9, node.ranks, plural(node.ranks),
                       nodes > 1 ? " each" : "");
    else
        (void)snprintf(
            advice, ADVICE_SIZE,
            "no number of nodes with %.3g GB and %d rank%s each would do; give each rank "
            "more memory",
            node.bytes / 1e9, node.ranks, plural(node.ranks));
}

static void judge(Comm *comm, const char *path, const ReadOptions *reading,
                  const lassotune_options *options, double teams, double allowance) {
    Workload work = workload_of(
        footprint_sample(path, *reading, allowance / (AMPLE_BYTES_A_BYTE * teams), comm->error),
        options);
    if (work.data.shape.rows == 0)
        return;
    MemoryNeed need = memory_need(&work, reading->owners, reading->row_blocks, teams);
    path = strchr(path, '\n') ? "the data" : path;
    double holders = (double)reading->owners.count / comm->hosts;
    if (need.likely * holders <= allowance)
        return;
    char advice[ADVICE_SIZE];
    advise(&work, (NodeSize){(int)ceil(holders * teams), allowance},
           reading->row_blocks == 1 ? 1 : ROW_BLOCKS_AUTO, advice);
    if (teams > 1)
        (void)snprintf(advice + strlen(advice), ADVICE_SIZE - strlen(advice),
                       " with fewer --teams");
    if (need.least * holders <= allowance || work.data.is_unfiltered)
        comm_warn(comm, "%s may run out of memory: tuning it needs about %.3g GB on each node; %s",
                  path, need.likely * holders / 1e9, advice);
    else
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s does not fit in memory: it needs about %.3g GB on each node, and the job has "
                  "%.3g GB; %s. --no-memory-check tries anyway",
                  path, need.likely * holders / 1e9, allowance / 1e9, advice);
}

Status memory_check(Comm *comm, const char *path, const ReadOptions *reading,
                    const lassotune_options *options, double teams) {
    double allowance = comm_total(comm, COMM_MAX, host_memory_allowance());
    if (comm->rank == COMM_ROOT)
        judge(comm, path, reading, options, teams, allowance);
    return comm_agree(comm);
}

static int cores_here(void) {
    const char *granted = getenv("SLURM_CPUS_ON_NODE");
    long cores = granted ? strtol(granted, NULL, 10) : sysconf(_SC_NPROCESSORS_ONLN);
    return cores >= 1 && cores <= MOST_NODES ? (int)cores : 1;
}

void memory_describe(Footprint data, const lassotune_options *options, Record *record) {
    Workload work = workload_of(data, options);
    char advice[ADVICE_SIZE];
    advise(&work, (NodeSize){cores_here(), host_memory_allowance()}, ROW_BLOCKS_AUTO, advice);
    double one = memory_need(&work, owners_on(1, false), 1, 1).likely;
    double further = memory_need(&work, owners_on(1, false), 1, 2).likely - one;
    record_put_real(record, "summary/memory/one_rank_gb", round(one / 1e6) / 1000);
    if (work.has_targets || work.classes > 1)
        record_put_real(record, "summary/memory/further_team_gb", round(further / 1e6) / 1000);
    record_put_text(record, "summary/memory/advice", advice);
}
