#include "solver/tile.h"

#include <string.h>

static const int LENGTH[RUN_LENGTHS] = {LONG_RUN, SHORT_RUN, 1};

static Runs *extend(Tile *tile, int kind, Pool *pool) {
    size_t columns = (size_t)(RUNS_ENTRIES / LENGTH[kind]) * sizeof(uint32_t);
    Runs *runs = pool_alloc_raw(pool, 1, sizeof *runs + columns);
    if (!runs)
        return NULL;
    runs->next = NULL;
    runs->length = LENGTH[kind];
    runs->count = runs->focused = 0;
    *(tile->tail[kind] ? &tile->tail[kind]->next : &tile->head[kind]) = runs;
    tile->tail[kind] = runs;
    return runs;
}

static inline void append_run(Runs *restrict runs, int64_t length, const Posted *entries,
                              uint32_t row_mask) {
    int64_t first = runs->count * length;
    runs->column[runs->count++] = entries->member * SPACING;
    for (int64_t u = 0; u < length; u++) {

        runs->row[first + u] = (uint16_t)((entries[u].index & row_mask) * SPACING);
        entry_split(entries[u].value, &runs->value[first + u], &runs->rest[first + u]);
    }
}

void tile_append(Tile *tile, const Posted *entries, int64_t count, uint32_t row_mask, Pool *pool) {
#pragma GCC unroll 3
    for (int kind = 0; kind < RUN_LENGTHS; kind++)
        for (; count >= LENGTH[kind]; count -= LENGTH[kind], entries += LENGTH[kind]) {
            Runs *runs = tile->tail[kind];
            if (!runs || runs->count * LENGTH[kind] == RUNS_ENTRIES)
                runs = extend(tile, kind, pool);
            if (!runs)
                return;
            append_run(runs, LENGTH[kind], entries, row_mask);
        }
}

/* Constant lengths let the compiler replace the calls with a few moves. */
static inline void swap_bytes(void *a, void *b, size_t bytes) {
    char held[LONG_RUN * sizeof(float)];
    memcpy(held, a, bytes);
    memcpy(a, b, bytes);
    memcpy(b, held, bytes);
}

static inline void swap_runs_of(Runs *a, int64_t i, Runs *b, int64_t k, int64_t length) {
    swap_bytes(a->column + i, b->column + k, sizeof *a->column);
    swap_bytes(a->row + i * length, b->row + k * length, (size_t)length * sizeof *a->row);
    swap_bytes(a->value + i * length, b->value + k * length, (size_t)length * sizeof *a->value);
    swap_bytes(a->rest + i * length, b->rest + k * length, (size_t)length * sizeof *a->rest);
}

/* The two places must differ. */
static void swap_runs(Runs *a, int i, Runs *b, int k) {
    if (a->length == LONG_RUN)
        swap_runs_of(a, i, b, k, LONG_RUN);
    else if (a->length == SHORT_RUN)
        swap_runs_of(a, i, b, k, SHORT_RUN);
    else
        swap_runs_of(a, i, b, k, 1);
}

/* Closes the gaps, and returns the new tail of the list. */
static Runs *renumber_list(Runs *head, const int64_t *renumbered) {
    Runs *tail = head;
    int kept = 0;
    for (Runs *runs = head; runs; runs = runs->next)
        for (int k = 0; k < runs->count; k++) {
            int64_t member = renumbered[runs->column[k] / SPACING];
            if (member < 0)
                continue;
            if (kept * tail->length == RUNS_ENTRIES) {
                tail = tail->next;
                kept = 0;
            }
            runs->column[k] = (uint32_t)member * SPACING;
            if (tail != runs || kept != k)
                swap_runs(tail, kept, runs, k);
            kept++;
        }
    tail->count = kept;
    return tail;
}

void tile_renumber(Tile *tile, const int64_t *renumbered, Pool *pool) {
    for (int kind = 0; kind < RUN_LENGTHS; kind++) {
        if (!tile->head[kind])
            continue;
        Runs *tail = tile->tail[kind] = renumber_list(tile->head[kind], renumbered);
        while (tail->next) {
            Runs *spare = tail->next;
            tail->next = spare->next;
            pool_free(pool, spare);
        }
    }
}

/* Moves the wanted runs to the front, and returns their number. */
static int partition(Runs *runs, const bool *wanted) {
    int front = 0;
    int back = runs->count;
    while (true) {
        while (front < back && wanted[runs->column[front] / SPACING])
            front++;
        while (front < back && !wanted[runs->column[back - 1] / SPACING])
            back--;
        if (front == back)
            return front;
        swap_runs(runs, front++, runs, --back);
    }
}

void tile_focus(Tile *tile, const bool *wanted) {
    for (Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        runs->focused = wanted ? partition(runs, wanted) : runs->count;
}
