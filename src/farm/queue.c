#include "farm/queue.h"

#include <stdlib.h>

#include "data/block_vector.h"
#include <string.h>

enum { LEAST_TUNED_SIZE = 10, MOST_LENDERS = 16 };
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
static double positive_value(const Setup *shared, const char *list, int64_t target, Ends ends,
                             Error *error) {
    const Schema *schema = shared->inputs.target_schema;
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
static void tally_targets(const Setup *shared, const char *positives, int64_t first, int64_t count,
                          TargetTally *tallies, Error *error) {
    const Targets *targets = shared->inputs.targets[0];
    Ends ends[TALLIED];
    Spread spreads[TALLIED];
    for (int64_t k = 0; k < count; k++)
        ends[k] = ends_of(targets, first + k);
    plan_sum(&shared->plan, COMM_MAX, (double *)ends,
             count * (int64_t)(sizeof *ends / sizeof(double)));
    for (int64_t k = 0; k < count; k++)
        spreads[k] = spread_of(targets, first + k, ends[k]);
    plan_sum(&shared->plan, COMM_SUM, (double *)spreads,
             count * (int64_t)(sizeof *spreads / sizeof(double)));
    for (int64_t k = 0; tallies && k < count; k++)
        tallies[first + k] = tally_of(
            first + k, ends[k], spreads[k],
            shared->loss.classifies ? positive_value(shared, positives, first + k, ends[k], error)
                                    : (double)NAN);
}

static int larger_first(const void *first, const void *second) {
    const TargetTally *a = first;
    const TargetTally *b = second;
    return a->size != b->size ? (a->size < b->size) - (a->size > b->size)
                              : (a->target > b->target) - (a->target < b->target);
}

/* Frequent columns fill the working set of any label, so cost grows slowly with size. A borrowed
 * alpha saves two thirds. */
double target_cost(const TargetTally *tally) {
    return pow(1 + (double)tally->size, 0.125) / (tally->size < LEAST_TUNED_SIZE ? 3 : 1);
}

/* They are then done long before the rare targets need them. */
static void put_lenders_first(Queue *queue) {
    TargetTally lenders[MOST_LENDERS];
    queue->lenders = queue->first_rare < MOST_LENDERS ? queue->first_rare : MOST_LENDERS;
    size_t larger = (size_t)(queue->first_rare - queue->lenders);
    memcpy(lenders, queue->order + larger, (size_t)queue->lenders * sizeof *lenders);
    memmove(queue->order + queue->lenders, queue->order, larger * sizeof *lenders);
    memcpy(queue->order, lenders, (size_t)queue->lenders * sizeof *lenders);
}

Status queue_open(Queue *queue, const Setup *shared, const Settings *settings, Pool *pool) {
    int64_t count = shared->inputs.targets[0]->count;
    *queue = (Queue){.count = count};
    if (shared->comm->rank == COMM_ROOT) {
        queue->order = POOL_NEW(pool, TargetTally, count);
        queue->finished = POOL_NEW(pool, int64_t, count);
    }
    for (int64_t first = 0; first < count; first += TALLIED)
        tally_targets(shared, settings->positive, first,
                      count - first < TALLIED ? count - first : TALLIED, queue->order, pool->error);
    if (!queue->order || !queue->finished)
        return STATUS_OK;
    qsort(queue->order, (size_t)count, sizeof *queue->order, larger_first);
    for (int64_t k = 0; k < count; k++) {
        queue->finished[k] = -1;
        queue->first_rare += queue->order[k].size >= LEAST_TUNED_SIZE;
        queue->cost_left += target_cost(&queue->order[k]);
    }
    queue->borrows = settings->task == TASK_TUNE && queue->first_rare < count;
    if (queue->borrows)
        put_lenders_first(queue);
    queue->multiple = NAN;
    return STATUS_OK;
}

static int ascending(const void *first, const void *second) {
    return (*(const double *)first > *(const double *)second) -
           (*(const double *)first < *(const double *)second);
}

static double median_of(double *values, int count) {
    qsort(values, (size_t)count, sizeof *values, ascending);
    return count > 0 ? sqrt(values[(count - 1) / 2]) * sqrt(values[count / 2]) : NAN;
}

/* False until all lenders are finished. */
static bool settle_loan(Queue *queue, const Ledger *ledger) {
    double multiples[MOST_LENDERS];
    double seconds[MOST_LENDERS];
    int count = 0;
    for (int64_t k = 0; k < queue->lenders; k++) {
        int64_t place = queue->finished[queue->order[k].target];
        if (place < 0)
            return false;
        const double *figure = ledger->models[place].figure;
        multiples[count] = figure[FIGURE_ALPHA] / queue->order[k].noise;
        seconds[count] = figure[FIGURE_SECOND];
        count += figure[FIGURE_STATE] == STATE_TUNED && isnormal(multiples[count]);
    }
    queue->multiple = median_of(multiples, count);
    queue->second = median_of(seconds, count);
    return true;
}

const TargetTally *queue_peek(Queue *queue, const Ledger *ledger) {
    while (queue->next < queue->count && queue->finished[queue->order[queue->next].target] >= 0)
        queue->cost_left -= target_cost(&queue->order[queue->next++]);
    bool needs_loan = queue->borrows && queue->next >= queue->first_rare;
    if (needs_loan && !queue->has_loan)
        queue->has_loan = settle_loan(queue, ledger);
    return queue->next == queue->count || (needs_loan && !queue->has_loan)
               ? NULL
               : &queue->order[queue->next];
}

/* The user may have listed the alphas that are allowed. */
static double nearest_allowed(const Settings *settings, double alpha) {
    const SearchSettings *searching = &settings->searching;
    double nearest = searching->alphas ? searching->alphas[0] : alpha;
    for (int k = 0; searching->alphas && k < searching->alpha_count; k++)
        if (fabs(log(searching->alphas[k] / alpha)) < fabs(log(nearest / alpha)))
            nearest = searching->alphas[k];
    return nearest;
}

Assignment queue_take(Queue *queue, const Settings *settings) {
    const TargetTally *tally = &queue->order[queue->next++];
    queue->cost_left -= target_cost(tally);
    Assignment assignment = {tally->target,
                             tally->size > 0 ? STATE_TUNED : STATE_CONSTANT,
                             tally->size < LEAST_TUNED_SIZE,
                             tally->positive,
                             NAN,
                             NAN};
    if (assignment.is_rare && isnormal(queue->multiple * tally->noise)) {
        assignment.state = STATE_BORROWED;
        assignment.alpha = nearest_allowed(settings, queue->multiple * tally->noise);
        assignment.second = queue->second;
    }
    return assignment;
}
