#include <stdlib.h>

#include "api/handles.h"

const char *lassotune_version(void) {
    return LASSOTUNE_VERSION;
}

/* Gives the context its own copies of the error and the meter that `comm` was opened with. */
static void context_adopt(lassotune_context *context, const Comm *comm) {
    meter_reset(&context->meter);
    context->comm = *comm;
    context->comm.error = &context->error;
    context->comm.meter = &context->meter;
}

lassotune_status lassotune_context_create(MPI_Comm comm, lassotune_context **context) {
    Error error = {0};
    Meter meter = {0};
    Comm opened;
    *context = NULL;
    if (comm_open(&opened, comm, &error, &meter) == STATUS_OK) {
        *context = calloc(1, sizeof **context);
        if (!*context)
            error_set(&error, STATUS_FAILURE, "out of memory");
        if (comm_agree(&opened) == STATUS_OK && *context) {
            context_adopt(*context, &opened);
            return LASSOTUNE_OK;
        }
    }
    comm_close(&opened);
    free(*context);
    *context = NULL;
    return (lassotune_status)error.status;
}

lassotune_status lassotune_context_create_local(lassotune_context **context) {
    *context = calloc(1, sizeof **context);
    if (!*context)
        return LASSOTUNE_FAILURE;
    Comm alone = comm_alone(NULL, NULL);
    context_adopt(*context, &alone);
    return LASSOTUNE_OK;
}

void lassotune_context_destroy(lassotune_context *context) {
    if (context)
        comm_close(&context->comm);
    free(context);
}

const char *lassotune_context_error(const lassotune_context *context) {
    return context ? context->error.message : "no context: MPI is not started, or memory ran out";
}

void lassotune_context_on_warning(lassotune_context *context, lassotune_warning_callback *callback,
                                  void *user) {
    context->comm.warn = callback;
    context->comm.listener = user;
}

void lassotune_context_on_progress(lassotune_context *context,
                                   lassotune_progress_callback *callback, void *user) {
    context->progress = callback;
    context->progress_user = user;
}

void lassotune_context_on_fold_model(lassotune_context *context,
                                     lassotune_fold_model_callback *callback, void *user) {
    context->fold_model = callback;
    context->fold_model_user = user;
}

void lassotune_context_keep_models_on_root(lassotune_context *context, int keep) {
    context->models_on_root = keep != 0;
}
