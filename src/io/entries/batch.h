/* What a parser makes of one block of lines. */
#ifndef LASSOTUNE_IO_ENTRIES_BATCH_H
#define LASSOTUNE_IO_ENTRIES_BATCH_H

#include "data/builder/entry_list.h"
#include "io/common/read_options.h"

/* What a parser needs room for. */
typedef struct {
    int entries;   /* for each 2 bytes of text */
    int sides;     /* vectors beside y */
    bool is_table; /* new words, and rows without y */
} BatchNeeds;

/* Start one as `Batch batch = {.pool = {.error = error}}`. */
typedef struct {
    Pool pool;
    int64_t room;  /* the bytes of text that the arrays suffice for */
    int64_t lines; /* parsed so far; so the bad one, if any, is the last */
    int64_t rows, count;
    IndexedEntry *entries;                 /* [count] non-zeros, by row */
    double *vectors[1 + MAX_SIDE_COLUMNS]; /* [rows] y, then a table's side columns */
    int64_t end_index;                     /* one past the largest index, explicit zeros included */
    bool has_index_zero;
    /* For tables: */
    bool has_tokens; /* see csv_field.h */
    char *words;     /* those not met before: each a NewWord and its UTF-8 string */
    int64_t word_bytes;
    int64_t *left_out; /* [left_out_count] places among all the block's rows */
    int64_t left_out_count;
} Batch;

typedef struct {
    int64_t line, field;
} NewWord;

/* Empties the batch and makes room for whatever `bytes` of text can hold. */
Status batch_reset(Batch *batch, int64_t bytes, BatchNeeds needs);

void batch_shift_rows(Batch *batch, uint32_t shift);

/* Sorts the entries of one row by index. */
void entries_sort_row(IndexedEntry *entries, int64_t count);

#endif
