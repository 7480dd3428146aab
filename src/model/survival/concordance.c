/* The rows are sorted across the ranks twice: by time, with tied events by z, and then by z, with
 * equal ones by time. Both orders go by stratum first. So a pair is concordant just if its first
 * row in time is an event, and is the second by z. */
#include "model/survival/concordance.h"

#include <math.h>

#include "comm/stretches.h"

typedef int SubjectOrder(const Subject *a, const Subject *b);

static int by_stratum(const Subject *a, const Subject *b) {
    return compare_numbers(a->stratum, b->stratum);
}

static int by_time(const Subject *a, const Subject *b) {
    int order = by_stratum(a, b);
    order = order != 0 ? order : compare_numbers(a->time, b->time);
    return order != 0 ? order : a->is_censored - b->is_censored;
}

static int by_z(const Subject *a, const Subject *b) {
    int order = by_stratum(a, b);
    return order != 0 ? order : compare_numbers(a->z, b->z);
}

static int by_time_and_z(const Subject *a, const Subject *b) {
    int order = by_time(a, b);
    return order != 0 ? order : by_z(a, b);
}

static int by_place(const Subject *a, const Subject *b) {
    return a->stretch != b->stretch ? a->stretch - b->stretch
                                    : (a->place > b->place) - (a->place < b->place);
}

static int in_first_order(const void *left, const void *right) {
    int order = by_time_and_z(left, right);
    return order != 0 ? order : by_place(left, right);
}

static int in_second_order(const void *left, const void *right) {
    int order = by_z(left, right);
    return order != 0 ? order : by_place(left, right);
}

static double event_weight(const Subject *subject) {
    return subject->is_censored ? 0 : subject->weight;
}

/* ---- Comparable pairs ---- */

/* The run of like rows that a stretch ends with. */
typedef struct {
    Subject last;
    double events; /* their weight */
    bool is_empty;
} LastRun;

typedef struct {
    Comm *comm;
    Pool *scratch;
    Sortable list;
    LastRun *runs;            /* by rank */
    int64_t *sent, *received; /* likewise */
} Pairing;

/* Collective, like all below. This rank's part of the weight of the pairs that are alike, and of
 * which the first is an event. */
static double pairs_in_runs(const Pairing *pairing, SubjectOrder *differ) {
    const Subject *row = pairing->list.items;
    int64_t count = pairing->list.count;
    LastRun own = {.is_empty = count == 0};
    for (int64_t k = count - 1; k >= 0 && differ(&row[k], &row[count - 1]) == 0; k--) {
        own.last = row[k];
        own.events += event_weight(&row[k]);
    }
    comm_allgather(pairing->comm, &own, sizeof own, pairing->runs);
    double events = 0;
    for (int r = 0; count > 0 && r < pairing->comm->rank; r++)
        if (!pairing->runs[r].is_empty && differ(&pairing->runs[r].last, row) == 0)
            events += pairing->runs[r].events;
    double pairs = 0;
    for (int64_t k = 0; k < count; k++) {
        events = k > 0 && differ(&row[k - 1], &row[k]) != 0 ? 0 : events;
        pairs += events * row[k].weight;
        events += event_weight(&row[k]);
    }
    return pairs;
}

/* ---- Concordant pairs ---- */

/* A Fenwick tree, which gives the sum of the weights after a place. */
typedef struct {
    double *node;
    int64_t places;
} LaterWeights;

static void add_weight(LaterWeights tree, int64_t place, double weight) {
    for (int64_t k = place; k > 0; k -= k & -k)
        tree.node[k] += weight;
}

static double weight_after(LaterWeights tree, int64_t place) {
    double sum = 0;
    for (int64_t k = place + 1; k < tree.places; k += k & -k)
        sum += tree.node[k];
    return sum;
}

/* Not collective. Takes rows in the second order, and counts by their stretches or their places in
 * the first. */
static double count_concordant(const Sortable *list, LaterWeights tree, bool by_stretch) {
    double pairs = 0;
    for (int64_t k = 0; k < list->count; k++) {
        const Subject *row = (const Subject *)list->items + k;
        int64_t place = by_stretch ? row->stretch : row->place;
        pairs += row->is_censored ? 0 : row->weight * weight_after(tree, place);
        add_weight(tree, place, row->weight);
    }
    return pairs;
}

/* Those whose rows lay in different stretches of time. */
static Status count_across(const Pairing *pairing, double *pairs) {
    Comm *comm = pairing->comm;
    int64_t ranks = comm->size;
    LaterWeights tree = {POOL_NEW(pairing->scratch, double, ranks), ranks};
    double *own = POOL_NEW(pairing->scratch, double, ranks);
    double *all = POOL_NEW(pairing->scratch, double, ranks *ranks);
    TRY(comm_agree(comm));
    const Subject *row = pairing->list.items;
    for (int64_t k = 0; k < pairing->list.count; k++)
        own[row[k].stretch] += row[k].weight;
    comm_allgather(comm, own, comm->size * (int)sizeof *own, all);
    for (int64_t k = 0; k < comm->rank * ranks; k++)
        add_weight(tree, k % ranks, all[k]);
    *pairs += count_concordant(&pairing->list, tree, true);
    return STATUS_OK;
}

/* Not collective. Notes where the rows are, and sorts them. */
static void sort_here(Pairing *pairing, int (*compare)(const void *, const void *)) {
    Subject *row = pairing->list.items;
    for (int64_t k = 0; k < pairing->list.count; k++) {
        row[k].stretch = pairing->comm->rank;
        row[k].place = k;
    }
    pairing->list.compare = compare;
    sortable_sort(&pairing->list);
}

static Status sort_across(Pairing *pairing) {
    TRY(comm_deal_stretches(pairing->comm, pairing->scratch, &pairing->list, pairing->sent,
                            pairing->received));
    if (pairing->comm->size > 1)
        sortable_sort(&pairing->list);
    return STATUS_OK;
}

Status concordance_measure(Comm *comm, Pool *scratch, Subject *subjects, int64_t count,
                           double *concordance) {
    enum { COMPARABLE, EQUAL, CONCORDANT, KINDS };
    double pairs[KINDS] = {0};
    Pairing pairing = {comm,
                       scratch,
                       {subjects, count, .size = sizeof *subjects},
                       POOL_NEW(scratch, LastRun, comm->size),
                       POOL_NEW(scratch, int64_t, comm->size),
                       POOL_NEW(scratch, int64_t, comm->size)};
    TRY(comm_agree(comm));
    sort_here(&pairing, in_first_order);
    TRY(sort_across(&pairing));
    double in_strata = pairs_in_runs(&pairing, by_stratum);
    pairs[COMPARABLE] = in_strata - pairs_in_runs(&pairing, by_time);
    sort_here(&pairing, in_second_order);
    LaterWeights tree = {POOL_NEW(scratch, double, pairing.list.count), pairing.list.count};
    TRY(comm_agree(comm));
    pairs[CONCORDANT] = count_concordant(&pairing.list, tree, false);
    TRY(sort_across(&pairing));
    TRY(count_across(&pairing, &pairs[CONCORDANT]));
    double with_equal_z = pairs_in_runs(&pairing, by_z);
    pairs[EQUAL] = with_equal_z - pairs_in_runs(&pairing, by_time_and_z);
    comm_reduce(comm, COMM_SUM, pairs, KINDS);
    *concordance = pairs[COMPARABLE] > 0
                       ? (pairs[CONCORDANT] + pairs[EQUAL] / 2) / pairs[COMPARABLE]
                       : (double)NAN;
    return STATUS_OK;
}
