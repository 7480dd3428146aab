#include "solver/panels.h"

#include <stdbool.h>

static bool add_panel(Panels *panels) {
    int64_t count = panels->allocated + 1;
    Panel *panel = POOL_RESIZE(&panels->pool, panels->panel, Panel, count);
    int64_t *slot = POOL_RESIZE(&panels->pool, panels->slot, int64_t, count * LANES);
    float *cells = POOL_NEW(&panels->pool, float, 2 * padded_length(panels->rows) * LANES);
    panels->panel = panel ? panel : panels->panel;
    panels->slot = slot ? slot : panels->slot;
    if (!panel || !slot || !cells)
        return false;
    pool_prefer_huge_pages(cells);
    panel[panels->allocated++] = (Panel){cells, cells + padded_length(panels->rows) * LANES};
    return true;
}

int64_t panels_add(Panels *panels, int64_t slot) {
    if (panels->count == panels->allocated * LANES && !add_panel(panels))
        return 0;
    panels->slot[panels->count] = slot;
    return panels->count++;
}

/* The last column fills the gap, so that panels stay full. */
static void drop(Panels *panels, int64_t column) {
    int64_t last = --panels->count;
    Panel from = panels->panel[last / LANES];
    for (int64_t i = 0; i < panels->rows; i++) {
        panels_set(panels, column, i, from.value[i * LANES + last % LANES],
                   from.rest[i * LANES + last % LANES]);
        panels_set(panels, last, i, 0, 0);
    }
    panels->slot[column] = panels->slot[last];
}

void panels_renumber(Panels *panels, const int64_t *renumbered) {
    for (int64_t column = panels->count - 1; column >= 0; column--) {
        panels->slot[column] = renumbered[panels->slot[column]];
        if (panels->slot[column] < 0)
            drop(panels, column);
    }
}
