/* Data that has been loaded, on which any number of runs may follow. */
#ifndef LASSOTUNE_RUN_SETUP_SOURCE_H
#define LASSOTUNE_RUN_SETUP_SOURCE_H

#include "comm/shared.h"
#include "data/dataset.h"

typedef struct {
    /* See team.h. The later teams have only X and Y, and the other ranks only the data's shape. */
    int teams, working_ranks; /* the second counts the first team's */
    bool dedicated_coordinator;
    Dataset data;
    Mappings shared;  /* where X and Y lie if there are several teams */
    const char *path; /* NULL when the data came from memory */
    uint64_t fingerprint;
    double load_seconds;
    Meter load_meter; /* what loading cost this rank */
} Source;

#endif
