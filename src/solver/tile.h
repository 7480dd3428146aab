/* The sparse entries of a slice on so few rows that a vector over them stays in the first cache.
 * Columns are only ever appended or taken out, so nothing is sorted or moved apart. */
#ifndef LASSOTUNE_SOLVER_TILE_H
#define LASSOTUNE_SOLVER_TILE_H

#include "base/pool.h"
#include "kernel/kernel.h"

enum { RUN_LENGTHS = 3 };

/* An entry on its way to a slice. The low bits of `index` are the row within the tile. */
typedef struct {
    uint32_t index, member;
    double value;
} Posted;

typedef struct {
    int64_t first; /* row of the slice */
    int rows;
    Runs *head[RUN_LENGTHS], *tail[RUN_LENGTHS]; /* lists by falling length; only tails have room */
} Tile;

/* The Runs that follow `runs` in the tile, or the first if that is NULL. NULL after the last. */
static inline Runs *tile_next(const Tile *tile, const Runs *runs) {
    if (runs && runs->next)
        return runs->next;
    for (int kind = 0; kind < RUN_LENGTHS; kind++)
        if (tile->head[kind] && (!runs || tile->head[kind]->length < runs->length))
            return tile->head[kind];
    return NULL;
}

/* Appends entries of one member. A failure is recorded in the pool's error. */
void tile_append(Tile *tile, const Posted *entries, int64_t count, uint32_t row_mask, Pool *pool);

/* Member j becomes renumbered[j], or is dropped if that is negative. */
void tile_renumber(Tile *tile, const int64_t *renumbered, Pool *pool);

/* Sweeps will read only the members that are `wanted`, or all if that is NULL. */
void tile_focus(Tile *tile, const bool *wanted);

#endif
