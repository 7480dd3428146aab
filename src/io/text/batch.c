#include "io/text/batch.h"

#include <stdlib.h>

Status batch_reset(Batch *batch, int64_t bytes, bool with_words) {
    if (bytes >= batch->room) {
        pool_release(&batch->pool);
        batch->room = bytes + bytes / 8 + 1;
        /* A row or an entry takes at least two bytes. Pages that stay unused cost nothing. */
        batch->entries = POOL_NEW(&batch->pool, Entry, batch->room / 2 + 1);
        batch->y = POOL_NEW(&batch->pool, double, batch->room / 2 + 1);
        batch->words = POOL_NEW(&batch->pool, char, with_words ? 3 * batch->room : 0);
    }
    batch->lines = batch->rows = batch->count = batch->word_bytes = batch->end_index = 0;
    batch->has_index_zero = false;
    return batch->pool.error->status;
}

static int compare_indices(const void *left, const void *right) {
    uint32_t a = ((const Entry *)left)->index;
    uint32_t b = ((const Entry *)right)->index;
    return (a > b) - (a < b);
}

void entries_sort_row(Entry *entries, int64_t count) {
    qsort(entries, (size_t)count, sizeof *entries, compare_indices);
}
