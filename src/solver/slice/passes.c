#include "solver/slice/passes.h"

#include <string.h>

#include "kernel/cells.h"
#include "solver/slice/constants.h"

static TileRange tiles_of(const Slice *slice, RowSet rows) {
    return (TileRange){slice->tile + (rows == OTHER_ROWS ? slice->training_tiles : 0),
                       slice->tile +
                           (rows == TRAINING_ROWS ? slice->training_tiles : slice->tiles)};
}

RowRange slice_row_range(const Slice *slice, RowSet rows) {
    return (RowRange){rows == OTHER_ROWS ? slice->training_rows : 0,
                      rows == TRAINING_ROWS ? slice->training_rows : slice->rows};
}

static Panel panel_on(const LaneKernels *kernels, const Tile *tile) {
    return (Panel){kernels, tile->first, .rows = tile->rows};
}

/* Most members of a dense set take no part in a given step. */
static bool is_zero(const void *vector, size_t bytes, int64_t member) {
    uint32_t any = 0;
    for (size_t k = 0; k < bytes; k += sizeof any) {
        uint32_t word = 0;
        memcpy(&word, (const char *)vector + (size_t)member * bytes + k, sizeof word);
        any |= word;
    }
    return any == 0;
}

static void count_entries(const Slice *slice, const Tile *tile, int64_t cells, bool in_focus) {
    int64_t entries = cells;
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        entries += (int64_t)(in_focus ? runs->focused : runs->count) * runs->length;
    slice->comm->meter->entries += entries;
}

void slice_multiply(const Slice *slice, const LaneKernels *kernels, RowSet rows, const double *v,
                    double *z) {
    const DenseColumns *dense = &slice->dense;
    TileRange tiles = tiles_of(slice, rows);
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++) {
        double *own = z + tile->first * kernels->width;
        memset(own, 0, (size_t)tile->rows * (size_t)kernels->width * sizeof *own);
        for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
            kernels->multiply(runs, v, own);
        Panel panel = panel_on(kernels, tile);
        int64_t read = 0;
        for (const DenseColumn *x = dense->column; x && x < dense->column + dense->count; x++) {
            if (is_zero(v, (size_t)kernels->width * sizeof *v, x->member))
                continue;
            read++;
            if (panel_add(&panel, &x->exact, x->member))
                panel_multiply(&panel, v, own);
        }
        panel_multiply(&panel, v, own);
        count_entries(slice, tile, read * tile->rows, false);
    }
}

void slice_transpose(const Slice *slice, const LaneKernels *kernels, RowSet rows, const double *u,
                     bool squared, double *out) {
    const DenseColumns *dense = &slice->dense;
    TileRange tiles = tiles_of(slice, rows);
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++) {
        const double *own = u + tile->first * kernels->width;
        for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
            kernels->transpose(runs, own, squared, out);
        Panel panel = panel_on(kernels, tile);
        for (int64_t c = 0; c < dense->count; c++)
            if (panel_add(&panel, &dense->column[c].exact, dense->column[c].member) ||
                c + 1 == dense->count)
                panel_transpose(&panel, own, squared, out);
        count_entries(slice, tile, dense->count * tile->rows, false);
    }
}

/* Some rows of a tile, in the middle of a pass. */
typedef struct {
    const DenseColumns *dense;
    Panel *panel;
    ByLane by_lane;
    float *t;
} Band;

/* Returns the number of columns read. */
static int64_t spread_dense(Band band, const float *v) {
    const DenseColumns *dense = band.dense;
    memset(band.by_lane.values, 0, (size_t)(band.by_lane.stride * band.by_lane.width) * sizeof *v);
    int64_t read = 0;
    for (const DenseColumn *x = dense->column; x < dense->column + dense->focused; x++) {
        if (is_zero(v, (size_t)band.by_lane.width * sizeof *v, x->member))
            continue;
        read++;
        if (panel_add(band.panel, &x->rounded, x->member))
            panel_spread(band.panel, v, band.by_lane);
    }
    panel_spread(band.panel, v, band.by_lane);
    by_lane_add(band.by_lane, band.t, band.panel->rows);
    return read;
}

/* In reverse, while the columns spread last are still in the cache. */
static void collect_dense(Band band, bool squared, float *out) {
    const DenseColumns *dense = band.dense;
    by_lane_fill(band.by_lane, band.t, band.panel->rows);
    for (int64_t c = dense->focused - 1; c >= 0; c--)
        if (panel_add(band.panel, &dense->column[c].rounded, dense->column[c].member) || c == 0)
            panel_collect(band.panel, band.by_lane, squared, out);
}

/* So few that the second read of the dense columns comes from the cache. Calls take longer to
 * multiply than to fetch, and do not count. */
static int band_rows(const DenseColumns *dense) {
    int64_t bytes = 0;
    for (int64_t c = 0; c < dense->focused; c++)
        bytes += cell_size(dense->column[c].rounded.kind);
    int rows = TILE_ROWS;
    while (rows > LEAST_BAND_ROWS && rows * bytes > BAND_BYTES)
        rows /= 2;
    return rows;
}

/* What stands between a tile's sparse products. Returns the number of dense cells read. */
static int64_t pass_bands(const Slice *slice, const LaneKernels *kernels, const Tile *tile,
                          int most, const float *v, RowStep *step, float *out) {
    int64_t read = 0;
    Panel panel = panel_on(kernels, tile);
    for (int64_t done = 0; done < tile->rows; done += most) {
        panel.first = tile->first + done;
        panel.rows = (int)(tile->rows - done < most ? tile->rows - done : most);
        Band band = {&slice->dense,
                     &panel,
                     {slice->by_lane, by_lane_stride(panel.rows),
                      step->lanes > 0 ? step->lanes : kernels->width, kernels->width},
                     slice->tile_vector + done * kernels->width};
        if (step->stride > 1 && panel.first / most % step->stride != 0) {
            memset(band.t, 0, (size_t)panel.rows * (size_t)kernels->width * sizeof *band.t);
            continue;
        }
        int64_t spread = v && slice->dense.focused > 0 ? spread_dense(band, v) : 0;
        read += (out ? slice->dense.focused : spread) * panel.rows;
        step->apply(step, panel.first, panel.rows, band.t);
        if (out && slice->dense.focused > 0)
            collect_dense(band, step->squared, out);
    }
    return read;
}

void slice_pass(const Slice *slice, const LaneKernels *kernels, RowSet rows, const float *v,
                RowStep *step, float *out) {
    TileRange tiles = tiles_of(slice, rows);
    int most = step->stride > 1 ? LEAST_BAND_ROWS : v && out ? band_rows(&slice->dense) : TILE_ROWS;
    float *t = slice->tile_vector;
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++) {
        if (v)
            memset(t, 0, (size_t)padded_length((int64_t)tile->rows * kernels->width) * sizeof *t);
        for (const Runs *runs = tile_next(tile, NULL); v && runs; runs = tile_next(tile, runs))
            kernels->spread(runs, v, t);
        int64_t read = pass_bands(slice, kernels, tile, most, v, step, out);
        for (const Runs *runs = tile_next(tile, NULL); out && runs; runs = tile_next(tile, runs))
            kernels->collect(runs, t, step->squared, out);
        count_entries(slice, tile, read, true);
    }
}
