/* The memory that a run will need, and whether the job has it. */
#ifndef LASSOTUNE_RUN_SETUP_MEMORY_H
#define LASSOTUNE_RUN_SETUP_MEMORY_H

#include "io/footprint.h"
#include "lassotune/lassotune.h"

typedef struct {
    int ranks;
    double bytes;
} NodeSize;

/* Not collective. Whether such nodes have room for teams of `size` ranks on all their ranks. True
 * for data of unknown size. */
bool memory_holds_teams(Footprint data, const lassotune_options *options, int size, NodeSize node);

/* Collective over the first team. Refuses a file that no run could hold in what the hosts allow,
 * and warns if a tuning run with these options is likely to need more. So many `teams` share a
 * host. */
Status memory_check(Comm *comm, const char *path, const ReadOptions *reading,
                    const lassotune_options *options, double teams);

/* Not collective. Puts the likely need, and the same advice for nodes like this one, under
 * "summary/memory/". */
void memory_describe(Footprint data, const lassotune_options *options, Record *record);

#endif
