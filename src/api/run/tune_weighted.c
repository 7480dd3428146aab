/* Tuning one alpha a column. The hypergradient is zero off the support, so the start decides which
 * columns take part; and with that many hyperparameters the criterion is easy to overfit. */
#include <stdlib.h>
#include <string.h>

#include "api/run/coordinator.h"

/* The prior standard deviation of a column's log alpha around the shared one. */
static const double HOLDOUT_SPREAD = 0.5;
static const double CV_SPREAD = 0.2;

static const double PAPER_START = 0.7;      /* times alpha_max */
static const double UNIVERSAL_FACTOR = 1.5; /* times the level that noise alone reaches */

static Stage weighted_stage(Coordinator *coordinator, double log_alpha) {
    Stage stage = coordinator_shared_stage(coordinator);
    stage.with_slots = stage.alpha_fixed = true;
    if (stage.start)
        stage.start[0] = log_alpha;
    return stage;
}

/* The criterion times rows / (2 noise variance) is a negative log likelihood; this makes the sum a
 * negative log posterior. Cross-validation judges the weights on the very rows that the final model
 * is fitted to, so it is trusted less. */
static Prior guard_against_overfitting(const Run *run, const Entry *lasso) {
    const Plan *plan = &run->setup.plan;
    double spread = plan->scored > 1 ? CV_SPREAD : HOLDOUT_SPREAD;
    if (getenv("SPREAD"))
        spread = atof(getenv("SPREAD"));
    double noise = run->settings.loss->quadratic ? lasso->outcome.value : 0.5;
    double per_unit =
        plan->sigma > 0 ? plan->sigma * plan->sigma : noise / run->setup.validated_rows;
    return (Prior){.strength = per_unit / (spread * spread)};
}

/* The paper's start: the minimiser of the criterion plus a ridge on the log alphas. */
static Stage regularised_start(Coordinator *coordinator) {
    const Run *run = coordinator->run;
    Stage stage = weighted_stage(coordinator, log(run->alpha_max));
    int empty = stage.start ? coordinator_ask(coordinator, stage.start, (Wish){0}) : NO_ENTRY;
    if (empty == NO_ENTRY)
        return stage;
    stage.start[0] += log(PAPER_START);
    stage.alpha_fixed = false;
    stage.prior =
        (Prior){.strength = fabs(run->journal.entries[empty].answer) / 10, .absolute = true};
    stage.max_entries = (coordinator->answered + stage.max_entries) / 2;
    int best =
        coordinator_run(coordinator, &stage) ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
    Stage next = weighted_stage(coordinator, stage.start[0]);
    if (best != NO_ENTRY && next.start)
        memcpy(next.start, run->journal.entries[best].x,
               (size_t)run->journal.entries[best].length * sizeof(double));
    return next;
}

/* With the noise level known, start where noise alone activates no column, and let the descent take
 * the bias off those that are active. That suits a few strong signals. Many weak ones leave it far
 * behind the Lasso, and then this returns false. */
static bool try_universal_start(Coordinator *coordinator, Ending *ending, Stop *stop) {
    const Run *run = coordinator->run;
    const Plan *plan = &run->setup.plan;
    double rows = (double)plan->rows.data;
    double noise_level =
        plan->sigma * sqrt(2 * log(greater((double)run->setup.columns, 2)) * run->curvature / rows);
    Stage stage = weighted_stage(
        coordinator, log(lesser(UNIVERSAL_FACTOR * noise_level, PAPER_START * run->alpha_max)));
    stage.max_entries = (coordinator->answered + 3 * stage.max_entries) / 4;
    int best =
        coordinator_run(coordinator, &stage) ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
    double margin = 2 * plan->sigma * plan->sigma * sqrt(2 * rows);
    if (best == NO_ENTRY || run->journal.entries[best].outcome.value >
                                run->journal.entries[ending->lasso_entry].outcome.value + margin)
        return false;
    ending->entry = best;
    *stop = stage.stop;
    return true;
}

static Stage chosen_start(Coordinator *coordinator, int lasso) {
    const Run *run = coordinator->run;
    if (run->settings.start == START_REGULARISED)
        return regularised_start(coordinator);
    bool given = run->settings.start == START_GIVEN ||
                 (run->settings.start == START_AUTO && run->settings.alpha_given);
    const Entry *entry = &run->journal.entries[lasso];
    Stage stage = weighted_stage(coordinator, given ? log(run_given_alpha(run)) : entry->x[0]);
    if (run->settings.start == START_AUTO && !given)
        stage.prior = guard_against_overfitting(run, entry);
    return stage;
}

Stop tune_weighted(Coordinator *coordinator, Ending *ending) {
    const Run *run = coordinator->run;
    Stage lasso = coordinator_shared_stage(coordinator);
    lasso.search = search_at(0);
    lasso.max_entries = (lasso.max_entries + 1) / 2;
    if (!coordinator_run(coordinator, &lasso))
        return STOP_REFUSED;
    ending->entry = ending->lasso_entry = coordinator_settle(coordinator, &lasso);
    if (ending->entry == NO_ENTRY || run->alpha_max == 0)
        return lasso.stop;
    if (coordinator->answered >= run->settings.searching.max_evaluations)
        return STOP_REFUSED;
    Stop stop = STOP_REFUSED;
    bool usual_start = run->settings.start == START_AUTO && !run->settings.alpha_given;
    if (usual_start && run->setup.plan.sigma > 0 && try_universal_start(coordinator, ending, &stop))
        return stop == STOP_REFUSED ? stop : STOP_CONVERGED;
    Stage stage = chosen_start(coordinator, ending->lasso_entry);
    int best =
        coordinator_run(coordinator, &stage) ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
    ending->entry = best == NO_ENTRY ? ending->entry : best;
    return stage.stop == STOP_REFUSED ? STOP_REFUSED : STOP_CONVERGED;
}
