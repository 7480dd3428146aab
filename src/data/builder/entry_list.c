#include "data/builder/entry_list.h"

#include "data/builder/packer.h"

static void *resize(Pool *pool, void *old, int64_t count, size_t size) {
    void *block = pool_resize(pool, old, count, size);
    return block ? block : old;
}

Status entry_list_reserve(EntryList *list, int64_t capacity) {
    list->row = resize(list->pool, list->row, capacity, sizeof *list->row);
    list->index = resize(list->pool, list->index, capacity, sizeof *list->index);
    list->value = resize(list->pool, list->value, capacity, sizeof *list->value);
    TRY(list->pool->error->status);
    list->capacity = capacity;
    return STATUS_OK;
}

void entry_list_append(EntryList *list, const IndexedEntry *entries, int64_t count) {
    uint32_t *restrict row = list->row + list->count;
    uint32_t *restrict index = list->index + list->count;
    double *restrict value = list->value + list->count;
#pragma GCC unroll 4
    for (int64_t k = 0; k < count; k++) {
        row[k] = entries[k].row;
        index[k] = entries[k].index;
        value[k] = entries[k].value;
    }
    list->count += count;
}

int64_t entry_list_row_span(const EntryList *list) {
    uint32_t first = UINT32_MAX, last = 0;
    for (int64_t k = 0; k < list->count; k++) {
        first = list->row[k] < first ? list->row[k] : first;
        last = list->row[k] > last ? list->row[k] : last;
    }
    return last - first + INT64_C(1);
}

/* Distinct indices are counted by the bits that their hashes set, and only up to `most`. */
static int64_t count_distinct(const EntryList *list, int64_t most) {
    Error fault = {0};
    Pool pool = {.error = &fault};
    uint64_t bits = (uint64_t)(list->count < UINT32_MAX ? list->count : UINT32_MAX);
    uint8_t *seen = POOL_NEW(&pool, uint8_t, (int64_t)bits / 8 + 1);
    int64_t distinct = seen ? 0 : most;
    for (int64_t k = 0; k < list->count && distinct < most; k++) {
        uint64_t bit = (random_mix(list->index[k]) >> 32U) * bits >> 32U;
        distinct += !(seen[bit / 8] >> bit % 8 & 1U);
        seen[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
    pool_release(&pool);
    return distinct;
}

/* The rows and columns that have entries are judged as if they were one column. */
bool entry_list_would_shrink(const EntryList *list) {
    enum { SHORTEST_MEAN_PIECE = 8 };
    static const double MOSTLY = 0.9;
    int64_t columns = count_distinct(list, list->count / SHORTEST_MEAN_PIECE);
    if (columns == list->count / SHORTEST_MEAN_PIECE)
        return false;
    CellTally tally = {0};
    cells_tally(list->value, list->count, &tally);
    bool is_one_hot = (double)tally.ones >= MOSTLY * (double)tally.count;
    Savings savings = {0};
    savings_add(&savings, is_one_hot ? COLUMN_ONES : cells_narrowest(tally), list->count,
                columns * entry_list_row_span(list));
    return savings_suffice(savings);
}

/* Long columns are passed a stride at a time. */
enum { STRIDE = 32 };

static int64_t stride_end(int64_t first, int64_t entries) {
    return first + STRIDE < entries ? first + STRIDE : entries;
}

static int64_t count_columns(const uint32_t *index, int64_t entries) {
    int64_t count = entries > 0;
    for (int64_t first = 1; first < entries; first += STRIDE) {
        int64_t end = stride_end(first, entries);
        for (int64_t k = index[first - 1] == index[end - 1] ? end : first; k < end; k++)
            count += index[k] != index[k - 1];
    }
    return count;
}

Status entry_list_columns(const EntryList *list, int base, Shard *shard) {
    const uint32_t *index = list->index;
    int64_t entries = list->count;
    int64_t count = count_columns(index, entries);
    int64_t *id = resize(list->pool, NULL, count, sizeof *id);
    int64_t *start = resize(list->pool, NULL, count + 1, sizeof *start);
    if (!id || !start)
        return STATUS_FAILURE;
    /* Column lengths are unpredictable, so every entry writes the next column's start. */
    for (int64_t first = 1, j = 1; first < entries; first += STRIDE) {
        int64_t end = stride_end(first, entries);
        for (int64_t k = index[first - 1] == index[end - 1] ? end : first; k < end; k++) {
            start[j] = k;
            j += index[k] != index[k - 1];
        }
    }
    start[count] = entries;
    for (int64_t j = 0; j < count; j++)
        id[j] = (int64_t)index[start[j]] - base;
    shard->count = count;
    shard->id = id;
    shard->start = start;
    shard->row = list->row;
    shard->value = list->value;
    return STATUS_OK;
}
