#include "solver/scan/dots.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/rows.h"
#include "solver/scan/constants.h"

/* ---- Residuals ---- */

VECTORISED static double largest_residual(const Bundle *bundle) {
    const RowState *rows = bundle->rows;
    int64_t count = bundle->set->slice.training_rows * rows->width;
    if (rows->precision == FLOAT64)
        return vector_largest_size(rows->residual64, count);
    float most32[LANES] = {0};
    for (int64_t k = 0; k < count; k += LANES)
        for (int u = 0; u < LANES; u++)
            most32[u] = fabsf(rows->residual32[k + u]) > most32[u] ? fabsf(rows->residual32[k + u])
                                                                   : most32[u];
    double most[LANES];
    for (int u = 0; u < LANES; u++)
        most[u] = (double)most32[u] * bundle->set->problem->scale;
    return vector_max(most, LANES);
}

/* Collective. Each rank of the row block puts in its slice's rows. */
VECTORISED static const float *join_floats(const Bundle *bundle, float *all) {
    const RowState *rows = bundle->rows;
    double shrink = 1 / bundle->set->problem->scale;
    const Slice *slice = &bundle->set->slice;
    int64_t size = slice->problem->rows * LANES;
    memset(all, 0, (size_t)size * sizeof *all);
    for (int64_t i = 0; i < slice->training_rows; i++)
        for (int64_t l = 0; l < LANES; l++)
            all[(int64_t)slice->row[i] * LANES + l] =
                rows->precision == FLOAT32 ? rows->residual32[i * LANES + l]
                                           : (float)(rows->residual64[i * LANES + l] * shrink);
    comm_reduce_floats(slice->peers, COMM_SUM, all, size);
    return all;
}

static const double *join_doubles(const Bundle *bundle, double *all) {
    const Slice *slice = &bundle->set->slice;
    const RowState *rows = bundle->rows;
    int64_t width = rows->width;
    memset(all, 0, (size_t)(slice->problem->rows * width) * sizeof *all);
    for (int64_t i = 0, k = 0; i < slice->training_rows; i++, k += width)
        for (int l = 0; l < bundle->count; l++)
            all[slice->row[i] * width + l] =
                rows->precision == FLOAT64
                    ? rows->residual64[k + l]
                    : (double)rows->residual32[k + l] * slice->problem->scale;
    comm_reduce(slice->peers, COMM_SUM, all, slice->problem->rows * width);
    return all;
}

Residuals residuals_share(const Scanner *scanner, const Bundle *bundle, double rough_from) {
    const Slice *slice = &bundle->set->slice;
    const RowState *rows = bundle->rows;
    Residuals shared = {bundle, .scale = slice->problem->scale,
                        .largest = comm_total(slice->sums, COMM_MAX, largest_residual(bundle))};
    bool as_stored = slice->in_order && slice->peers->size == 1;
    bool rough = rows->precision == FLOAT32 ||
                 scanner->largest_reach * shared.largest < FLOAT32_REACH * rough_from;
    if (rough && rows->width > 1 && scanner->fits_floats)
        shared.floats = as_stored && rows->precision == FLOAT32
                            ? rows->residual32
                            : join_floats(bundle, scanner->residual);
    else
        shared.doubles = as_stored && rows->precision == FLOAT64
                             ? rows->residual64
                             : join_doubles(bundle, scanner->residual);
    if (shared.floats && scanner->by_lane) {
        int64_t count = shard_rows(slice->problem->training);
        shared.by_lane = (ByLane){scanner->by_lane, by_lane_stride(count), bundle->count, LANES};
        by_lane_fill(shared.by_lane, shared.floats, count);
        shared.coarse = scanner->largest_reach * shared.largest <
                        SHORTS_REACH * sqrt((double)slice->problem->training_rows) * rough_from;
    }
    return shared;
}

/* ---- Products ---- */

static void sparse_dots(const Residuals *r, SparseColumns x, const int64_t *chosen, int count,
                        double *dots) {
    if (r->floats)
        r->bundle->all_kernels->float32_column_dots(x, chosen, count, r->floats, dots);
    else
        r->bundle->kernels->column_dots(x, chosen, count, r->doubles, dots);
}

static void packed_sparse_dots(const Residuals *r, Column column, double *dots) {
    if (column.kind == COLUMN_SPARSE)
        sparse_dots(
            r,
            (SparseColumns){(int64_t[]){0, column.length}, column.row, column.cells, column.length},
            (int64_t[]){0}, 1, dots);
    else if (r->floats)
        r->bundle->all_kernels->float32_ones_dot(column.row, column.length, r->floats, dots);
    else
        r->bundle->kernels->ones_dot(column.row, column.length, r->doubles, dots);
}

/* Dense columns that wait until a kernel has enough of them. */
typedef struct {
    int count;
    Column column[PANEL_COLUMNS];
    double *dots[PANEL_COLUMNS];
} DenseGroup;

VECTORISED static void flush_dense(const Residuals *r, DenseGroup *group) {
    if (group->count == 0)
        return;
    _Alignas(64) double sums[PANEL_COLUMNS * LANES] = {0};
    int64_t width = r->bundle->kernels->width;
    int64_t rows = group->column[0].length;
    for (int64_t first = 0; first < rows; first += DENSE_CHUNK) {
        Panel panel = {r->bundle->kernels, first,
                       .rows = (int)(rows - first < DENSE_CHUNK ? rows - first : DENSE_CHUNK)};
        for (int c = 0; c < group->count; c++)
            panel_add(&panel, &group->column[c], c);
        if (!r->floats) {
            panel_transpose(&panel, r->doubles + first * width, false, sums);
            continue;
        }
        _Alignas(64) float part[PANEL_COLUMNS * LANES] = {0};
        ByLane from_first = r->by_lane;
        from_first.values += first;
        panel_collect(&panel, from_first, false, part);
        for (int k = 0; k < PANEL_COLUMNS * LANES; k++)
            sums[k] += (double)part[k];
    }
    for (int64_t c = 0; c < group->count; c++)
        for (int64_t l = 0; l < width; l++)
            group->dots[c][l] = sums[c * width + l];
    group->count = 0;
}

/* A rare column is over before its own prefetching has begun. */
static void prefetch_residuals(const Residuals *r, Column column) {
    const char *first = r->floats ? (const char *)r->floats : (const char *)r->doubles;
    size_t bytes =
        r->floats ? LANES * sizeof(float) : (size_t)r->bundle->kernels->width * sizeof(double);
    for (int64_t k = 0; column.row && k < column.length && k < ROWS_AHEAD; k++)
        __builtin_prefetch(first + column.row[k] * bytes);
}

static void packed_dots(const Residuals *r, const Shard *x, const int64_t *held, int count,
                        double *dots) {
    DenseGroup group = {0};
    for (int c = 0; c < count; c++, dots += r->bundle->kernels->width) {
        Column column = shard_column(x, held[c]);
        if (column.row) {
            if (c + COLUMNS_AHEAD < count && shard_rows(x) >= UNCACHED_ROWS)
                prefetch_residuals(r, shard_column(x, held[c + COLUMNS_AHEAD]));
            packed_sparse_dots(r, column, dots);
            continue;
        }
        group.column[group.count] =
            r->coarse ? shorts_column(&r->bundle->set->shorts, held[c]) : column;
        group.dots[group.count++] = dots;
        if (group.count == PANEL_COLUMNS)
            flush_dense(r, &group);
    }
    flush_dense(r, &group);
}

void residuals_dots(const Residuals *residuals, const int64_t *held, int count, double *dots) {
    const WorkingSet *set = residuals->bundle->set;
    const Shard *x = set->problem->training;
    if (x->kind)
        packed_dots(residuals, x, held, count, dots);
    else if (count > 0)
        sparse_dots(residuals, (SparseColumns){x->start, x->row, x->value, x->start[x->count]},
                    held, count, dots);
    for (int k = 0; residuals->floats && k < count * LANES; k++)
        dots[k] *= residuals->scale;
    int64_t entries = 0;
    for (int c = 0; c < count; c++)
        entries +=
            x->kind ? shard_column(x, held[c]).length : x->start[held[c] + 1] - x->start[held[c]];
    set->comm->meter->entries += entries;
}
