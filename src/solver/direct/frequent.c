#include "solver/direct/frequent.h"

#include "solver/direct/constants.h"
#include "solver/direct/direct.h"
#include "solver/slice/gram.h"

/* Bin 0 has the fullest columns, and every second bin half as many entries. The last is for those
 * that are rare, or not of 0 and 1. */
static int bin_of(const WorkingSet *set, const Member *member) {
    double rarity = (double)set->problem->training_rows / greater((double)member->entries, 1);
    return member->ones ? (int)lesser(greater(2 * log2(rarity), 0), FREQUENCY_BINS)
                        : FREQUENCY_BINS;
}

typedef struct {
    double members, entries;
} Bin;

static bool is_affordable(const Bundle *bundle, Bin taken) {
    const WorkingSet *set = bundle->set;
    double products =
        gram_work((double)set->problem->training_rows, taken.entries, taken.members, taken.members);
    double work =
        bundle->count * (products / set->slice.sums->size + FACTOR_WORK * pow(taken.members, 3));
    return taken.members <= MOST_TRACKED &&
           work <= SWEEPS_FOR_FREQUENT * bundle_product_work(bundle);
}

/* Collective. Returns how many bins take part; 0 if they would cover the rows too thinly to hold a
 * field. */
static int count_bins(const Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    Bin bin[FREQUENCY_BINS + 1] = {{0}};
    for (const Member *member = set->member; member < set->member + set->count; member++) {
        bin[bin_of(set, member)].members++;
        bin[bin_of(set, member)].entries += (double)member->entries;
    }
    working_set_sum(set, (double *)bin, 2 * (int64_t)FREQUENCY_BINS);
    Bin taken = {0};
    int bins = 0;
    for (; bins < FREQUENCY_BINS; bins++) {
        Bin more = {taken.members + bin[bins].members, taken.entries + bin[bins].entries};
        if (!is_affordable(bundle, more))
            break;
        taken = more;
    }
    return taken.entries >= (double)set->problem->training_rows ? bins : 0;
}

Status frequent_settle(Bundle *bundle, Pace *pace, const bool *lanes, bool *moved) {
    const WorkingSet *set = bundle->set;
    int bins = count_bins(bundle);
    *moved = bins > 0;
    if (bins == 0)
        return STATUS_OK;
    Gram gram = {.pool.error = bundle->pool.error, .bundle = bundle};
    Pool scratch = gram.pool;
    bool *wanted = POOL_NEW(&scratch, bool, set->count);
    for (int64_t j = 0; wanted && j < set->count; j++)
        wanted[j] = bin_of(set, &set->member[j]) < bins;
    double gain[LANES];
    Status status = direct_move(&gram, pace, SWEEPS_FOR_FREQUENT * bundle_product_work(bundle),
                                wanted, lanes, gain, &scratch);
    gram_close(&gram);
    pool_release(&scratch);
    return status;
}
