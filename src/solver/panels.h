/* The dense columns of a slice, in panels of LANES columns side by side. A cell costs a fraction of
 * a sparse entry, so frequent words and dense designs go here. */
#ifndef LASSOTUNE_SOLVER_PANELS_H
#define LASSOTUNE_SOLVER_PANELS_H

#include "base/pool.h"
#include "kernel/kernel.h"

/* Start it as `{.pool.error = error, .rows = rows}`. Unused columns of the last panel are zero. */
typedef struct {
    Pool pool;
    int64_t rows;
    int64_t count; /* columns */
    int64_t *slot; /* [count] */
    Panel *panel;
    int64_t allocated; /* panels */
} Panels;

static inline int64_t panels_in_use(const Panels *panels) {
    return padded_length(panels->count) / LANES;
}

/* Appends a zero column and returns its number. A failure is recorded in the pool's error. */
int64_t panels_add(Panels *panels, int64_t slot);

/* As slice_renumber. */
void panels_renumber(Panels *panels, const int64_t *renumbered);

static inline void panels_set(Panels *panels, int64_t column, int64_t row, float value,
                              float rest) {
    Panel panel = panels->panel[column / LANES];
    panel.value[row * LANES + column % LANES] = value;
    panel.rest[row * LANES + column % LANES] = rest;
}

static inline double panels_get(const Panels *panels, int64_t column, int64_t row) {
    Panel panel = panels->panel[column / LANES];
    return (double)panel.value[row * LANES + column % LANES] +
           (double)panel.rest[row * LANES + column % LANES];
}

#endif
