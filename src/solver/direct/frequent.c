#include "solver/direct/frequent.h"

#include "solver/direct/constants.h"
#include "solver/direct/direct.h"
#include "solver/slice/gram.h"

enum { CLASSES = 36, CLASSES_A_HALVING = 3 };

/* Class 0 has the fullest columns. CLASSES is for those that are rare, or not of 0 and 1. */
static int class_of(const WorkingSet *set, const Member *member) {
    double rarity = (double)set->problem->training_rows / greater((double)member->entries, 1);
    return member->ones ? (int)lesser(greater(CLASSES_A_HALVING * log2(rarity), 0), CLASSES)
                        : CLASSES;
}

/* Of the sample of rows that does for the first so many classes. */
static int stride_for(const WorkingSet *set, int classes) {
    double rarest = (double)set->problem->training_rows / exp2((double)classes / CLASSES_A_HALVING);
    return (int)lesser(greater(rarest / SAMPLED_ENTRIES, 1), LONGEST_FREQUENT_STRIDE);
}

static bool is_affordable(const Bundle *bundle, int classes, double members, double entries) {
    const WorkingSet *set = bundle->set;
    double products = gram_work((double)set->problem->training_rows, entries, members, members,
                                stride_for(set, classes));
    double work = bundle->count *
                  (products / set->slice.sums->size + FACTOR_WORK * members * members * members);
    return members <= MOST_FREQUENT && work <= SWEEPS_FOR_FREQUENT * bundle_product_work(bundle);
}

/* Collective. Returns how many classes take part; 0 if they would cover the rows too thinly to hold
 * a field. */
static int count_classes(const Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    struct {
        double members, entries;
    } sums[CLASSES + 1] = {{0}}, taken = {0};
    for (const Member *member = set->member; member < set->member + set->count; member++) {
        sums[class_of(set, member)].members++;
        sums[class_of(set, member)].entries += (double)member->entries;
    }
    working_set_sum(set, (double *)sums, 2 * (int64_t)CLASSES);
    int classes = 0;
    for (; classes < CLASSES &&
           is_affordable(bundle, classes + 1, taken.members + sums[classes].members,
                         taken.entries + sums[classes].entries);
         classes++) {
        taken.members += sums[classes].members;
        taken.entries += sums[classes].entries;
    }
    return taken.entries >= (double)set->problem->training_rows ? classes : 0;
}

Status frequent_settle(Bundle *bundle, const bool *lanes, bool *moved) {
    const WorkingSet *set = bundle->set;
    bool any = false;
    for (int l = 0; l < bundle->count; l++)
        any |= lanes[l];
    int classes = any ? count_classes(bundle) : 0;
    *moved = classes > 0;
    if (classes == 0)
        return STATUS_OK;
    Pool scratch = {.error = bundle->pool.error};
    bool *wanted = POOL_NEW(&scratch, bool, set->count);
    for (int64_t j = 0; wanted && j < set->count; j++)
        wanted[j] = class_of(set, &set->member[j]) < classes;
    double gain[LANES];
    double pivot = 1;
    Gram sampled = {
        .pool.error = scratch.error, .bundle = bundle, .one_row_in = stride_for(set, classes)};
    Status status = direct_move(&sampled, wanted, lanes, gain, &pivot, &scratch);
    gram_close(&sampled);
    pool_release(&scratch);
    return status;
}
