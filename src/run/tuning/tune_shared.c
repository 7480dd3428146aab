/* Tuning one or two hyperparameters that all columns share. */
#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/evidence.h"
#include "run/tuning/strategies.h"
#include "search/valley.h"

/* The entry with the least value that the search was told. */
static int best_answer(const Run *run, const Stage *stage) {
    int best = stage->first;
    for (int k = best; k < stage->end; k++)
        best = run->journal.entries[k].answer < run->journal.entries[best].answer ? k : best;
    return best;
}

/* How far the value has moved from the entry before, if that is against the slopes of both. */
static double move_against_slopes(const Entry *entry) {
    const Entry *before = entry - 1;
    double move = entry->answer - before->answer;
    double sign = move * (entry->x[0] - before->x[0]);
    bool against = sign * entry->gradient[0] < 0 && sign * before->gradient[0] < 0;
    return against && entry->x[1] == before->x[1] && !entry->cheap ? fabs(move) : 0;
}

/* Whether an answer has proved far less accurate than it was thought: by polishing, or by its
 * neighbour. */
static bool was_misled(const Run *run, const Stage *stage) {
    bool misled = false;
    for (const Entry *entry = run->journal.entries + stage->first;
         entry < run->journal.entries + stage->end; entry++) {
        double size = run_value_size(run, entry->answer);
        double error = fabs(entry->outcome.value - entry->answer);
        if (entry > run->journal.entries + stage->first)
            error = greater(error, move_against_slopes(entry) / 2);
        misled |= !is_perfect_fit(run, entry) && error > LARGEST_ERROR * size + entry->error;
    }
    return misled;
}

/* A search that was misled is repeated from its best point, with every solve accurate. A non-convex
 * model is polished on another path, and moves for that reason. */
static int settle_with_care(Coordinator *coordinator, Stage *stage) {
    const Run *run = coordinator->run;
    int best = coordinator_settle(coordinator, stage);
    if (best == NO_ENTRY || !run->settings.penalty->convex || !was_misled(run, stage))
        return best;
    if (!stage->search->uses_gradient || stage->stop == STOP_REFUSED) {
        comm_warn(run->comm, "the values that steered the search proved inaccurate, so another "
                             "alpha may be better; a smaller --tol tightens them");
        return best;
    }
    if (stage->search != &search_valley)
        memcpy(stage->start, run->journal.entries[best].x, MAX_SHARED * sizeof(double));
    stage->careful = true;
    if (!coordinator_run(coordinator, stage))
        return NO_ENTRY;
    return coordinator_better(coordinator, best, coordinator_settle(coordinator, stage));
}

/* Tunes alpha with the second hyperparameter where the penalty is the Lasso's in effect. */
static Stage tune_lasso(Coordinator *coordinator) {
    const Run *run = coordinator->run;
    Stage lasso = stage_shared(coordinator->run, &coordinator->pool);
    if (!lasso.start)
        return lasso;
    lasso.search = &search_line_search;
    lasso.second_fixed = true;
    lasso.max_entries = (coordinator->answered + lasso.max_entries + 1) / 2;
    lasso.start[1] =
        log(run->settings.penalty->lasso_second(run_second_unit(run, run_least_curvature(run))));
    coordinator_run(coordinator, &lasso);
    return lasso;
}

/* A ridge starts where it pulls on the Lasso's coefficients as hard as alpha does. An empty Lasso
 * lies on level ground, so the ridge then starts where a search usually does. A concave penalty
 * starts where it is still convex along every active column, as its criterion is ragged beyond.
 * Whole powers of two make the start the same on any grid of ranks. */
static void start_from_lasso(const Run *run, const Entry *lasso, Stage *stage) {
    const Penalty *penalty = run->settings.penalty;
    double unit = run_second_unit(run, run->curvature);
    double size = lasso->outcome.coefficient_size;
    double least = lasso->outcome.least_curvature > 0 ? lasso->outcome.least_curvature
                                                      : run_least_curvature(run);
    double second = !penalty->convex ? penalty->second_range(lesser(least, run->curvature)).start
                    : penalty->second_is_slope ? exp(lasso->x[0])
                    : size > 0                 ? exp(lasso->x[0]) / size
                                               : run->curvature;
    stage->start[0] = lasso->x[0] + (size > 0 || !penalty->convex ? 0 : log(USUAL_START));
    stage->start[1] = log(unit) + M_LN2 * round(log2(second / unit));
    stage->after_lasso = stage->alpha_tuned = true;
    if (penalty->convex && stage->search == &search_line_search)
        stage->search = &search_valley;
}

/* From the user's start, if there is one; a search never ends worse than that. */
static int tune_from_start(Coordinator *coordinator, Stage *stage) {
    const Settings *settings = &coordinator->run->settings;
    if (!coordinator_run(coordinator, stage))
        return NO_ENTRY;
    if (settings->alpha_given && settings->search->uses_gradient)
        coordinator_polish(coordinator, stage->first);
    return settle_with_care(coordinator, stage);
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
    if (!second_given && run->alpha_max > 0 && !is_perfect_fit(run, &run->journal.entries[plain])) {
        start_from_lasso(run, &run->journal.entries[plain], stage);
        if (coordinator_run(coordinator, stage) && stage->end > stage->first &&
            run->journal.entries[best_answer(run, stage)].answer <
                run->journal.entries[plain].answer)
            best = settle_with_care(coordinator, stage);
    }
    const Entry *entries = run->journal.entries;
    if (best != NO_ENTRY && entries[best].outcome.value < entries[plain].answer)
        return best;
    plain = settle_with_care(coordinator, &lasso);
    best = coordinator_better(coordinator, plain, best);
    stage->stop = best == plain && stage->stop != STOP_REFUSED ? lasso.stop : stage->stop;
    return best;
}

Stop tune_shared(Coordinator *coordinator, Ending *ending) {
    const Settings *settings = &coordinator->run->settings;
    Stage stage = stage_shared(coordinator->run, &coordinator->pool);
    if (!stage.start)
        return STOP_REFUSED;
    bool beside_lasso = settings_tunes_second(settings) && settings->search->uses_gradient;
    ending->entry = (beside_lasso ? tune_beside_lasso : tune_from_start)(coordinator, &stage);
    return ending->entry == NO_ENTRY ? STOP_REFUSED : stage.stop;
}
