#include "solver/products.h"

#include <string.h>

#include "solver/rounded.h"

static size_t packed_bytes(const Bundle *bundle) {
    return (size_t)bundle->set->count * (size_t)bundle->kernels->width * sizeof(double);
}

static void count_entries(const Bundle *bundle, int64_t entries) {
    bundle->set->comm->meter->entries += entries;
}

static void multiply_tile(const Bundle *bundle, const Tile *tile, double *z) {
    const Panels *dense = &bundle->set->slice.dense;
    memset(z, 0, (size_t)tile->rows * (size_t)bundle->kernels->width * sizeof *z);
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs)) {
        bundle->kernels->multiply(runs, bundle->packed_in, z);
        count_entries(bundle, (int64_t)runs->count * runs->length);
    }
    for (int64_t c = 0; c < dense->count; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->count, tile);
        bundle->kernels->panel_multiply(&panel, bundle->packed_in, z);
    }
    count_entries(bundle, dense->count * tile->rows);
}

static void transpose_tile(const Bundle *bundle, const Tile *tile, const double *u, bool squared) {
    const Panels *dense = &bundle->set->slice.dense;
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs)) {
        bundle->kernels->transpose(runs, u, squared, bundle->packed_out);
        count_entries(bundle, (int64_t)runs->count * runs->length);
    }
    for (int64_t c = 0; c < dense->count; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->count, tile);
        bundle->kernels->panel_transpose(&panel, u, squared, bundle->packed_out);
    }
    count_entries(bundle, dense->count * tile->rows);
}

static TileRange tiles_of(const Bundle *bundle, RowSet rows) {
    const Slice *slice = &bundle->set->slice;
    return (TileRange){slice->tile + (rows == OTHER_ROWS ? slice->training_tiles : 0),
                       slice->tile +
                           (rows == TRAINING_ROWS ? slice->training_tiles : slice->tiles)};
}

static void pack(Bundle *bundle, const LaneVectors *v) {
    int64_t width = bundle->kernels->width;
    memset(bundle->packed_in, 0, packed_bytes(bundle));
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; v->of[l] && j < bundle->set->count; j++)
            bundle->packed_in[j * width + l] = v->of[l][j] * bundle->unit[j];
}

static void multiply(const Bundle *bundle, TileRange tiles, double *z) {
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++)
        multiply_tile(bundle, tile, z + tile->first * bundle->kernels->width);
}

void product_rows(Bundle *bundle, const LaneVectors *v, RowSet rows, double *z) {
    TileRange tiles = tiles_of(bundle, rows);
    if (tiles.first == tiles.end || (bundle->rough && rounded_rows(bundle, v, tiles, z)))
        return;
    pack(bundle, v);
    multiply(bundle, tiles, z);
}

void product_kept_rows(Bundle *bundle, const LaneVectors *v, double *z) {
    pack(bundle, v);
    if (bundle->keepers > 0)
        slice_sum(&bundle->set->slice, bundle->packed_in,
                  bundle->set->count * bundle->kernels->width);
    multiply(bundle, tiles_of(bundle, TRAINING_ROWS), z);
}

static void transpose(Bundle *bundle, const double *u, TileRange tiles, bool squared) {
    memset(bundle->packed_out, 0, packed_bytes(bundle));
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++)
        transpose_tile(bundle, tile, u + tile->first * bundle->kernels->width, squared);
}

void product_columns(Bundle *bundle, const double *u, RowSet rows, bool squared,
                     const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const Slice *slice = &set->slice;
    int64_t width = bundle->kernels->width;
    TileRange tiles = tiles_of(bundle, rows);
    if (!bundle->rough || squared || !rounded_columns(bundle, u, tiles))
        transpose(bundle, u, tiles, squared);
    slice_sum(slice, bundle->packed_out, set->count * width);
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; out->of[l] && j < set->count; j++) {
            double unit = bundle->unit[j];
            out->of[l][j] = bundle->packed_out[j * width + l] * (squared ? unit * unit : unit);
        }
}
