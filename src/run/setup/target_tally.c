#include "run/setup/target_tally.h"

#include "run/setup/classes.h"

/* Targets whose sums are reduced together. */
enum { TALLIED = 1 << 10 };

/* The largest known value and minus the least; then sums over the known rows. */
typedef struct {
    double high, minus_low;
} Ends;
typedef struct {
    double known, zeros, at_high, at_low, below,
        square; /* the last two are of distances from high */
} Spread;

static double entry_value(const Targets *targets, int64_t k) {
    return targets->value ? targets->value[k] : 1;
}

static int64_t unlisted_rows(const Targets *targets, int64_t target) {
    return targets->rows - (targets->start[target + 1] - targets->start[target]);
}

static Ends ends_of(const Targets *targets, int64_t target) {
    Ends ends = unlisted_rows(targets, target) > 0 ? (Ends){0, 0} : (Ends){-INFINITY, -INFINITY};
    for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++)
        ends = (Ends){fmax(entry_value(targets, k), ends.high),
                      fmax(-entry_value(targets, k), ends.minus_low)};
    return ends;
}

static void spread_add(Spread *spread, Ends ends, double value, double rows) {
    if (isnan(value) || rows == 0)
        return;
    spread->known += rows;
    spread->zeros += rows * (value == 0);
    spread->at_high += rows * (value == ends.high);
    spread->at_low += rows * (value == -ends.minus_low);
    spread->below += rows * (ends.high - value);
    spread->square += rows * (ends.high - value) * (ends.high - value);
}

static Spread spread_of(const Targets *targets, int64_t target, Ends ends) {
    Spread spread = {0};
    spread_add(&spread, ends, 0, (double)unlisted_rows(targets, target));
    for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++)
        spread_add(&spread, ends, entry_value(targets, k), 1);
    return spread;
}

/* Of two values the larger, unless --positive lists the other; and a lone value if it is above 0,
 * or is listed. Otherwise a value that no row has. */
static double positive_value(const Schema *schema, const char *list, int64_t target, Ends ends,
                             Error *error) {
    const char *const *words = schema->target_words && *schema->target_words[2 * target]
                                   ? schema->target_words + 2 * target
                                   : NULL;
    double low = -ends.minus_low;
    bool has_both = ends.high > low;
    if (!list || ends.high < low)
        return has_both || ends.high > 0 ? ends.high : 1;
    bool lists_low = classes_list_has(list, words ? words[low != 0] : NULL, low);
    bool lists_high = classes_list_has(list, words ? words[ends.high != 0] : NULL, ends.high);
    if (has_both && lists_low == lists_high)
        error_set(
            error, STATUS_BAD_INPUT,
            "--positive must name just one of each target's two values, and target %lld has %s",
            (long long)target + 1, lists_low ? "two of them" : "none of them");
    return lists_low ? low : lists_high ? ends.high : low == 1 ? 0 : 1;
}

static TargetTally tally_of(int64_t target, Ends ends, Spread spread, double positive) {
    double usual = greater(spread.zeros, greater(spread.at_high, spread.at_low));
    double rows = greater(spread.known, 1);
    double variance = spread.square / rows - pow(spread.below / rows, 2);
    double unit = !isnan(positive) && usual < spread.known ? ends.high + ends.minus_low : 1;
    double frequency = isnan(positive)               ? spread.known - spread.zeros
                       : positive == ends.high       ? spread.at_high
                       : positive == -ends.minus_low ? spread.at_low
                                                     : 0;
    return (TargetTally){(int64_t)(spread.known - usual), target, frequency, positive,
                         sqrt(greater(variance, 0) / rows) / unit};
}

/* Collective. Its work follows the entries of Y. */
static void tally_some(const Inputs *inputs, const Plan *plan, const Settings *settings,
                       int64_t first, int64_t count, TargetTally *tallies, Error *error) {
    const Targets *targets = inputs->targets[0];
    Ends ends[TALLIED];
    Spread spreads[TALLIED];
    for (int64_t k = 0; k < count; k++)
        ends[k] = ends_of(targets, first + k);
    plan_sum(plan, COMM_MAX, (double *)ends, count * (int64_t)(sizeof *ends / sizeof(double)));
    for (int64_t k = 0; k < count; k++)
        spreads[k] = spread_of(targets, first + k, ends[k]);
    plan_sum(plan, COMM_SUM, (double *)spreads,
             count * (int64_t)(sizeof *spreads / sizeof(double)));
    for (int64_t k = 0; tallies && k < count; k++)
        tallies[first + k] = tally_of(
            first + k, ends[k], spreads[k],
            settings->loss->classifies ? positive_value(inputs->target_schema, settings->positive,
                                                        first + k, ends[k], error)
                                       : (double)NAN);
}

void targets_tally(const Inputs *inputs, const Plan *plan, const Settings *settings,
                   TargetTally *tallies, Error *error) {
    int64_t count = inputs->targets[0]->count;
    for (int64_t first = 0; first < count; first += TALLIED)
        tally_some(inputs, plan, settings, first, count - first < TALLIED ? count - first : TALLIED,
                   tallies, error);
}
