/* A Jacobian that stops early lacks the directions of small curvature, such as the difference of
 * two nearly equal columns. If those carry the signal, the slope shows the overfitting alone, and
 * feigns a dip where the curve is steep. */
#include "run/tuning/misled.h"

#include "run/tuning/constants.h"
#include "run/tuning/evaluation.h"

/* The slope changes its sign faster than overfitting and chance explain. */
static bool turns_too_sharply(const Run *run, const Entry *low, const Entry *high) {
    double width = high->x[0] - low->x[0];
    double curvature = TURN_BY_OVERFITTING * low->outcome.support_size / run->setup.trained_rows;
    double most =
        run_answer_size(run, low) * (curvature * width + TURN_BY_CHANCE * run_gentle_slope(run));
    return width < WIDEST_TURN && low->gradient[0] * high->gradient[0] < 0 &&
           fabs(high->gradient[0] - low->gradient[0]) > most;
}

/* From a point that is flat or falls, the value rises by more than the slope at the other end
 * explains. */
static bool rises_unexplained(const Run *run, const Entry *low, const Entry *high) {
    double width = high->x[0] - low->x[0];
    double gentle = run_answer_size(run, low) * run_gentle_slope(run);
    return width <= WIDEST_RISE && low->gradient[0] < gentle &&
           high->answer - low->answer > width * greater(high->gradient[0], 0) + gentle;
}

/* Cheap solves are exact, so what they show is the curve's own. */
static bool contradict(const Run *run, const Entry *low, const Entry *high) {
    return !(low->cheap && high->cheap) && low->x[0] < high->x[0] && low->x[1] == high->x[1] &&
           (turns_too_sharply(run, low, high) || rises_unexplained(run, low, high));
}

bool search_was_misled(const Run *run, const Stage *stage) {
    const Entry *first = run->journal.entries + stage->first;
    const Entry *end = run->journal.entries + stage->end;
    for (const Entry *entry = first; entry < end; entry++) {
        double size = run_answer_size(run, entry);
        if (!(size > coordinator_negligible(run)))
            continue;
        if (fabs(entry->outcome.value - entry->answer) > MISLEADING_ERROR * size)
            return true;
        for (const Entry *other = first; other < end; other++)
            if (contradict(run, entry, other))
                return true;
    }
    return false;
}
