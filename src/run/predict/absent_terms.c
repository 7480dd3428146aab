#include "run/predict/absent_terms.h"

#include <math.h>

#include "run/setup/stand_ins.h"

Status absent_terms_add(const Comm *comm, AbsentTerms terms, const char *name, Absences absent,
                        double *intercepts, const int64_t *owners) {
    if (absent.count == 0)
        return STATUS_OK;
    if (!terms.schema->names || absent.columns[absent.count - 1] >= terms.schema->columns)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s was encoded for another model", name);
    const Record *model = terms.model;
    int64_t count = 0;
    int64_t stored[2] = {0};
    const int64_t *indices = record_array(model, "model/coef/indices", ITEM_INTEGER, &count);
    const double *values = record_array(model, "model/coef/values", ITEM_REAL, &count);
    const double *means = record_array(model, "model/absent/means", ITEM_REAL, &stored[0]);
    const double *usual = record_array(model, "model/absent/usual", ITEM_REAL, &stored[1]);
    Pool pool = {.error = comm->error};
    bool *is_counted = POOL_NEW(&pool, bool, absent.count);
    int64_t in_model = 0;
    int64_t at_zero = 0;
    for (int64_t k = 0; is_counted && k < count; k++) {
        int64_t place = sorted_find(absent.columns, absent.count, indices[k]);
        if (place < 0)
            continue;
        double own[2];
        stand_ins_recall(terms.schema, indices[k], &own[0], &own[1]);
        double value = stored[0] == count && stored[1] == count
                           ? stand_in_under(terms.rule, means[k], usual[k])
                           : stand_in_under(terms.rule, own[0], own[1]);
        if (!isfinite(value))
            error_set(comm->error, STATUS_BAD_INPUT,
                      "the result cannot predict: model/absent is not finite");
        intercepts[owners ? owners[k] : 0] += values[k] * value;
        in_model += !is_counted[place];
        at_zero += !is_counted[place] && value == 0;
        is_counted[place] = true;
    }
    pool_release(&pool);
    TRY(comm->error->status);
    stand_ins_warn(comm, name, terms.schema, absent, in_model, at_zero);
    return STATUS_OK;
}
