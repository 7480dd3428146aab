/* Data that has been loaded, on which any number of runs may follow. */
#ifndef LASSOTUNE_RUN_SETUP_SOURCE_H
#define LASSOTUNE_RUN_SETUP_SOURCE_H

#include "data/dataset.h"

typedef struct {
    int working_ranks; /* see team.h; the others can rely only on the data's shape */
    Dataset data;
    const char *path; /* NULL when the data came from memory */
    uint64_t fingerprint;
    double load_seconds;
    Meter load_meter; /* what loading cost this rank */
} Source;

#endif
