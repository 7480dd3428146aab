/* What the public handles hold. */
#ifndef LASSOTUNE_API_HANDLES_H
#define LASSOTUNE_API_HANDLES_H

#include "data/dataset.h"
#include "lassotune/lassotune.h"

struct lassotune_context {
    Error error;
    Meter meter;
    Comm comm;
    lassotune_progress_callback *progress;
    void *progress_user;
};

struct lassotune_problem {
    lassotune_context *context;
    int working_ranks; /* see team.h; the others can rely only on the data's shape */
    Dataset data;
    const char *path; /* NULL when the data came from memory */
    uint64_t fingerprint;
    double load_seconds;
    Meter load_meter; /* what loading cost this rank */
};

struct lassotune_result {
    Record record;
};

/* Not collective. An empty result, or NULL with the failure recorded in the context. */
lassotune_result *result_create(lassotune_context *context);

#endif
