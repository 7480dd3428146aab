#include "io/entries/batch.h"

#include <stdlib.h>

Status batch_reset(Batch *batch, int64_t bytes, BatchNeeds needs) {
    if (bytes >= batch->room) {
        pool_release(&batch->pool);
        batch->room = bytes + bytes / 8 + 1;
        /* A row or a word takes at least two bytes. Pages that stay unused cost nothing. */
        int64_t most = batch->room / 2 + 1;
        int64_t word_bytes = most * (int64_t)sizeof(NewWord) + 3 * batch->room;
        batch->entries = pool_alloc_raw(&batch->pool, needs.entries * most, sizeof(IndexedEntry));
        for (int k = 0; k <= needs.sides; k++)
            batch->vectors[k] = pool_alloc_raw(&batch->pool, most, sizeof(double));
        batch->words = pool_alloc_raw(&batch->pool, needs.is_table ? word_bytes : 0, 1);
        batch->left_out = pool_alloc_raw(&batch->pool, needs.is_table ? most : 0, sizeof(int64_t));
    }
    batch->lines = batch->rows = batch->count = batch->end_index = 0;
    batch->word_bytes = batch->left_out_count = 0;
    batch->has_index_zero = batch->has_tokens = false;
    return batch->pool.error->status;
}

void batch_shift_rows(Batch *batch, uint32_t shift) {
    IndexedEntry *entries = batch->entries;
    int64_t count = batch->count;
#pragma GCC unroll 8
    for (int64_t k = 0; k < count; k++)
        entries[k].row += shift;
}

static int compare_indices(const void *left, const void *right) {
    uint32_t a = ((const IndexedEntry *)left)->index;
    uint32_t b = ((const IndexedEntry *)right)->index;
    return (a > b) - (a < b);
}

void entries_sort_row(IndexedEntry *entries, int64_t count) {
    qsort(entries, (size_t)count, sizeof *entries, compare_indices);
}
