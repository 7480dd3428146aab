/* Where validation rows are like the training rows, only overfitting makes the criterion rise for
 * good as alpha falls. On many rows that begins far below alpha_max, and each point of a walk down
 * to there would read every row a dozen times. So the walk starts at the lower of two alphas at
 * which overfitting is still slight:
 *
 *   - the spread that noise alone gives the gradient of the first column to enter;
 *   - where so few columns violate optimality at the empty model that each has hundreds of rows.
 *
 * Effects that drift between folds, and outliers, can put a better dip above that start. So it is
 * only for folds that agree on those columns' gradients. */
#include "run/tuning/first_alpha.h"

#include "run/tuning/constants.h"
#include "solver/bundle/gradients.h"

/* Whether each scored problem trains on all rows but those it validates on. */
static bool folds_partition_rows(const Plan *plan) {
    bool all = plan->scored > 1;
    for (const Inner *inner = plan->inner; inner < plan->inner + plan->scored; inner++)
        all &= inner->validates != NO_GROUP && inner->validates < inner->train_below;
    return all;
}

static bool may_leap(const Run *run) {
    const Settings *settings = &run->settings;
    return settings->task == TASK_TUNE && settings->search == search_at(0) &&
           !settings->alpha_given && settings->penalty->convex && !settings->method->cyclic &&
           !run->study.multiclass && run->alpha_max > 0 && folds_partition_rows(&run->setup.plan);
}

/* Collective. So many rows of equal weight would be as noisy. */
static double effective_rows(const Run *run) {
    const Problem *problem = &run->setup.problem;
    double shrink = 1 / problem->inner[run->setup.plan.judged].training_weight;
    double square = 0;
    for (int64_t i = 0; i < problem->rows; i++)
        if (problem_trains_on(problem, i))
            square += (problem->weight[i] * shrink) * (problem->weight[i] * shrink);
    plan_sum(&run->setup.plan, COMM_SUM, &square, 1);
    return 1 / square;
}

/* Collective. By chance, a fold's gradient differs from that of all rows by its variance times the
 * share of the rows that it lacks. Returns what the squares far beyond that would add to the
 * validation loss, as a share of it. */
static double drift_between_folds(const Run *run, const LaneVectors *variance, double rows) {
    const Bundle *bundle = &run->solver.bundle;
    const Plan *plan = &run->setup.plan;
    double drift = 0;
    for (int64_t j = 0; j < bundle->set->count; j++) {
        double mean = 0;
        for (int l = 0; l < bundle->count; l++)
            mean += bundle->lane[l].gradient[j] / bundle->count;
        for (int l = 0; l < bundle->count; l++) {
            double lacking =
                1 - plan->inner[l].training_weight / plan->inner[plan->judged].training_weight;
            double chance = variance->of[l][j] * lacking;
            double difference = bundle->lane[l].gradient[j] - mean;
            drift += chance > 0 ? greater(difference * difference / chance - CHANCE_SQUARE, 0) : 0;
        }
    }
    working_set_sum(bundle->set, &drift, 1);
    return drift / rows;
}

/* Collective. Shuffled rows do not drift, and 0/1 columns have no outliers. */
static Status compare_folds(Run *run, double rows, bool *agree, Pool *scratch) {
    Bundle *bundle = &run->solver.bundle;
    *agree = !run->setup.inputs.folds && !run->setup.inputs.groups && bundle->set->slice.all_ones;
    if (*agree)
        return STATUS_OK;
    int folds = run->setup.plan.scored < LANES ? run->setup.plan.scored : LANES;
    TRY(bundle_load(bundle, &(Hyper){.alpha = 1, .second = 1}, 0, folds, FLOAT32));
    LaneVectors variance = bundle_new_vectors(bundle, scratch);
    TRY(comm_agree(run->comm));
    bundle_differentiate(bundle);
    gradients_variances(bundle, &variance);
    *agree = drift_between_folds(run, &variance, rows) < HARMLESS_DRIFT;
    return STATUS_OK;
}

/* Collective. Sets *alpha to the start, or to 0 if the folds disagree. */
static Status find_far_start(Run *run, double rows, double *alpha) {
    const Loss *loss = run->setup.problem.loss;
    double noise =
        sqrt(loss->dispersion(loss, run->solver.bundle.lane[0].loss) * run->curvature / rows);
    double few = 0;
    /* The least that is looked at is one row's worth of that column's gradient. */
    TRY(solver_admit_leaders(&run->solver, noise / sqrt(rows), rows, &few));
    Pool scratch = {.error = run->comm->error};
    bool agree = false;
    Status status = compare_folds(run, rows, &agree, &scratch);
    pool_release(&scratch);
    *alpha = !agree ? 0 : few > 0 ? lesser(few, noise) : noise;
    return status;
}

Status first_alpha_choose(Run *run) {
    run->first_log_alpha = (run->alpha_max > 0 ? log(run->alpha_max) : 0) - log(10);
    double rows = may_leap(run) ? effective_rows(run) : 0;
    if (!(rows >= LEAST_ROWS_TO_LEAP))
        return STATUS_OK;
    /* A resumed search must ask for the points that it has. */
    if (run->journal.count > 0) {
        run->first_log_alpha = run->journal.entries[0].x[0];
        return STATUS_OK;
    }
    double alpha = 0;
    TRY(find_far_start(run, rows, &alpha));
    double leap = alpha > 0 ? run->first_log_alpha - log(alpha) : 0;
    /* Whole steps leave it the same on any grid of ranks. */
    run->first_log_alpha -= LEAP_STEP * greater(round(leap / LEAP_STEP), 0);
    run->leaps = leap > LEAP_STEP;
    return STATUS_OK;
}
