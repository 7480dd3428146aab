#include "farm/queue.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_TUNED_SIZE = 10, MOST_LENDERS = 16 };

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
    targets_tally(&shared->inputs, &shared->plan, settings, queue->order, pool->error);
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
