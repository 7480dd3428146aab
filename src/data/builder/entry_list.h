/* Entries on their way from rows to columns. The arrays of rows and values become the shard's own,
 * so the peak is 16 bytes an entry. */
#ifndef LASSOTUNE_DATA_BUILDER_ENTRY_LIST_H
#define LASSOTUNE_DATA_BUILDER_ENTRY_LIST_H

#include "data/shard.h"

/* `index` is as the file has it, before the index base is taken off. */
typedef struct {
    uint32_t row, index;
    double value;
} IndexedEntry;

/* Start one as `EntryList list = {.pool = pool}`; all its memory is the pool's. */
typedef struct {
    Pool *pool;
    int64_t count, capacity;
    uint32_t *row, *index;
    double *value;
} EntryList;

static inline IndexedEntry entry_list_at(const EntryList *list, int64_t k) {
    return (IndexedEntry){list->row[k], list->index[k], list->value[k]};
}

Status entry_list_reserve(EntryList *list, int64_t capacity);

/* There must be room. */
void entry_list_append(EntryList *list, const IndexedEntry *entries, int64_t count);

/* By index, in place. Entries of one index keep their order. */
Status entry_list_sort(EntryList *list);

/* The rows from the least to the greatest, in a list that is not empty. */
int64_t entry_list_row_span(const EntryList *list);

/* In a sorted list, the end of the entries with the index of the one at `first`. */
static inline int64_t entry_list_column_end(const EntryList *list, int64_t first) {
    int64_t end = first;
    while (end < list->count && list->index[end] == list->index[first])
        end++;
    return end;
}

/* Whether the entries would take clearly less room as packed pieces of columns. */
bool entry_list_would_shrink(const EntryList *list);

/* Points the shard's count, id, start, row and value at a sorted list. The column at `index` gets
 * position index - base. `id` and `start` are new blocks of the list's pool. */
Status entry_list_columns(const EntryList *list, int base, Shard *shard);

#endif
