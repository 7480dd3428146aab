/* Numbering the distinct words of a column. */
#ifndef LASSOTUNE_IO_LEXICAL_WORDS_H
#define LASSOTUNE_IO_LEXICAL_WORDS_H

#include "base/pool.h"
#include "io/lexical/span.h"

/* Start one as `Words words = {.pool = pool}`; all its memory is the pool's. */
typedef struct {
    Pool *pool;
    const char **text; /* [count] in order of arrival */
    int64_t count;
    int64_t *slots; /* open addressing; a word's number plus 1, or 0 */
    int64_t slot_count;
    char *room; /* for the next copies, which are padded as lines are */
    int64_t room_bytes;
} Words;

/* The word's number, or -1. */
int64_t words_find(const Words *words, Span word);

/* The same, or else the number of the first word that differs only in the case of ASCII letters. */
int64_t words_find_in_any_case(const Words *words, const char *word);

/* As words_find, adding a copy of a new word. -1 when out of memory. */
int64_t words_add(Words *words, Span word);

typedef struct {
    const char *text; /* NULL for a word that does not count */
    double number;
    int64_t place;
} Ranked;

typedef enum { BY_BYTES, BY_NUMBER, BY_NUMBER_THEN_BYTES } WordOrder;

/* Sets the place of each among those that the order tells apart. Returns how many places there are,
 * or -1 when out of memory. */
int64_t words_rank(Pool *pool, Ranked *ranked, int64_t count, WordOrder by);

/* Renumbers the words in byte order, and `numbers` with them. No word can be found afterwards. */
Status words_sort(Words *words, double *numbers, int64_t count);

#endif
