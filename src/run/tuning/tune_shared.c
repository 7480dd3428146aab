/* Tuning one or two hyperparameters that all columns share. */
#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/misled.h"
#include "run/tuning/strategies.h"

/* Among the entries that share the best one's second hyperparameter, the largest alpha within the
 * limit. Sets *beyond to the next larger log alpha that is known to be outside it. */
static int last_within(const Coordinator *coordinator, int best, double limit, double *beyond) {
    const Entry *entries = coordinator->run->journal.entries;
    bool tied = settings_ties_second(&coordinator->run->settings);
    int within = best;
    for (int k = 0; k < coordinator->answered; k++)
        if ((tied || entries[k].x[1] == entries[best].x[1]) && entries[k].answer <= limit &&
            entries[k].x[0] > entries[within].x[0])
            within = k;
    *beyond = log(coordinator->run->alpha_max) + ONE_SE_RESOLUTION;
    for (int k = 0; k < coordinator->answered; k++)
        if ((tied || entries[k].x[1] == entries[best].x[1]) &&
            entries[k].x[0] > entries[within].x[0])
            *beyond = lesser(entries[k].x[0], *beyond);
    return within;
}

/* The largest alpha within one standard error of the best value. A search by gradient has few
 * points up there, so the crossing is found by bisection. */
static int apply_one_standard_error(Coordinator *coordinator, int best) {
    const Run *run = coordinator->run;
    double limit = run->journal.entries[best].outcome.value +
                   journal_standard_error(&run->journal, &run->journal.entries[best]);
    while (true) {
        double beyond = 0;
        int within = last_within(coordinator, best, limit, &beyond);
        const double *x = run->journal.entries[within].x;
        bool spent = coordinator->answered >= run->settings.searching.max_evaluations;
        if (!(beyond - x[0] > 1.5 * ONE_SE_RESOLUTION) || spent ||
            !run->settings.search->uses_gradient)
            return coordinator_polish(coordinator, within) ? within : NO_ENTRY;
        coordinator->point[1] = x[1];
        coordinator->point[0] = (x[0] + beyond) / 2;
        settings_tie_second(&run->settings, coordinator->point);
        if (coordinator_ask(coordinator, coordinator->point, (Query){.differentiate = true}) ==
            NO_ENTRY)
            return NO_ENTRY;
    }
}

/* The entry with the least value that the search was told. */
static int best_answer(const Run *run, const Stage *stage) {
    int best = stage->first;
    for (int k = best; k < stage->end; k++)
        best = run->journal.entries[k].answer < run->journal.entries[best].answer ? k : best;
    return best;
}

/* Settles the stages from `first` on. If their values prove too loose, the search is repeated from
 * the best point with every solve taken to the tolerance, where that is affordable. */
static int settle_with_care(Coordinator *coordinator, Stage *stage, int first) {
    const Run *run = coordinator->run;
    stage->first = first;
    int best = coordinator_settle(coordinator, stage);
    if (best == NO_ENTRY || !run->settings.penalty->convex || !stage->search->uses_gradient ||
        stage->stop == STOP_REFUSED || !search_was_misled(run, stage) ||
        run->journal.entries[best].outcome.support_size > DEAR_SUPPORT)
        return best;
    memcpy(stage->start, run->journal.entries[best].x, MAX_SHARED * sizeof(double));
    stage->exact = true;
    stage->alpha_tuned = false;
    if (!coordinator_run(coordinator, stage))
        return NO_ENTRY;
    return coordinator_better(coordinator, best, coordinator_settle(coordinator, stage));
}

/* Tunes alpha with the second hyperparameter where the penalty is the Lasso's in effect. */
static Stage tune_lasso(Coordinator *coordinator) {
    const Run *run = coordinator->run;
    Stage lasso = coordinator_shared_stage(coordinator);
    if (!lasso.start)
        return lasso;
    lasso.search = search_at(0);
    lasso.second_fixed = true;
    lasso.max_entries = (coordinator->answered + lasso.max_entries + 1) / 2;
    lasso.start[1] = log(run->settings.penalty->lasso_second(run_least_curvature(run)));
    coordinator_run(coordinator, &lasso);
    return lasso;
}

/* Far from the Lasso, yet with a second hyperparameter that suits the columns active there. A
 * non-convex criterion is ragged, so that descent keeps the Lasso's alpha and starts with a penalty
 * that is still convex along every active column. */
static void start_far(const Run *run, const Entry *lasso, Stage *stage) {
    const Penalty *penalty = run->settings.penalty;
    double known = lasso->outcome.least_curvature; /* 0 with several classes */
    double least =
        (known > 0 ? known : run_least_curvature(run)) * (penalty->convex ? TYPICAL_OVER_LEAST : 1);
    stage->start[0] = lasso->x[0];
    stage->start[1] = log(penalty->second_range(lesser(least, run->curvature)).start);
    stage->after_lasso = true;
    stage->alpha_tuned = !penalty->convex || !lasso->cheap;
}

/* Beside the Lasso the value is linear in a convex penalty's second hyperparameter. If it falls,
 * starts where the fall begins to count. */
static bool start_near(const Run *run, const Entry *lasso, Stage *stage) {
    double fall = -lasso->gradient[1] / run_answer_size(run, lasso);
    if (!run->settings.penalty->convex || !(fall > 0))
        return false;
    stage->start[0] = lasso->x[0];
    stage->start[1] = lesser(lasso->x[1] + log(NEAR_GAIN / fall), stage->start[1]);
    stage->alpha_tuned = true;
    return true;
}

/* Runs another descent after those of `stage`, which then covers it too and has the best one's
 * reason to stop. */
static bool descend_again(Coordinator *coordinator, Stage *stage, Stage again) {
    const Run *run = coordinator->run;
    if (!coordinator_run(coordinator, &again))
        return false;
    int best = best_answer(run, stage);
    stage->end = again.end;
    if (best_answer(run, stage) != best)
        stage->stop = again.stop;
    return true;
}

/* Where solves are cheap, a convex penalty is also tried so far from the Lasso that its second term
 * does most of the shrinking. */
static bool descend_from_lasso(Coordinator *coordinator, int lasso, Stage *stage) {
    const Run *run = coordinator->run;
    start_far(run, &run->journal.entries[lasso], stage);
    if (!coordinator_run(coordinator, stage))
        return false;
    if (stage->stop == STOP_REFUSED)
        return true;
    Entry plain = run->journal.entries[lasso];
    double far = run->journal.entries[best_answer(run, stage)].answer;
    double far_second = stage->start[1];
    Stage again = *stage;
    if ((plain.cheap || far >= plain.answer) && start_near(run, &plain, &again) &&
        !descend_again(coordinator, stage, again))
        return false;
    if (!plain.cheap || !run->settings.penalty->convex)
        return true;
    again.start[1] = far_second + log(HEAVY_OVER_FAR);
    again.alpha_tuned = false;
    return descend_again(coordinator, stage, again);
}

/* From the user's start, if there is one; a search never ends worse than that. */
static int tune_from_start(Coordinator *coordinator, Stage *stage) {
    const Settings *settings = &coordinator->run->settings;
    if (!coordinator_run(coordinator, stage))
        return NO_ENTRY;
    if (settings->alpha_given && settings->search->uses_gradient)
        coordinator_polish(coordinator, stage->first);
    return settle_with_care(coordinator, stage, stage->first);
}

/* A penalty with two hyperparameters contains the Lasso, whose search is the more thorough. Its
 * best point is a start, and the result unless another proves better. */
static int tune_beside_lasso(Coordinator *coordinator, Stage *stage) {
    const Run *run = coordinator->run;
    bool second_given = !isnan(run->settings.second);
    int best = second_given ? tune_from_start(coordinator, stage) : NO_ENTRY;
    Stage lasso = tune_lasso(coordinator);
    if (!lasso.start || lasso.end == lasso.first)
        return best;
    int plain = best_answer(run, &lasso);
    if (!second_given && descend_from_lasso(coordinator, plain, stage) && stage->end > stage->first)
        best = settle_with_care(coordinator, stage, lasso.end);
    const Entry *entries = run->journal.entries;
    if (best != NO_ENTRY && entries[best].outcome.value < entries[plain].answer)
        return best;
    plain = settle_with_care(coordinator, &lasso, lasso.first);
    best = coordinator_better(coordinator, plain, best);
    stage->stop = best == plain && stage->stop != STOP_REFUSED ? lasso.stop : stage->stop;
    return best;
}

Stop tune_shared(Coordinator *coordinator, Ending *ending) {
    const Settings *settings = &coordinator->run->settings;
    Stage stage = coordinator_shared_stage(coordinator);
    if (!stage.start)
        return STOP_REFUSED;
    bool beside_lasso = settings_tunes_second(settings) && settings->search->uses_gradient;
    ending->entry = (beside_lasso ? tune_beside_lasso : tune_from_start)(coordinator, &stage);
    if (ending->entry != NO_ENTRY && settings->one_standard_error)
        ending->entry = apply_one_standard_error(coordinator, ending->entry);
    return ending->entry == NO_ENTRY ? STOP_REFUSED : stage.stop;
}
