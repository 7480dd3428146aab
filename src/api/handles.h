/* What the public handles hold. */
#ifndef LASSOTUNE_API_HANDLES_H
#define LASSOTUNE_API_HANDLES_H

#include "lassotune/lassotune.h"
#include "run/setup/source.h"

struct lassotune_context {
    Error error;
    Meter meter;
    Comm comm;
    lassotune_progress_callback *progress;
    void *progress_user;
    bool models_on_root;
    lassotune_fold_model_callback *fold_model;
    void *fold_model_user;
};

struct lassotune_problem {
    lassotune_context *context;
    Source source;
};

struct lassotune_result {
    Record record;
    lassotune_context *context;
};

/* Not collective. An empty result, or NULL with the failure recorded in the context. */
lassotune_result *result_create(lassotune_context *context);

#endif
