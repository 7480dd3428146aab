#include "data/compress.h"

#include <math.h>

#include "kernel/dense.h"

enum { LEAST_ENTRIES = 200000 };

/* A dense product does about this many multiplications in the time that a search spends on an
 * entry. */
static const double PRODUCTS_AN_ENTRY = 1500;
static const double LEAST_SHRINKAGE = 5;
static const double DEPENDENT = 1e-14;

bool compress_pays(DataShape shape, int groups) {
    double square = (shape.columns + 1) * (shape.columns + 1);
    return shape.entries >= LEAST_ENTRIES &&
           shape.rows * square <= PRODUCTS_AN_ENTRY * shape.entries &&
           2 * square * groups * LEAST_SHRINKAGE <= shape.entries;
}

/* Centres a group's Gram matrix into `centred` (size x size, without the column of ones) and scales
 * it to a unit diagonal. */
static void centre(const double *gram, int size, double *centred, double *spread) {
    int64_t stride = size + 1;
    double weight = gram[size * stride + size];
    for (int64_t a = 0; a < size; a++)
        for (int64_t b = a; b < size; b++)
            centred[a * size + b] =
                gram[a * stride + b] - gram[a * stride + size] * gram[b * stride + size] / weight;
    for (int64_t a = 0; a < size; a++)
        spread[a] = sqrt(fmax(centred[a * size + a], 0));
    for (int64_t a = 0; a < size; a++)
        for (int64_t b = a; b < size; b++)
            centred[a * size + b] =
                spread[a] > 0 && spread[b] > 0 ? centred[a * size + b] / spread[a] / spread[b] : 0;
}

/* Replaces a group's Gram matrix: column a gets the `size` deviations of variable a, then its mean.
 */
static Status take_root(double *gram, int size, Pool *scratch) {
    int64_t stride = size + 1;
    double weight = gram[size * stride + size];
    if (weight == 0)
        return STATUS_OK;
    double *centred = POOL_NEW(scratch, double, (int64_t)size *size);
    double *spread = POOL_NEW(scratch, double, size);
    TRY(scratch->error->status);
    for (int64_t a = 0; a < size; a++)
        if (!isfinite(gram[a * stride + a]))
            return error_set(scratch->error, STATUS_BAD_INPUT,
                             "the data has values too large to square; rescale it");
    centre(gram, size, centred, spread);
    Cholesky factor;
    TRY(dense_factor(&factor, centred, size, DEPENDENT, scratch));
    for (int64_t place = 0; place < size; place++) {
        double *column = gram + factor.pivot[place] * stride;
        for (int64_t k = 0; k < size; k++)
            column[k] = k < factor.rank ? factor.lower[k * size + place] *
                                              spread[factor.pivot[place]] * sqrt(size / weight)
                                        : 0;
        column[size] /= weight;
    }
    pool_free(scratch, centred);
    return STATUS_OK;
}

/* The values of one variable on all new rows. */
static void expand(const GroupGrams *grams, int32_t groups, int64_t variable, double *values) {
    const double *reference = grams->reference + variable * groups;
    int64_t size = grams->size - 1;
    for (int64_t g = 0; g < groups; g++) {
        const double *column = grams->gram + (g * grams->size + variable) * grams->size;
        for (int64_t k = 0; k < size; k++) {
            *values++ = reference[g] + (column[size] + column[k]);
            *values++ = reference[g] + (column[size] - column[k]);
        }
    }
}

static Status build(Comm *comm, const GroupGrams *grams, GroupedRows *rows, Shard *out) {
    const Shard *x = rows->parts[0];
    int64_t a_group = 2 * ((int64_t)grams->size - 1);
    *out = (Shard){.pool.error = comm->error,
                   .owners = x->owners,
                   .rows = a_group * rows->groups,
                   .columns = x->columns};
    out->owners.row_blocks = 1;
    int64_t most = 0;
    for (int64_t v = grams->first; v < grams->first + grams->count; v++)
        most += owner_of(x->owners, grams->id[v]) == comm->rank;
    out->id = POOL_NEW(&out->pool, int64_t, most);
    out->start = POOL_NEW(&out->pool, int64_t, most + 1);
    out->row = POOL_NEW(&out->pool, uint32_t, most * out->rows);
    out->value = POOL_NEW(&out->pool, double, most * out->rows);
    int32_t *group = POOL_NEW(&out->pool, int32_t, out->rows);
    double *y = POOL_NEW(&out->pool, double, out->rows);
    double *weight = POOL_NEW(&out->pool, double, out->rows);
    TRY(comm_agree(comm));
    for (int64_t v = grams->first; v < grams->first + grams->count; v++) {
        if (owner_of(x->owners, grams->id[v]) != comm->rank)
            continue;
        int64_t j = out->count++;
        out->id[j] = grams->id[v];
        expand(grams, rows->groups, v, out->value + out->start[j]);
        for (int64_t i = 0; i < out->rows; i++)
            out->row[out->start[j] + i] = (uint32_t)i;
        out->start[j + 1] = out->start[j] + out->rows;
    }
    expand(grams, rows->groups, grams->size - 2, y);
    for (int64_t i = 0; i < out->rows; i++) {
        group[i] = (int32_t)(i / a_group);
        weight[i] =
            grams->gram[(group[i] + 1) * (int64_t)grams->size * grams->size - 1] / (double)a_group;
    }
    rows->group = group;
    rows->y = y;
    rows->weight = weight;
    return STATUS_OK;
}

static Status compress(Comm *comm, GroupedRows *rows, Pool *scratch, Shard *out) {
    const Shard *x = rows->parts[0];
    double sizes[] = {(double)x->count, 0};
    for (int64_t j = 0; j < x->count; j++)
        sizes[1] += (double)(x->kind ? shard_column(x, j).length : x->start[j + 1] - x->start[j]);
    comm_reduce(comm, COMM_SUM, sizes, 2);
    if (!compress_pays(
            (DataShape){(double)rows->parts[0]->rows, sizes[0] / x->owners.row_blocks, sizes[1]},
            rows->groups))
        return STATUS_OK;
    GroupGrams grams;
    TRY(group_grams_list(&grams, comm, x, scratch));
    if (!compress_pays((DataShape){(double)rows->parts[0]->rows, grams.size - 2, sizes[1]},
                       rows->groups))
        return STATUS_OK;
    TRY(group_grams_sum(&grams, comm, rows, scratch));
    int64_t square = (int64_t)grams.size * grams.size;
    for (int64_t g = 0; comm->rank == COMM_ROOT && g < rows->groups; g++)
        take_root(grams.gram + g * square, grams.size - 1, scratch);
    TRY(comm_agree(comm));
    comm_broadcast(comm, grams.gram, rows->groups * square * (int64_t)sizeof(double), COMM_ROOT);
    return build(comm, &grams, rows, out);
}

Status compress_rows(Comm *comm, GroupedRows *rows, Shard *out) {
    Pool scratch = {.error = comm->error};
    Phase resume = meter_enter(comm->meter, PHASE_SCAN);
    Status status = compress(comm, rows, &scratch, out);
    meter_enter(comm->meter, resume);
    pool_release(&scratch);
    return status;
}
