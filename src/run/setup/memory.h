/* The memory that a run will need, and whether the job has it. */
#ifndef LASSOTUNE_RUN_SETUP_MEMORY_H
#define LASSOTUNE_RUN_SETUP_MEMORY_H

#include "io/footprint.h"

/* Bytes on each rank. */
typedef struct {
    double likely; /* for a tuning run with the default settings */
    double least;  /* for any run */
} MemoryNeed;

/* `row_blocks` is as for grid_choose. */
MemoryNeed memory_need(Footprint data, Owners owners, int row_blocks);

typedef struct {
    int ranks;
    double bytes;
} NodeSize;

/* Few nodes that hold the likely need, or 0 if thousands would not. */
int memory_nodes_needed(Footprint data, NodeSize node, int row_blocks);

/* Collective. Refuses a file for which even the least need is more than the hosts allow, and warns
 * if the likely need is. */
Status memory_check(Comm *comm, const char *path, const ReadOptions *reading);

/* Not collective. Puts the need, and the same advice for nodes like this one, under
 * "summary/memory/". */
void memory_describe(Footprint data, Record *record);

#endif
