#include "run/setup/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/allowance.h"

/* ---- The model: bytes on one of P ranks, in R row blocks by C column shards. The table in
 * docs/cluster.md comes from it. ---- */

static const double PROGRAM_BYTES = 30e6;    /* the program, MPI and buffers */
static const double SLICE_ROW_BYTES = 150;   /* for each of n / P rows */
static const double BLOCK_ROW_BYTES = 24;    /* for each of n / R rows */
static const double GATHERED_ROW_BYTES = 32; /* and this too, if C > 1 */
static const double COLUMN_BYTES_HELD = 60;
static const double ENTRIES_A_HELD_COLUMN = 4; /* at the least, on average */
static const double WORKING_SHARE = 0.4;       /* of the entries are copied into the working set */
static const double LEAST_COPY_BYTES = 3; /* which for sparse data takes this for each, at least */

/* A single fit with an empty model still needs this share of the bytes for rows. */
static const double LEAST_ROW_SHARE = 0.25;

/* A text may hold as little as this share of what its start suggests. */
static const double LEAST_OF_SAMPLED = 0.5;

/* A file is not looked at if the host has this many bytes for each of its own. */
static const double AMPLE_BYTES_A_BYTE = 200;

enum { MOST_NODES = 4096, ADVICE_SIZE = 256 };

MemoryNeed memory_need(Footprint data, Owners owners, int row_blocks) {
    DataShape shape = data.shape;
    owners = grid_choose(owners, row_blocks, shape);
    double ranks = owners.count;
    double shards = column_shards(owners);
    double entries =
        fmin(shape.entries * data.entry_bytes, shape.rows * shape.columns * data.cell_bytes) /
        ranks;
    bool sparse = shape.entries * data.entry_bytes < shape.rows * shape.columns * data.cell_bytes;
    double copy =
        fmax(WORKING_SHARE * entries, sparse ? LEAST_COPY_BYTES * shape.entries / ranks : 0);
    double block_row = BLOCK_ROW_BYTES + (shards > 1 ? GATHERED_ROW_BYTES : 0);
    double rows = shape.rows * (SLICE_ROW_BYTES / ranks + block_row / owners.row_blocks);
    double held = fmin(shape.columns / shards, shape.entries / ranks / ENTRIES_A_HELD_COLUMN);
    return (MemoryNeed){.likely = PROGRAM_BYTES + entries + copy + rows + COLUMN_BYTES_HELD * held,
                        .least = (entries + LEAST_ROW_SHARE * rows) *
                                 (data.sampled ? LEAST_OF_SAMPLED : 1)};
}

int memory_nodes_needed(Footprint data, NodeSize node, int row_blocks) {
    for (int nodes = 1; nodes <= MOST_NODES; nodes += 1 + nodes / 16) {
        MemoryNeed need = memory_need(data, owners_on(nodes * node.ranks, false), row_blocks);
        if (need.likely * node.ranks <= node.bytes)
            return nodes;
    }
    return 0;
}

/* ---- Advice ---- */

static const char *plural(int count) {
    return count == 1 ? "" : "s";
}

static void advise(Footprint data, NodeSize node, int row_blocks, char advice[ADVICE_SIZE]) {
    int nodes = memory_nodes_needed(data, node, row_blocks);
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

static void judge(Comm *comm, const char *path, const ReadOptions *reading, double allowance) {
    struct stat status;
    if (stat(path, &status) != 0 || (double)status.st_size * AMPLE_BYTES_A_BYTE < allowance)
        return;
    Footprint data = footprint_of_file(path, reading);
    if (data.shape.rows == 0)
        return;
    MemoryNeed need = memory_need(data, reading->owners, reading->row_blocks);
    double holders = (double)reading->owners.count / comm->hosts;
    if (need.likely * holders <= allowance)
        return;
    char advice[ADVICE_SIZE];
    advise(data, (NodeSize){(int)ceil(holders), allowance},
           reading->row_blocks == 1 ? 1 : ROW_BLOCKS_AUTO, advice);
    if (need.least * holders <= allowance)
        comm_warn(comm, "%s may run out of memory: tuning it needs about %.3g GB on each node; %s",
                  path, need.likely * holders / 1e9, advice);
    else
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s does not fit in memory: it needs about %.3g GB on each node, and the job has "
                  "%.3g GB; %s. --no-memory-check tries anyway",
                  path, need.likely * holders / 1e9, allowance / 1e9, advice);
}

Status memory_check(Comm *comm, const char *path, const ReadOptions *reading) {
    double allowance = comm_total(comm, COMM_MAX, host_memory_allowance());
    if (comm->rank == COMM_ROOT)
        judge(comm, path, reading, allowance);
    return comm_agree(comm);
}

static int cores_here(void) {
    const char *granted = getenv("SLURM_CPUS_ON_NODE");
    long cores = granted ? strtol(granted, NULL, 10) : sysconf(_SC_NPROCESSORS_ONLN);
    return cores >= 1 && cores <= MOST_NODES ? (int)cores : 1;
}

void memory_describe(Footprint data, Record *record) {
    char advice[ADVICE_SIZE];
    advise(data, (NodeSize){cores_here(), host_memory_allowance()}, ROW_BLOCKS_AUTO, advice);
    record_put_real(record, "summary/memory/one_rank_gb",
                    round(memory_need(data, owners_on(1, false), 1).likely / 1e7) / 100);
    record_put_text(record, "summary/memory/advice", advice);
}
