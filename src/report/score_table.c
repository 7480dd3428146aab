#include "report/score_table.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *text;
    int length;
    bool is_in_model;
} VariantId;

/* PLINK splits a line at any blank, so a name's own become underscores. */
static void write_heading(Page *page, const char *name) {
    page_print(page, "\t%s", *name ? "" : "_");
    for (; *name; name++)
        page_print(page, "%c", (unsigned char)*name <= ' ' ? '_' : *name);
}

void score_table_write_header(Page *page, const Result *run, const ModelVariants *variants) {
    page_print(page, "ID\tA1");
    for (int64_t k = 0; k < variants->models; k++)
        write_heading(page,
                      variants->labels ? result_name(page, run, variants->labels, k) : "WEIGHT");
    page_print(page, "\n");
}

int64_t score_table_write_line(Page *page, const ModelVariants *variants, int64_t effect,
                               double *weights) {
    int64_t column = variants->effects[effect].column;
    for (; effect < variants->effect_count && variants->effects[effect].column == column; effect++)
        weights[variants->effects[effect].model] = variants->effects[effect].weight;
    const char *name = variants->names[column];
    int length = variant_id_length(variants, column);
    page_print(page, "%.*s\t%s", length, name, name[length] ? name + length + 1 : ".");
    for (int64_t k = 0; k < variants->models; k++) {
        page_print(page, "\t%.17g", weights[k]);
        weights[k] = 0;
    }
    page_print(page, "\n");
    return effect;
}

static int compare_ids(const void *left, const void *right) {
    const VariantId *a = left, *b = right;
    return a->length != b->length ? a->length - b->length
                                  : memcmp(a->text, b->text, (size_t)a->length);
}

static bool is_place(const VariantId *id) {
    const char *colon = memchr(id->text, ':', (size_t)id->length);
    return colon && colon + 1 + strspn(colon + 1, "0123456789") == id->text + id->length;
}

static void tally_id(Page *page, IdTally *tally, const VariantId *id) {
    if (tally->count++ == 0)
        tally->example = page_format(page, "%.*s", id->length, id->text);
}

DoubtfulIds score_table_check_ids(Page *page, const ModelVariants *variants) {
    DoubtfulIds doubtful = {{0}, {0}};
    VariantId *ids = POOL_NEW(page->pool, VariantId, variants->count);
    if (!ids)
        return doubtful;
    for (int64_t j = 0; j < variants->count; j++)
        ids[j] = (VariantId){variants->names[j], variant_id_length(variants, j), false};
    for (int64_t k = 0; k < variants->effect_count; k++)
        ids[variants->effects[k].column].is_in_model = true;
    qsort(ids, (size_t)variants->count, sizeof *ids, compare_ids);
    for (const VariantId *id = ids, *end = ids + variants->count; id < end; id++) {
        if (!id->is_in_model)
            continue;
        if (is_place(id))
            tally_id(page, &doubtful.places, id);
        if ((id > ids && compare_ids(id - 1, id) == 0) ||
            (id + 1 < end && compare_ids(id, id + 1) == 0))
            tally_id(page, &doubtful.repeats, id);
    }
    pool_free(page->pool, ids);
    return doubtful;
}
