#include "run/state/journal.h"

#include <stdlib.h>

Entry *journal_prepare(Journal *journal, int64_t length) {
    if (journal->count == journal->capacity) {
        int capacity = 2 * journal->capacity + 32;
        Entry *entries = POOL_RESIZE(&journal->pool, journal->entries, Entry, capacity);
        if (!entries)
            return NULL;
        journal->entries = entries;
        journal->capacity = capacity;
    }
    double *block = POOL_NEW(&journal->pool, double, 2 * length + journal->parts);
    if (!block)
        return NULL;
    Entry *entry = &journal->entries[journal->count];
    *entry = (Entry){
        .length = length, .x = block, .gradient = block + length, .parts = block + 2 * length};
    return entry;
}

/* NULL if all are 1. */
static const double *ratios_of(const double *logarithms, int count, Pool *pool) {
    bool any = false;
    for (int k = 0; k < count; k++)
        any |= logarithms[k] != 0;
    double *ratio = any ? POOL_NEW(pool, double, count) : NULL;
    for (int k = 0; ratio && k < count; k++)
        ratio[k] = exp(logarithms[k]);
    return ratio;
}

Hyper journal_hyper(const Journal *journal, const double *x, int64_t length, Pool *pool) {
    Hyper hyper = {.alpha = exp(x[0]), .second = exp(x[1])};
    int64_t slots = length - MAX_SHARED;
    hyper.block_ratio = ratios_of(x + MAX_SHARED, journal->blocks, pool);
    hyper.class_ratio =
        ratios_of(x + MAX_SHARED + journal->blocks, journal->ratios - journal->blocks, pool);
    if (slots == journal->ratios)
        return hyper;
    struct Own {
        int64_t id;
        double alpha;
    } *own = POOL_NEW(pool, struct Own, slots);
    int64_t *id = POOL_NEW(pool, int64_t, slots);
    double *alpha = POOL_NEW(pool, double, slots);
    if (!own || !id || !alpha)
        return hyper;
    for (int64_t s = journal->ratios; s < slots; s++)
        if (x[MAX_SHARED + s] != 0)
            own[hyper.own_count++] =
                (struct Own){journal->slot_id[s], exp(x[0] + x[MAX_SHARED + s])};
    qsort(own, (size_t)hyper.own_count, sizeof *own, sorted_compare);
    for (int64_t k = 0; k < hyper.own_count; k++) {
        id[k] = own[k].id;
        alpha[k] = own[k].alpha;
    }
    hyper.own_id = id;
    hyper.own_alpha = alpha;
    return hyper;
}

void journal_assign_slots(Journal *journal, const Coefficient *hypergradient, int64_t count) {
    bool *assigned = POOL_NEW(&journal->pool, bool, count);
    for (int64_t s = journal->ratios; assigned && s < journal->slots; s++) {
        const Coefficient *found = bsearch(&journal->slot_id[s], hypergradient, (size_t)count,
                                           sizeof *found, sorted_compare);
        if (found)
            assigned[found - hypergradient] = true;
    }
    for (int64_t k = 0; assigned && k < count && journal->slots < journal->slot_capacity; k++)
        if (!assigned[k])
            journal->slot_id[journal->slots++] = hypergradient[k].id;
    pool_free(&journal->pool, assigned);
}

int journal_best(const Journal *journal) {
    int best = -1;
    for (int k = journal->outdated; k < journal->count; k++)
        if (best < 0 || journal->entries[k].outcome.value < journal->entries[best].outcome.value)
            best = k;
    return best;
}

double journal_standard_error(const Journal *journal, const Entry *entry) {
    int folds = journal->parts;
    double sum = 0;
    for (int k = 0; k < folds; k++) {
        double deviation = folds * entry->parts[k] - entry->outcome.value;
        sum += deviation * deviation;
    }
    return sqrt(sum / (journal->distinct_parts - 1) / folds);
}
