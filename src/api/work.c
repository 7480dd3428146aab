/* tune, eval, fit and predict. */
#include <string.h>

#include "api/files.h"
#include "farm/farm.h"
#include "options/reading.h"
#include "run/predict/many_models.h"
#include "run/predict/predict.h"

/* Collective. */
static Status begin(lassotune_context *context, lassotune_result **result) {
    error_clear(&context->error);
    *result = result_create(context);
    return comm_agree(&context->comm);
}

static lassotune_status solve(const lassotune_problem *problem, Task task,
                              const lassotune_options *options, lassotune_result **result) {
    lassotune_context *context = problem->context;
    comm_settle_waiting(&context->comm);
    meter_reset(&context->meter);
    Caller caller = {&context->comm,          context->progress,   context->progress_user,
                     context->models_on_root, context->fold_model, context->fold_model_user};
    Status status = begin(context, result);
    context->comm.attachments = options_attachments(options);
    if (status == STATUS_OK)
        status = farm_task(caller, &problem->source, task, options, &(*result)->record);
    context->comm.attachments = NULL;
    if (status != STATUS_OK) {
        lassotune_result_destroy(*result);
        *result = NULL;
    }
    return (lassotune_status)status;
}

lassotune_status lassotune_tune(const lassotune_problem *problem, const lassotune_options *options,
                                lassotune_result **result) {
    return solve(problem, TASK_TUNE, options, result);
}

lassotune_status lassotune_eval(const lassotune_problem *problem, const lassotune_options *options,
                                lassotune_result **result) {
    return solve(problem, TASK_EVAL, options, result);
}

lassotune_status lassotune_fit(const lassotune_problem *problem, const lassotune_options *options,
                               lassotune_result **result) {
    return solve(problem, TASK_FIT, options, result);
}

lassotune_status lassotune_options_check(lassotune_context *context,
                                         const lassotune_options *options, const char *command) {
    error_clear(&context->error);
    Settings settings;
    for (Task task = TASK_TUNE; task <= TASK_FIT; task++)
        if (strcmp(command, task_name(task)) == 0)
            return (lassotune_status)settings_resolve(&settings, options, task, &context->error);
    return (lassotune_status)error_set(&context->error, STATUS_BAD_INPUT,
                                       "'%s' is not one of tune, eval and fit", command);
}

int64_t lassotune_predictions_width(const lassotune_result *model) {
    const Item *intercepts = record_find(&model->record, "model/intercepts");
    return many_models_in(&model->record) && intercepts ? item_count(intercepts) : 1;
}

static lassotune_status predict_path(lassotune_context *context, const lassotune_result *model,
                                     const char *path, const lassotune_options *options,
                                     PredictionStream *stream, lassotune_result **result) {
    Comm *comm = &context->comm;
    ReadOptions reading;
    comm->attachments = options_attachments(options);
    if (begin(context, result) == STATUS_OK &&
        read_options_on_grid(comm->size, options, comm->error, &reading) == STATUS_OK)
        predict_file(comm, &model->record, path, reading, options, stream, &(*result)->record);
    comm->attachments = NULL;
    return result_hand_over(context, result);
}

lassotune_status lassotune_predict_file(lassotune_context *context, const lassotune_result *model,
                                        const char *path, const lassotune_options *options,
                                        lassotune_result **predictions) {
    return predict_path(context, model, path, options, NULL, predictions);
}

lassotune_status lassotune_predict_stream(lassotune_context *context, const lassotune_result *model,
                                          const char *path, const lassotune_options *options,
                                          lassotune_predictions_callback *callback, void *user,
                                          lassotune_result **summary) {
    return predict_path(context, model, path, options, &(PredictionStream){callback, .user = user},
                        summary);
}

lassotune_status lassotune_predict_named_stream(lassotune_context *context,
                                                const lassotune_result *model, const char *path,
                                                const lassotune_options *options,
                                                lassotune_named_predictions_callback *callback,
                                                void *user, lassotune_result **summary) {
    PredictionStream stream = {.take_named = callback, .user = user, .is_named = true};
    return predict_path(context, model, path, options, &stream, summary);
}

lassotune_status lassotune_predict(const lassotune_problem *problem, const lassotune_result *model,
                                   lassotune_result **predictions) {
    return lassotune_predict_with(problem, model, NULL, predictions);
}

lassotune_status lassotune_predict_with(const lassotune_problem *problem,
                                        const lassotune_result *model,
                                        const lassotune_options *options,
                                        lassotune_result **predictions) {
    lassotune_context *context = problem->context;
    context->comm.attachments = options_attachments(options);
    if (begin(context, predictions) == STATUS_OK)
        predict_source(&context->comm, &model->record, &problem->source, options,
                       &(*predictions)->record);
    context->comm.attachments = NULL;
    return result_hand_over(context, predictions);
}
