/* Only overfitting makes the criterion rise for good as alpha falls. On many rows that begins far
 * below alpha_max, and each point of a walk down to there would read every row a dozen times. So
 * the walk starts at the lower of two alphas at which overfitting is still slight:
 *
 *   - the spread that noise alone gives the gradient of the first column to enter;
 *   - where so few columns violate optimality at the empty model that each has hundreds of rows. */
#include "run/first_alpha.h"

#include "run/constants.h"

static bool may_leap(const Run *run) {
    const Settings *settings = &run->settings;
    return settings->task == TASK_TUNE && settings->search == search_at(0) &&
           !settings->alpha_given && settings->penalty->convex && !settings->method->cyclic &&
           !run->study.multiclass && run->alpha_max > 0 &&
           run->setup.trained_rows >= LEAST_ROWS_TO_LEAP;
}

static double noise_level(const Run *run) {
    const Loss *loss = run->setup.problem.loss;
    return sqrt(loss->dispersion(loss, run->solver.bundle.lane[0].loss) * run->curvature /
                run->setup.trained_rows);
}

Status first_alpha_choose(Run *run) {
    run->first_log_alpha = (run->alpha_max > 0 ? log(run->alpha_max) : 0) - log(10);
    if (!may_leap(run))
        return STATUS_OK;
    /* A resumed search must ask for the points that it has. */
    if (run->journal.count > 0) {
        run->first_log_alpha = run->journal.entries[0].x[0];
        return STATUS_OK;
    }
    /* The least that is looked at is one row's worth of that column's gradient. */
    double noise = noise_level(run);
    double few = 0;
    TRY(solver_admit_leaders(&run->solver, noise / sqrt(run->setup.trained_rows), &few));
    double leap = run->first_log_alpha - log(few > 0 ? lesser(few, noise) : noise);
    /* Whole steps leave it the same on any grid of ranks. */
    run->first_log_alpha -= LEAP_STEP * greater(round(leap / LEAP_STEP), 0);
    run->leaps = leap > LEAP_STEP;
    return STATUS_OK;
}
