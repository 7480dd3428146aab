#include "run/store/terms.h"

#include <stdlib.h>

static FittedTerm term_of(const WorkingSet *set, const Plan *plan, int first, int64_t member) {
    const double *coef = working_set_field(set, FIELD_COEF, first) + member;
    double variance = working_set_field(set, FIELD_VARIANCE, first + plan->model)[member];
    double users = 0;
    for (int k = 0; k < plan->scored; k++)
        users += coef[k * set->count] != 0;
    return (FittedTerm){{set->member[member].id, coef[plan->model * set->count]},
                        sqrt(greater(variance, 0)),
                        users / greater(plan->scored, 1)};
}

Status terms_list(const Run *run, int first, Pool *pool, FittedTerms *terms) {
    const WorkingSet *set = &run->solver.set;
    const Plan *plan = &run->setup.plan;
    const double *coef = working_set_field(set, FIELD_COEF, first + plan->model);
    *terms = (FittedTerms){POOL_NEW(pool, FittedTerm, set->count), 0};
    for (int64_t k = 0; terms->items && k < set->count; k++)
        if (coef[set->lookup[k].index] != 0)
            terms->items[terms->count++] = term_of(set, plan, first, set->lookup[k].index);
    if (!set->spread)
        return comm_agree(set->comm);
    TRY(comm_concatenate(set->comm, pool, terms->items, terms->count, sizeof(FittedTerm),
                         (void **)&terms->items, &terms->count));
    qsort(terms->items, (size_t)terms->count, sizeof(FittedTerm), sorted_compare);
    return STATUS_OK;
}
