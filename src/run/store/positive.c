#include "run/store/positive.h"

#include "base/spelling.h"

static const char *spell_number(Pool *pool, double label) {
    locale_t before = plain_locale_enter();
    Numeral numeral = spell_briefly(label);
    plain_locale_leave(before);
    return pool_format(pool, "%s", numeral.text);
}

void positive_store(const Item *positive, const Schema *schema, Record *record) {
    Pool scratch = {.error = record->pool.error};
    int64_t count = item_count(positive);
    const char **words = POOL_NEW(&scratch, const char *, count);
    for (int64_t k = 0; words && k < count; k++) {
        double label = positive->type == ITEM_REAL ? ((const double *)positive->data)[k]
                                                   : (double)((const int64_t *)positive->data)[k];
        words[k] = label >= 0 && label < (double)schema->label_count
                       ? schema->labels[(int64_t)label]
                       : spell_number(&scratch, label);
    }
    if (scratch.error->status == STATUS_OK)
        record_put_vector(record, "summary/positive", ITEM_TEXT, (const void *)words, count);
    pool_release(&scratch);
}
