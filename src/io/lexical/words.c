#include "io/lexical/words.h"

#include <stdlib.h>
#include <string.h>

#include "base/random.h"

static int64_t *slot_for(const Words *words, Span word) {
    uint64_t hash = 0;
    for (const char *at = word.begin; at < word.end; at++)
        hash = (hash + (unsigned char)*at) * 0x9e3779b97f4a7c15U;
    for (hash = random_mix(hash);; hash++) {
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

/* Copies share blocks, which grow with the count. */
static char *take_room(Words *words, int64_t bytes) {
    if (bytes > words->room_bytes) {
        int64_t wanted = bytes + 4 * words->count + 128;
        char *room = POOL_NEW(words->pool, char, wanted + TEXT_PADDING);
        if (!room)
            return NULL;
        words->room = room;
        words->room_bytes = wanted;
    }
    words->room += bytes;
    words->room_bytes -= bytes;
    return words->room - bytes;
}

int64_t words_find_in_any_case(const Words *words, const char *word) {
    int64_t found = words_find(words, span_of(word));
    for (int64_t k = 0; found < 0 && k < words->count; k++)
        if (span_is_one_of(span_of(words->text[k]), (const char *const[]){word, NULL}))
            found = k;
    return found;
}

int64_t words_add(Words *words, Span word) {
    int64_t number = words_find(words, word);
    if (number >= 0)
        return number;
    char *copy = take_room(words, span_length(word) + 1);
    if (!copy || (2 * words->count == words->slot_count && !grow(words)))
        return -1;
    memcpy(copy, word.begin, (size_t)span_length(word));
    *slot_for(words, word) = words->count + 1;
    words->text[words->count] = copy;
    return words->count++;
}

static int compare_texts(const void *left, const void *right) {
    return strcmp(((const Ranked *)left)->text, ((const Ranked *)right)->text);
}

static int compare_numbers(const void *left, const void *right) {
    double a = ((const Ranked *)left)->number;
    double b = ((const Ranked *)right)->number;
    return (a > b) - (a < b);
}

static int compare_both(const void *left, const void *right) {
    int order = compare_numbers(left, right);
    return order ? order : compare_texts(left, right);
}

int64_t words_rank(Pool *pool, Ranked *ranked, int64_t count, WordOrder by) {
    int (*compare)(const void *, const void *) = by == BY_BYTES    ? compare_texts
                                                 : by == BY_NUMBER ? compare_numbers
                                                                   : compare_both;
    Ranked *order = POOL_NEW(pool, Ranked, count);
    if (!order)
        return -1;
    size_t listed = 0;
    for (int64_t k = 0; k < count; k++)
        if (ranked[k].text)
            order[listed++] = (Ranked){ranked[k].text, ranked[k].number, k};
    qsort(order, listed, sizeof *order, compare);
    int64_t places = 0;
    for (size_t k = 0; k < listed; k++) {
        places += k == 0 || compare(&order[k - 1], &order[k]) != 0;
        ranked[order[k].place].place = places - 1;
    }
    pool_free(pool, order);
    return places;
}

Status words_sort(Words *words, double *numbers, int64_t count) {
    Ranked *ranked = POOL_NEW(words->pool, Ranked, words->count);
    for (int64_t k = 0; ranked && k < words->count; k++)
        ranked[k].text = words->text[k];
    if (!ranked || words_rank(words->pool, ranked, words->count, BY_BYTES) < 0)
        return STATUS_FAILURE;
    for (int64_t k = 0; k < words->count; k++)
        words->text[ranked[k].place] = ranked[k].text;
    for (int64_t i = 0; i < count; i++)
        numbers[i] = (double)ranked[(int64_t)numbers[i]].place;
    pool_free(words->pool, ranked);
    pool_free(words->pool, words->slots);
    words->slots = NULL;
    words->slot_count = 0;
    return STATUS_OK;
}
