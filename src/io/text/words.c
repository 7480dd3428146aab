#include "io/text/words.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"

static int64_t *slot_for(const Words *words, Span word) {
    uint64_t hash = 0;
    for (const char *at = word.begin; at < word.end; at++)
        hash = random_mix(hash + (unsigned char)*at);
    for (;; hash++) {
        int64_t *slot = &words->slots[hash & (uint64_t)(words->slot_count - 1)];
        if (*slot == 0 || span_equals(word, words->text[*slot - 1]))
            return slot;
    }
}

int64_t words_find(const Words *words, Span word) {
    return words->slot_count > 0 ? *slot_for(words, word) - 1 : -1;
}

static bool grow(Words *words) {
    int64_t slot_count = words->slot_count > 0 ? 2 * words->slot_count : 16;
    const char **text = POOL_RESIZE(words->pool, (void *)words->text, const char *, slot_count / 2);
    if (!text)
        return false;
    words->text = text;
    int64_t *slots = POOL_NEW(words->pool, int64_t, slot_count);
    if (!slots)
        return false;
    pool_free(words->pool, words->slots);
    words->slots = slots;
    words->slot_count = slot_count;
    for (int64_t k = 0; k < words->count; k++)
        *slot_for(words, span_of(text[k])) = k + 1;
    return true;
}

int64_t words_add(Words *words, Span word) {
    int64_t number = words_find(words, word);
    if (number >= 0)
        return number;
    char *copy = POOL_NEW(words->pool, char, span_length(word) + 1);
    if (!copy || (2 * words->count == words->slot_count && !grow(words)))
        return -1;
    memcpy(copy, word.begin, (size_t)span_length(word));
    *slot_for(words, word) = words->count + 1;
    words->text[words->count] = copy;
    return words->count++;
}

typedef struct {
    const char *text;
    int64_t number;
} Numbered;

static int compare_text(const void *left, const void *right) {
    return strcmp(((const Numbered *)left)->text, ((const Numbered *)right)->text);
}

Status words_sort(Words *words, double *numbers, int64_t count) {
    Numbered *order = POOL_NEW(words->pool, Numbered, words->count);
    if (!order)
        return STATUS_FAILURE;
    for (int64_t k = 0; k < words->count; k++)
        order[k] = (Numbered){words->text[k], k};
    qsort(order, (size_t)words->count, sizeof *order, compare_text);
    int64_t *renumbered = words->slots;
    for (int64_t k = 0; k < words->count; k++) {
        words->text[k] = order[k].text;
        renumbered[order[k].number] = k;
    }
    for (int64_t i = 0; i < count; i++)
        numbers[i] = (double)renumbered[(int64_t)numbers[i]];
    pool_free(words->pool, order);
    pool_free(words->pool, words->slots);
    words->slots = NULL;
    words->slot_count = 0;
    return STATUS_OK;
}
