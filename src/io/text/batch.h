/* What a parser makes of one block of lines. */
#ifndef LASSOTUNE_IO_TEXT_BATCH_H
#define LASSOTUNE_IO_TEXT_BATCH_H

#include <stdbool.h>

#include "base/pool.h"

/* `index` is as the file has it, before the index base is taken off. */
typedef struct {
    uint32_t row, index;
    double value;
} Entry;

/* Start one as `Batch batch = {.pool = {.error = error}}`. */
typedef struct {
    Pool pool;
    int64_t room;  /* the bytes of text that the arrays suffice for */
    int64_t lines; /* parsed so far; so the bad one, if any, is the last */
    int64_t rows, count;
    Entry *entries; /* [count] non-zeros, by row and then by index */
    double *y;      /* [rows] */
    char *words;    /* in place of y, for a y of words: one UTF-8 string after another */
    int64_t word_bytes;
    int64_t end_index; /* one past the largest index, explicit zeros included */
    bool has_index_zero;
} Batch;

/* Empties the batch and makes room for whatever `bytes` of text can hold. */
Status batch_reset(Batch *batch, int64_t bytes, bool with_words);

/* Sorts the entries of one row by index. */
void entries_sort_row(Entry *entries, int64_t count);

#endif
