#include "report/variants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/sorted.h"

/* NULL unless there are at least so many. */
static const char *const *texts_of(const Result *run, const char *key, int64_t count) {
    lassotune_item item;
    bool found = lassotune_result_find(run->result, key, &item);
    return found && item.type == LASSOTUNE_TEXT && item.shape[0] >= count ? item.data : NULL;
}

/* False if the arrays do not fit together. */
static bool list_effects(Page *page, const Result *run, const char *owners_key,
                         ModelVariants *variants) {
    int64_t counts[3] = {0};
    const double *values = lassotune_result_reals(run->result, "model/coef/values", &counts[0]);
    const int64_t *columns =
        lassotune_result_integers(run->result, "model/coef/indices", &counts[1]);
    const int64_t *owners = lassotune_result_integers(run->result, owners_key, &counts[2]);
    variants->effects = POOL_NEW(page->pool, Effect, counts[0]);
    if (!variants->effects || !values || counts[1] != counts[0] ||
        (variants->labels && counts[2] != counts[0]))
        return false;
    for (int64_t k = 0; k < counts[0]; k++) {
        Effect effect = {columns[k], variants->labels ? owners[k] : 0, values[k]};
        if (effect.column < 0 || effect.model < 0 || effect.model >= variants->models ||
            !isfinite(effect.weight))
            return false;
        if (effect.column < variants->count)
            variants->effects[variants->effect_count++] = effect;
    }
    qsort(variants->effects, (size_t)variants->effect_count, sizeof(Effect), sorted_compare);
    return true;
}

ModelVariants model_variants(Page *page, const Result *run) {
    int64_t columns = result_length(run, "schema/names");
    int64_t covariates = result_length(run, "schema/covariates/names");
    ModelVariants variants = {.count = columns > covariates ? columns - covariates : 0,
                              .models = 1};
    variants.names = texts_of(run, "schema/names", variants.count);
    variants.places = texts_of(run, "schema/variants", variants.count);
    if (!variants.places && result_length(run, "schema/call_means") == 0)
        return (ModelVariants){0};
    bool by_class = result_length(run, "summary/classes") > 0;
    const char *labels = by_class ? "summary/classes" : "summary/targets/labels";
    if (result_length(run, labels) > 0) {
        variants.labels = labels;
        variants.models = result_length(run, labels);
    }
    return list_effects(page, run, by_class ? "model/coef/classes" : "model/coef/targets",
                        &variants)
               ? variants
               : (ModelVariants){0};
}

/* An allele may hold underscores too, so its length is taken from the place where there is one. */
int variant_id_length(const ModelVariants *variants, int64_t column) {
    const char *name = variants->names[column];
    const char *blank = variants->places ? strchr(variants->places[column], ' ') : NULL;
    int length = (int)strlen(name) - (blank ? (int)strcspn(blank + 1, " ") + 1 : 0);
    if (length >= 0 && name[length] == '_')
        return length;
    const char *bar = strrchr(name, '_');
    return bar ? (int)(bar - name) : (int)strlen(name);
}
