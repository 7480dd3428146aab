#include "io/common/variants.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "io/lexical/span.h"

/* A key that more variants than this share tells none of them apart. */
enum { MOST_WITH_ONE_KEY = 256 };

/* From the surest to the least sure. An earlier one takes a variant before a later one can. */
typedef enum { FIT_BOTH, FIT_ONE, FIT_OTHER_STRAND, FIT_UNKNOWN, FIT_NONE } AlleleFit;
typedef enum { BY_ID_AND_PLACE, BY_ID, BY_PLACE, KEY_KINDS } VariantKey;

typedef struct {
    Span id, place, alleles[2]; /* empty if not known */
} Variant;

typedef struct {
    uint64_t hash;
    int64_t position;
} KeyedVariant;

typedef struct {
    const Schema *own, *trained;
    VariantMatches *matches;
    KeyedVariant *sorted[KEY_KINDS]; /* of the training data */
    bool *is_taken;
} VariantMatcher;

static Span known(Span text) {
    bool is_unknown = span_equals(text, "0") || span_equals(text, ".");
    return is_unknown ? (Span){text.end, text.end} : text;
}

static Variant variant_at(const Schema *schema, int64_t j) {
    Span name = span_of(schema->names[j]);
    Span none = {name.end, name.end};
    const char *bar = strrchr(name.begin, '_');
    if (!bar)
        return (Variant){none, none, {none, none}};
    if (!schema->variants)
        return (Variant){{name.begin, bar}, none, {known((Span){bar + 1, name.end}), none}};
    Span rest = span_of(schema->variants[j]);
    Variant variant = {{name.begin, bar}, known(span_take_word(&rest)), {none, none}};
    for (int k = 0; k < 2; k++)
        variant.alleles[k] = known(span_take_word(&rest));
    return variant;
}

static uint64_t hash_text(uint64_t hash, Span text) {
    for (const char *at = text.begin; at < text.end; at++)
        hash = random_mix(hash + (unsigned char)*at);
    return hash;
}

/* 0 if the variant has no such key. */
static uint64_t key_of(const Variant *variant, VariantKey key) {
    uint64_t hash = 1;
    if ((key != BY_PLACE && span_length(variant->id) == 0) ||
        (key != BY_ID && span_length(variant->place) == 0))
        return 0;
    hash = key != BY_PLACE ? hash_text(hash, variant->id) : hash;
    return key != BY_ID ? hash_text(hash + 1, variant->place) : hash;
}

static bool same_allele(Span a, Span b) {
    return span_length(a) == span_length(b) &&
           !strncasecmp(a.begin, b.begin, (size_t)span_length(a));
}

static bool are_complements(Span a, Span b) {
    static const char BASES[] = "ACGT";
    const char *base = span_length(a) == 1 ? strchr(BASES, toupper((unsigned char)*a.begin)) : NULL;
    return base && span_length(b) == 1 &&
           toupper((unsigned char)*b.begin) == BASES[3 - (base - BASES)];
}

static AlleleFit fit_alleles(const Variant *own, const Variant *trained, bool swapped) {
    int same = 0;
    int unknown = 0;
    int complements = 0;
    for (int k = 0; k < 2; k++) {
        Span a = own->alleles[swapped ? 1 - k : k];
        Span b = trained->alleles[k];
        bool is_unknown = span_length(a) == 0 || span_length(b) == 0;
        unknown += is_unknown;
        same += !is_unknown && same_allele(a, b);
        complements += are_complements(a, b);
    }
    if (same + unknown == 2)
        return same == 2 ? FIT_BOTH : same == 1 ? FIT_ONE : FIT_UNKNOWN;
    /* For A and T, or C and G, the other strand looks like the other order, which it is taken for.
     */
    bool is_ambiguous = are_complements(own->alleles[0], own->alleles[1]);
    return complements == 2 && !is_ambiguous ? FIT_OTHER_STRAND : FIT_NONE;
}

static int compare_keyed(const void *left, const void *right) {
    const KeyedVariant *a = left;
    const KeyedVariant *b = right;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

static KeyedVariant *sort_by_key(const Schema *trained, VariantKey key, Pool *pool) {
    KeyedVariant *sorted = POOL_NEW(pool, KeyedVariant, trained->columns);
    for (int64_t j = 0; sorted && j < trained->columns; j++) {
        Variant variant = variant_at(trained, j);
        sorted[j] = (KeyedVariant){key_of(&variant, key), j};
    }
    if (sorted)
        qsort(sorted, (size_t)trained->columns, sizeof *sorted, compare_keyed);
    return sorted;
}

static int64_t first_with_hash(const KeyedVariant *sorted, int64_t count, uint64_t hash) {
    int64_t low = 0;
    for (int64_t high = count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (sorted[middle].hash < hash)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void match_one(VariantMatcher *matcher, int64_t j, VariantKey key, AlleleFit fit) {
    VariantMatches *matches = matcher->matches;
    const KeyedVariant *sorted = matcher->sorted[key];
    int64_t count = matcher->trained->columns;
    Variant own = variant_at(matcher->own, j);
    uint64_t hash = key_of(&own, key);
    int64_t first = hash == 0 ? count : first_with_hash(sorted, count, hash);
    if (first + MOST_WITH_ONE_KEY < count && sorted[first + MOST_WITH_ONE_KEY].hash == hash)
        return;
    for (int swapped = 0; swapped <= (matches->swapped != NULL); swapped++)
        for (int64_t k = first; k < count && sorted[k].hash == hash; k++) {
            Variant trained = variant_at(matcher->trained, sorted[k].position);
            if (matcher->is_taken[sorted[k].position] ||
                fit_alleles(&own, &trained, swapped) != fit)
                continue;
            matcher->is_taken[sorted[k].position] = true;
            matches->position[j] = sorted[k].position;
            matches->on_other_strand += fit == FIT_OTHER_STRAND;
            matches->changes[sorted[k].position] =
                (uint8_t)((swapped ? ALLELES_SWAPPED : 0) |
                          (fit == FIT_OTHER_STRAND ? ALLELES_FLIPPED : 0));
            if (swapped && matches->swapped)
                matches->swapped[j] = true;
            return;
        }
}

Status variants_match(const Schema *own, const Schema *trained, Pool *pool,
                      VariantMatches *matches) {
    Pool scratch = {.error = pool->error};
    VariantMatcher matcher = {own, trained, matches,
                              .is_taken = POOL_NEW(&scratch, bool, trained->columns)};
    for (VariantKey key = 0; key < KEY_KINDS; key++)
        matcher.sorted[key] = sort_by_key(trained, key, &scratch);
    matches->position = POOL_NEW(pool, int64_t, own->columns);
    matches->changes = POOL_NEW(pool, uint8_t, trained->columns);
    bool has_room = pool->error->status == STATUS_OK;
    for (int64_t j = 0; has_room && j < own->columns; j++)
        matches->position[j] = -1;
    for (AlleleFit fit = 0; has_room && fit < FIT_NONE; fit++)
        for (VariantKey key = 0; key < KEY_KINDS; key++)
            for (int64_t j = 0; j < own->columns; j++)
                if (matches->position[j] < 0)
                    match_one(&matcher, j, key, fit);
    pool_release(&scratch);
    return pool->error->status;
}
