#include "solver/problem/moments.h"

#include <string.h>

#include "data/block_vector.h"
#include "kernel/cells.h"
#include "kernel/vector.h"

/* Differences below this share of what was subtracted are rounding. */
static const double ROUNDING = 1e-12;
/* A median within so many times the range of its sample needs no shift. */
static const double NEAR_ZERO = 2;
/* A column that is stored densely counts as full unless more of it is zero, or the rest is 1. */
static const double MOST_DENSE_ZEROS = 0.88;
enum { SHIFT_SAMPLE = 9, BYTES_AHEAD = 1024 };

/* A number between -1 and 1 that looks random, and differs between the row blocks. */
static inline double draw_of(const Problem *problem, int64_t row) {
    uint64_t bits =
        (uint64_t)(row + 1 + ((int64_t)problem->training->block << 32)) * 0x9e3779b97f4a7c15U;
    return (double)(int64_t)((bits ^ bits >> 32U) * 0xd6e8feb86659fd93U) * 0x1p-63;
}

static bool is_nearly_full(int64_t entries, int64_t rows) {
    return 10 * entries > 9 * rows;
}

/* Only a nearly full column can have a mean far above its spread, which would cancel in every
 * centred product. Subtracting the median of a few entries cures that, ignores outliers, and fills
 * in few zeros. Rows that nobody trains on may hold anything, and do not count. Calls are small,
 * and a shift would cost them their two bits. */
static void choose_shift(const Moments *moments, Column column, ColumnSums *sums) {
    const Problem *problem = moments->catalog->problem;
    if (!is_nearly_full(column.length, moments->block_rows) || column.kind == COLUMN_CALLS)
        return;
    sums->filled = column.row ? 0 : moments->block_rows;
    for (int64_t k = 0; column.row && k < column.length; k++)
        sums->filled += problem_trains_on(problem, column.row[k]);
    double ascending[SHIFT_SAMPLE] = {0};
    int64_t taken = 0;
    for (int64_t k = 0; taken < SHIFT_SAMPLE && k < column.length; k++) {
        if (!problem_trains_on(problem, column_row(column, k)))
            continue;
        double value = column_value(column, k);
        int64_t place = taken++;
        for (; place > 0 && ascending[place - 1] > value; place--)
            ascending[place] = ascending[place - 1];
        ascending[place] = value;
        k += sums->filled / SHIFT_SAMPLE;
    }
    double median = ascending[taken / 2];
    bool far = taken > 0 && fabs(median) > NEAR_ZERO * (ascending[taken - 1] - ascending[0]);
    sums->shift = far && is_nearly_full(sums->filled, moments->block_rows) ? median : 0;
}

static Sums sums_add(Sums a, Sums b) {
    return (Sums){a.weight + b.weight, a.sum + b.sum, a.square + b.square, a.mark + b.mark};
}

/* All dense columns have the same weight in a group. */
VECTORISED static void add_cells(const Moments *moments, int64_t first, int64_t count,
                                 const double *value, double shift) {
    const Problem *problem = moments->catalog->problem;
    typedef double SumsVector __attribute__((vector_size(sizeof(Sums)), may_alias, aligned(8)));
    const double *weight = problem->weight + first;
    const int32_t *group = problem->group + first;
    Sums *own = moments->own;
    for (int64_t k = 0; k < count; k++) {
        double x = value[k] - shift;
        double weighted = weight[k] * x;
        *(SumsVector *)&own[group[k]] += (SumsVector){
            0, weighted, weighted * x, weight[k] * value[k] * draw_of(problem, first + k)};
    }
}

static void add_entries(const Moments *moments, const uint32_t *row, int64_t count,
                        const double *value, double shift) {
    const Problem *problem = moments->catalog->problem;
    Sums *restrict own = moments->own;
    for (int64_t k = 0; k < count; k++) {
        __builtin_prefetch(problem->weight + row_ahead(row, k, count));
        __builtin_prefetch(problem->group + row_ahead(row, k, count));
        double w = problem->weight[row[k]];
        double x = value[k] - shift;
        own[problem->group[row[k]]] =
            sums_add(own[problem->group[row[k]]],
                     (Sums){w, w * x, w * x * x, w * value[k] * draw_of(problem, row[k])});
    }
}

VECTORISED static void count_values(const double *value, int64_t count, int64_t *zeros,
                                    int64_t *ones) {
    int64_t own[2] = {0};
    for (int64_t k = 0; k < count; k++) {
        own[0] += value[k] == 0;
        own[1] += value[k] == 1;
    }
    *zeros += own[0];
    *ones += own[1];
}

/* Ones of one weight need only be counted. */
static void count_by_group(const Moments *moments, Column column, ColumnSums *out) {
    const Problem *problem = moments->catalog->problem;
    Sums *restrict own = moments->own;
    for (int64_t k = 0; k < column.length; k++) {
        __builtin_prefetch(problem->group + row_ahead(column.row, k, column.length));
        own[problem->group[column.row[k]]].weight++;
        own[problem->group[column.row[k]]].mark +=
            moments->only_weight * draw_of(problem, column.row[k]);
    }
    for (int32_t g = 0; g < problem->training_groups; g++)
        own[g].square = own[g].sum = own[g].weight *= moments->only_weight;
    out->ones = true;
}

/* Memory would otherwise idle while a chunk is added. */
static void prefetch_cells(Column column, int64_t first) {
    int64_t size = cell_size(column.kind);
    int64_t end = (first + STRETCH) * size + BYTES_AHEAD;
    for (int64_t byte = first > 0 ? first * size + BYTES_AHEAD : 0;
         byte < end && byte < column.length * size; byte += CACHE_LINE)
        __builtin_prefetch((const char *)column.cells + byte);
}

static void add_by_group(const Moments *moments, Column column, ColumnSums *out) {
    int64_t zeros = 0;
    int64_t ones = 0;
    for (int64_t first = 0; first < column.length; first += STRETCH) {
        int64_t count = column.length - first < STRETCH ? column.length - first : STRETCH;
        double value[STRETCH];
        if (!column.row)
            prefetch_cells(column, first);
        column_values(column, first, count, value);
        count_values(value, count, &zeros, &ones);
        if (column.row)
            add_entries(moments, column.row + first, count, value, out->shift);
        else
            add_cells(moments, first, count, value, out->shift);
    }
    out->ones = zeros + ones == column.length;
    bool stays_dense =
        out->calls || (!out->ones && (double)zeros < MOST_DENSE_ZEROS * (double)column.length);
    out->entries -= out->shift == 0 && !stays_dense ? zeros : 0;
}

/* Sums from both ends, so that no fold's moments are touched by its own validation rows. */
static void join_groups(const Moments *moments) {
    int32_t groups = moments->catalog->problem->training_groups;
    for (int32_t g = 0; g < groups; g++)
        moments->before[g + 1] = sums_add(moments->before[g], moments->own[g]);
    for (int32_t g = groups - 1; g > 0; g--)
        moments->after[g - 1] = sums_add(moments->after[g], moments->own[g]);
}

static Sums training_sums(const Moments *moments, const Inner *inner) {
    int32_t gap = inner->validates;
    return gap >= 0 && gap < inner->train_below
               ? sums_add(moments->before[gap], moments->after[gap])
               : moments->before[inner->train_below];
}

static void sum_by_group(const Moments *moments, Column column, ColumnSums *out) {
    for (int32_t g = 0; g < moments->catalog->problem->training_groups + 2; g++)
        moments->own[g] = (Sums){.weight = column.row ? 0 : moments->group_weight[g]};
    bool counted = column.kind == COLUMN_ONES && out->shift == 0 && moments->only_weight > 0;
    (counted ? count_by_group : add_by_group)(moments, column, out);
    join_groups(moments);
}

/* Collective. */
static void measure_draws(const Moments *moments) {
    const Problem *problem = moments->catalog->problem;
    for (int64_t i = 0; problem->intercept && i < shard_rows(problem->training); i++)
        moments->own[problem->group[i]].mark += problem->weight[i] * draw_of(problem, i);
    join_groups(moments);
    for (int k = 0; k < problem->count; k++)
        moments->mean_draw[k] =
            training_sums(moments, &problem->inner[k]).mark / problem->inner[k].training_weight;
    blocks_reduce(moments->catalog->comm, problem->training->owners, COMM_SUM, moments->mean_draw,
                  problem->count);
}

Status moments_open(Moments *moments, const Catalog *catalog, Pool *pool) {
    const Problem *problem = catalog->problem;
    int64_t groups = (int64_t)problem->training_groups + 2;
    *moments = (Moments){.catalog = catalog,
                         .own = POOL_NEW(pool, Sums, groups),
                         .before = POOL_NEW(pool, Sums, groups),
                         .after = POOL_NEW(pool, Sums, groups),
                         .mean_draw = POOL_NEW(pool, double, problem->count),
                         .group_weight = POOL_NEW(pool, double, groups),
                         .size = sizeof(ColumnSums) + (size_t)problem->count * sizeof(Sums)};
    TRY(comm_agree(catalog->comm));
    for (int64_t i = 0; i < problem->rows; i++)
        moments->block_rows += problem_trains_on(problem, i);
    for (int64_t i = 0; i < shard_rows(problem->training); i++) {
        moments->group_weight[problem->group[i]] += problem->weight[i];
        moments->only_weight =
            i == 0 || problem->weight[i] == moments->only_weight ? problem->weight[i] : 0;
    }
    measure_draws(moments);
    return STATUS_OK;
}

void moments_sum_block(const Moments *moments, int64_t held, ColumnSums *sums) {
    const Problem *problem = moments->catalog->problem;
    if (problem->known.sums_at && problem->known.sums_at[held] >= 0) {
        memcpy(sums, problem->known.sums + problem->known.sums_at[held], moments->size);
        return;
    }
    Column column = shard_column(problem->training, held);
    memset(sums, 0, sizeof *sums);
    sums->id = problem->training->id[held];
    sums->entries = sums->filled = column.length;
    sums->calls = column.kind == COLUMN_CALLS;
    choose_shift(moments, column, sums);
    sum_by_group(moments, column, sums);
    for (int k = 0; k < problem->count; k++)
        sums->of[k] = training_sums(moments, &problem->inner[k]);
}

Moment moment_of(const Moments *moments, const ColumnSums *column, int inner) {
    Sums sums = column->of[inner];
    double weight = moments->catalog->problem->inner[inner].training_weight;
    double zeros = 1 - sums.weight / weight;
    zeros = zeros > ROUNDING ? zeros : 0;
    double mean = sums.sum / weight - zeros * column->shift;
    double square = sums.square / weight + zeros * column->shift * column->shift;
    double variance = square - mean * mean;
    return (Moment){mean, variance <= ROUNDING * square && isfinite(square) ? 0 : variance,
                    sums.mark / weight - (mean + column->shift) * moments->mean_draw[inner]};
}

/* ---- Joining the row blocks ---- */

static void add_block(ColumnSums *whole, const ColumnSums *block, int problems) {
    double d = block->shift - whole->shift;
    for (int k = 0; k < problems; k++) {
        Sums part = block->of[k];
        whole->of[k] = sums_add(
            whole->of[k], (Sums){part.weight, part.sum + part.weight * d,
                                 part.square + d * (2 * part.sum + part.weight * d), part.mark});
    }
}

/* `place` is by part: its column in the table. The first block that has a shift gives the column's.
 */
static void join(const Moments *moments, void *parts, const int64_t *place, int64_t count,
                 void *table) {
    const Problem *problem = moments->catalog->problem;
    for (int64_t k = 0; k < count; k++) {
        const ColumnSums *part = moments_entry(moments, parts, k);
        ColumnSums *whole = moments_entry(moments, table, place[k]);
        whole->entries += part->entries;
        whole->filled += part->filled;
        whole->ones &= part->ones;
        whole->calls |= part->calls;
        whole->shift = whole->shift != 0 ? whole->shift : part->shift;
    }
    for (int64_t k = 0; k < count; k++) {
        ColumnSums *whole = moments_entry(moments, table, place[k]);
        whole->shift = is_nearly_full(whole->filled, problem->training_rows) ? whole->shift : 0;
        add_block(whole, moments_entry(moments, parts, k), problem->count);
    }
}

/* Collective. Answers the owners' questions about the columns that this rank holds. `received` has
 * the number of ids from each rank, and gets the number of answers. */
static Status answer(const Moments *moments, const int64_t *ids, int64_t *received, Pool *scratch,
                     void **parts) {
    Comm *comm = moments->catalog->comm;
    int64_t asked = 0;
    for (int r = 0; r < comm->size; r++)
        asked += received[r];
    void *own = pool_alloc_raw(scratch, asked, moments->size);
    int64_t *sent = POOL_NEW(scratch, int64_t, comm->size);
    for (int64_t r = 0, total = 0; own && sent && r < comm->size; r++)
        for (int64_t k = 0; k < received[r]; k++) {
            int64_t held = shard_find(moments->catalog->problem->training, *ids++);
            if (held >= 0)
                moments_sum_block(moments, held, moments_entry(moments, own, total++));
            sent[r] += held >= 0;
        }
    return comm_exchange(comm, scratch, own, sent, moments->size, parts, received);
}

static Status measure_in_blocks(const Moments *moments, const int64_t *owned, int64_t count,
                                void *table, Pool *scratch) {
    Comm *comm = moments->catalog->comm;
    Owners owners = moments->catalog->problem->training->owners;
    int64_t *ids = POOL_NEW(scratch, int64_t, count * owners.row_blocks);
    int64_t *counts = POOL_NEW(scratch, int64_t, 2 * (int64_t)comm->size);
    for (int b = 0; ids && counts && count > 0 && b < owners.row_blocks; b++) {
        counts[comm->size + rank_at(owners, b, shard_of_rank(owners, comm->rank))] = count;
        for (int64_t k = 0; k < count; k++)
            ids[b * count + k] = moments->catalog->id[owned[k]];
    }
    void *asked = NULL;
    void *parts = NULL;
    TRY(comm_exchange(comm, scratch, ids, counts ? counts + comm->size : NULL, sizeof *ids, &asked,
                      counts));
    if (!ids || !counts || !table)
        return comm->error->status;
    TRY(answer(moments, asked, counts, scratch, &parts));
    memset(table, 0, (size_t)count * moments->size);
    for (int64_t k = 0; k < count; k++) {
        moments_entry(moments, table, k)->id = ids[k];
        moments_entry(moments, table, k)->ones = true;
    }
    int64_t total = 0;
    for (int r = 0; r < comm->size; r++)
        total += counts[r];
    int64_t *place = POOL_NEW(scratch, int64_t, total);
    TRY(comm_agree(comm));
    for (int64_t k = 0; k < total; k++)
        place[k] = sorted_find(ids, count, moments_entry(moments, parts, k)->id);
    join(moments, parts, place, total, table);
    return STATUS_OK;
}

Status moments_measure(const Moments *moments, const int64_t *owned, int64_t count, void *table) {
    if (problem_row_blocks(moments->catalog->problem) == 1) {
        for (int64_t k = 0; table && k < count; k++)
            moments_sum_block(moments, owned[k], moments_entry(moments, table, k));
        return STATUS_OK;
    }
    Pool scratch = {.error = moments->catalog->comm->error};
    Status status = measure_in_blocks(moments, owned, count, table, &scratch);
    pool_release(&scratch);
    return status;
}
