#include "run/tuning/fold_models.h"

#include "run/state/repeats.h"

/* One repeat's folds, and where its models stand among all. */
typedef struct {
    const Run *run;
    const Study *study;
    int entry, first_fold;
} ShownFolds;

/* Collective over a team, like the next three. `inner` is one of the working set's problems. */
static Status show_model(ShownFolds folds, int inner, lassotune_fold_model model) {
    const Run *run = folds.run;
    const WorkingSet *set = &folds.study->solver->set;
    Pool scratch = {.error = run->comm->error};
    Coefficient *pairs = NULL;
    Status status = working_set_list(set, working_set_field(set, FIELD_COEF, inner), &scratch,
                                     &pairs, &model.count);
    int64_t *indices = POOL_NEW(&scratch, int64_t, model.count);
    double *values = POOL_NEW(&scratch, double, model.count);
    status = status == STATUS_OK ? comm_agree(set->comm) : status;
    for (int64_t k = 0; status == STATUS_OK && k < model.count; k++) {
        indices[k] = pairs[k].id + run->setup.inputs.shift;
        values[k] = pairs[k].value;
    }
    model.indices = indices;
    model.values = values;
    if (status == STATUS_OK && run->setup.comm->rank == COMM_ROOT)
        run->caller.fold_model(&model, run->caller.fold_model_user);
    pool_release(&scratch);
    return status;
}

static double intercept_of(const Study *study, int inner) {
    double intercept = working_set_intercept(&study->solver->set, inner);
    if (study->multiclass && seat_idles(&study->multiclass->batches, inner))
        return study->multiclass->batches.absent_score;
    return study->solver->problem->loss->ignores_level ? 0 : intercept;
}

/* The working set holds the plan's inner problems for one output after the other. A softmax leaves
 * the sum of its intercepts open, which is made 0 as in the reported model. */
static Status show_outputs(ShownFolds folds, int first_output, int problems) {
    const Plan *plan = folds.study->plan;
    int outputs = problems / plan->count;
    for (int fold = 0; fold < plan->scored; fold++) {
        double mean = 0;
        for (int k = 0; folds.run->setup.loss.one_output_a_class && k < outputs; k++)
            mean += intercept_of(folds.study, k * plan->count + fold) / outputs;
        for (int k = 0; k < outputs; k++) {
            int inner = k * plan->count + fold;
            lassotune_fold_model model = {.evaluation = folds.entry,
                                          .fold = folds.first_fold + fold,
                                          .output = first_output + k,
                                          .intercept = intercept_of(folds.study, inner) - mean};
            TRY(show_model(folds, inner, model));
        }
    }
    return STATUS_OK;
}

static Status show_repeat(ShownFolds folds, const Hyper *hyper) {
    const Study *study = folds.study;
    if (!study->multiclass)
        return show_outputs(folds, 0, study->solver->problem->count);
    Batches *batches = &study->multiclass->batches;
    for (int b = batches_next(batches, -1); b < batches->count; b = batches_next(batches, b)) {
        Hyper seated;
        TRY(batches_seat(batches, study->solver, b, &batches->solution[b], hyper, &seated));
        TRY(show_outputs(folds, batches->first_class, batches->used));
    }
    return STATUS_OK;
}

Status fold_models_show(const Run *run, int entry, const Hyper *hyper) {
    TRY(comm_agree(run->comm));
    if (!run->caller.fold_model)
        return STATUS_OK;
    Status status = STATUS_OK;
    for (int r = 0, first_fold = 0; status == STATUS_OK && r < repeat_count(run); r++) {
        const Run *repeat = repeat_at(run, r);
        if (repeat_is_own(run, r))
            status = show_repeat((ShownFolds){run, &repeat->study, entry, first_fold}, hyper);
        first_fold += repeat->setup.plan.scored;
    }
    return comm_agree(run->comm);
}
