/* Tuning one alpha a column. The hypergradient is zero off the support, so the start decides which
 * columns take part; and with that many hyperparameters the criterion is easy to overfit. */
#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/strategies.h"

static Stage weighted_stage(Coordinator *coordinator, double log_alpha) {
    Stage stage = stage_shared(coordinator->run, &coordinator->pool);
    stage.with_slots = stage.alpha_fixed = true;
    if (stage.start)
        stage.start[0] = log_alpha;
    return stage;
}

/* The paper's start: the minimiser of the criterion plus a ridge on the log alphas. */
static Stage regularised_start(Coordinator *coordinator) {
    const Run *run = coordinator->run;
    Stage stage = weighted_stage(coordinator, log(run->alpha_max));
    int empty = stage.start ? coordinator_ask(coordinator, stage.start, (Query){0}) : NO_ENTRY;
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

/* The alpha at which noise alone activates no column. */
static double universal_alpha(const Run *run, const Entry *lasso) {
    double variance = noise_variance(run, lasso);
    double columns = greater((double)run->setup.columns, 2);
    double level = sqrt(2 * log(columns) * variance * run->curvature / run->setup.trained_rows);
    return lesser(UNIVERSAL_FACTOR * level, PAPER_START * run->alpha_max);
}

/* Starts at the universal alpha and lets the descent take the bias off the few columns that are
 * active there. That suits strong sparse signals; many weak ones leave it far behind the Lasso. A
 * validation loss must beat the Lasso's after a charge for each weight fitted. A criterion whose
 * own noise is larger than the gain only must not be clearly worse. */
static bool try_universal_start(Coordinator *coordinator, Ending *ending, Stop *stop) {
    const Run *run = coordinator->run;
    Stage stage = weighted_stage(
        coordinator, log(universal_alpha(run, &run->journal.entries[ending->lasso_entry])));
    stage.max_entries = (coordinator->answered + stage.max_entries + 1) / 2;
    int best =
        coordinator_run(coordinator, &stage) ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
    if (best == NO_ENTRY)
        return false;
    const Entry *lasso = &run->journal.entries[ending->lasso_entry];
    const Entry *found = &run->journal.entries[best];
    double jitter = run->setup.plan.value_scale.jitter;
    double charge = jitter > 0 ? -jitter : found->outcome.support_size;
    if (found->outcome.value + charge * chance_gain(run, lasso) > lasso->outcome.value)
        return false;
    ending->entry = best;
    *stop = stage.stop;
    return true;
}

static Stop descend(Coordinator *coordinator, Stage stage, Ending *ending) {
    int best =
        coordinator_run(coordinator, &stage) ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
    ending->entry = best == NO_ENTRY ? ending->entry : best;
    return stage.stop;
}

/* Held-out rows are new to the model, so weights fitted to them under a prior carry information. In
 * cross-validation every row also trains the final model, and a descent from the Lasso improves the
 * criterion while the test error rises; there blocks of like frequency are tried in their place, or
 * else the Lasso is kept. */
static Stop descend_with_care(Coordinator *coordinator, Ending *ending) {
    const Run *run = coordinator->run;
    Stop stop = STOP_CONVERGED;
    if (try_universal_start(coordinator, ending, &stop))
        return stop;
    const Entry *lasso = &run->journal.entries[ending->lasso_entry];
    if (run->settings.criterion->unseen_rows) {
        Stage stage = weighted_stage(coordinator, lasso->x[0]);
        stage.prior.strength = chance_gain(run, lasso) / (SPREAD * SPREAD);
        return descend(coordinator, stage, ending);
    }
    if (run->journal.blocks > 1 && try_blocks(coordinator, ending, &stop))
        return stop;
    if (coordinator->status == STATUS_OK)
        comm_warn(run->comm, "no weights beat the plain Lasso by more than chance, so it is the "
                             "result; --criterion holdout can learn weights from its validation "
                             "rows, and --start lasso descends regardless");
    return STOP_CONVERGED;
}

static Stop descend_from_start(Coordinator *coordinator, Ending *ending) {
    const Run *run = coordinator->run;
    WeightedStart start = run->settings.start;
    if (start == START_AUTO && !run->settings.alpha_given)
        return descend_with_care(coordinator, ending);
    if (start == START_REGULARISED)
        return descend(coordinator, regularised_start(coordinator), ending);
    double log_alpha = start == START_LASSO ? run->journal.entries[ending->lasso_entry].x[0]
                                            : log(run_given_alpha(run));
    return descend(coordinator, weighted_stage(coordinator, log_alpha), ending);
}

Stop tune_weighted(Coordinator *coordinator, Ending *ending) {
    const Run *run = coordinator->run;
    Stage lasso = stage_shared(coordinator->run, &coordinator->pool);
    lasso.search = &search_line_search;
    lasso.max_entries = (lasso.max_entries + 1) / 2;
    if (!coordinator_run(coordinator, &lasso))
        return STOP_REFUSED;
    ending->entry = ending->lasso_entry = coordinator_settle(coordinator, &lasso);
    if (ending->entry == NO_ENTRY || run->alpha_max == 0)
        return lasso.stop;
    if (coordinator->answered >= run->settings.searching.max_evaluations)
        return STOP_REFUSED;
    if (descend_from_start(coordinator, ending) == STOP_REFUSED)
        return STOP_REFUSED;
    const Entry *entries = run->journal.entries;
    bool as_low = entries[ending->entry].x[0] <= entries[ending->lasso_entry].x[0] ||
                  !run->settings.alpha_min_given; /* then the Lasso's fit was perfect */
    return lasso.stop == STOP_LOWER_BOUND && as_low ? STOP_LOWER_BOUND : STOP_CONVERGED;
}
