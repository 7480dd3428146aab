#include "run/predict/genetic_part.h"

#include <math.h>
#include <string.h>

/* Copies the elements that belong to variants, of an array that has one for each coefficient. */
static void copy_terms(const Record *model, const char *key, int64_t variants, const char *new_key,
                       Record *part) {
    _Static_assert(sizeof(double) == sizeof(int64_t), "both are copied alike");
    int64_t count = 0;
    const int64_t *indices = record_array(model, "model/coef/indices", ITEM_INTEGER, &count);
    const Item *item = record_find(model, key);
    if (!item || item->type == ITEM_TEXT || item_count(item) != count)
        return;
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++)
        kept += indices[k] < variants;
    int64_t *out = record_put_vector(part, new_key, item->type, NULL, kept);
    for (int64_t k = 0; out && k < count; k++)
        if (indices[k] < variants)
            memcpy(out++, (const int64_t *)item->data + k, sizeof *out);
}

void genetic_part_store(const Record *model, int64_t variants, Record *part) {
    static const char *const BY_TERM[] = {"model/coef/indices", "model/coef/values",
                                          "model/coef/targets", "model/absent/means",
                                          "model/absent/usual"};
    for (size_t k = 0; k < sizeof BY_TERM / sizeof *BY_TERM; k++)
        copy_terms(model, BY_TERM[k], variants, BY_TERM[k], part);
    copy_terms(model, "model/coef/classes", variants, "model/coef/targets", part);
    record_put_text(part, "model/loss", "squared");
    record_put_real(part, "model/intercept", 0);
    int64_t count = 0;
    const double *intercepts = record_array(model, "model/intercepts", ITEM_REAL, &count);
    double *zeros = record_put_vector(part, "model/intercepts", ITEM_REAL, NULL, count);
    for (int64_t k = 0; zeros && k < count; k++)
        zeros[k] = isnan(intercepts[k]) ? (double)NAN : 0;
}

void genetic_part_count(const bool *is_used, const Schema *trained, const Dataset *data,
                        Record *record) {
    if (!is_used)
        return;
    int64_t variants = trained->columns - trained->covariates;
    int64_t used = 0, absent = 0, swapped = 0, flipped = 0;
    for (int64_t j = 0; j < variants; j++) {
        if (!is_used[j])
            continue;
        used++;
        absent += sorted_find(data->absent.columns, data->absent.count, j) >= 0;
        swapped += data->allele_changes && (data->allele_changes[j] & ALLELES_SWAPPED);
        flipped += data->allele_changes && (data->allele_changes[j] & ALLELES_FLIPPED);
    }
    record_put_integer(record, "summary/variants/in_model", used);
    record_put_integer(record, "summary/variants/matched", used - absent);
    record_put_integer(record, "summary/variants/swapped", swapped);
    record_put_integer(record, "summary/variants/flipped", flipped);
    record_put_integer(record, "summary/variants/absent", absent);
}
