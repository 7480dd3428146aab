#include "solver/coupled/fits.h"

#include <stdlib.h>

static Status open_loss(Fits *fits) {
    const Problem *problem = fits->set->problem;
    const Slice *slice = &fits->set->slice;
    const double **y = POOL_NEW(&fits->pool, const double *, fits->outputs);
    uint32_t *place = pool_copy(&fits->pool, slice->row, slice->rows, sizeof *place);
    TRY(comm_agree(fits->set->comm));
    for (int k = 0; k < fits->outputs; k++)
        y[k] = problem->inner[fits_seat(fits, 0, k)].y;
    LossRows rows = {problem->loss,     slice->sums,    slice->rows,   place,      y,
                     problem->survival, fits->capacity, fits->outputs, fits->width};
    return loss_as_whole(problem->loss)->open(&rows, &fits->pool, &fits->loss_rows);
}

Status fits_open(Fits *fits, WorkingSet *set, Pace *pace, Convergence *convergence) {
    const Problem *problem = set->problem;
    int outputs = problem_outputs(problem);
    int capacity = outputs < LANES ? LANES / outputs : 1;
    capacity = capacity < problem->count / outputs ? capacity : problem->count / outputs;
    int level = (int)comm_total_integer(set->comm, COMM_MIN, kernels_best_level());
    const Kernels *kernels = kernels_at_level(level);
    *fits =
        (Fits){.pool.error = set->comm->error,
               .members_pool.error = set->comm->error,
               .set = set,
               .pace = pace,
               .convergence = convergence,
               .all_kernels = kernels,
               .kernels = problem->count > 1 ? &kernels->wide : &kernels->narrow,
               .outputs = outputs,
               .capacity = capacity,
               .width = problem->count > 1 ? (capacity * outputs + LANES - 1) / LANES * LANES : 1};
    int64_t rows = set->slice.rows;
    fits->share = POOL_NEW(&fits->pool, double, rows *capacity);
    fits->term = POOL_NEW(&fits->pool, double, rows *capacity);
    fits->z = POOL_NEW(&fits->pool, double, rows * fits->width);
    fits->slope = POOL_NEW(&fits->pool, double, rows * fits->width);
    fits->by_row = POOL_NEW(&fits->pool, double, rows * fits->width);
    fits->band = POOL_NEW(&fits->pool, double, padded_length(rows * fits->kernels->width));
    return open_loss(fits);
}

void fits_close(Fits *fits) {
    pool_release(&fits->members_pool);
    pool_release(&fits->pool);
}

/* ---- Columns and blocks ---- */

enum { NO_BLOCK = -2 }; /* below any id */

typedef struct {
    int64_t group, id, index;
} Membership;

static int compare_memberships(const void *left, const void *right) {
    const Membership *a = left;
    const Membership *b = right;
    return a->group != b->group ? sorted_compare(a, b) : sorted_compare(&a->id, &b->id);
}

/* An unpenalised column is in no group. */
static int64_t group_of(const Problem *problem, const Member *member) {
    if (!problem->penalty->of_group || member->factor == 0)
        return NO_BLOCK;
    return problem->groups.of ? problem->groups.of[member->id] : member->id;
}

/* The first block is separable, and has the levels and all columns that are in no group. */
static void arrange_columns(Fits *fits, Membership *sorted) {
    const WorkingSet *set = fits->set;
    for (int64_t c = 0; c < set->count; c++) {
        const Lookup *next = &set->lookup[c];
        sorted[c] =
            (Membership){group_of(set->problem, &set->member[next->index]), next->id, next->index};
    }
    if (set->problem->penalty->of_group)
        qsort(sorted, (size_t)set->count, sizeof *sorted, compare_memberships);
    fits->member[0] = LEVEL_COLUMN;
    fits->block[0] = (BlockPlace){&block_separable, 0, 1};
    fits->blocks = 1;
    for (int64_t c = 0; c < set->count; c++) {
        if (sorted[c].group != (c > 0 ? sorted[c - 1].group : NO_BLOCK))
            fits->block[fits->blocks++] =
                (BlockPlace){set->problem->penalty->of_group, (c + 1) * fits->outputs, 0};
        fits->block[fits->blocks - 1].columns++;
        fits->member[c + 1] = sorted[c].index;
    }
    for (int64_t j = 0, i = 0; j < fits->columns; j++)
        for (int k = 0; k < fits->outputs; k++)
            fits->unknown[i++] = (Unknown){(int32_t)j, k};
}

static double limit_of(const double *by_column, int64_t id, double for_all) {
    return by_column ? by_column[id] : for_all;
}

ColumnPenalty column_penalty(const Problem *problem, int64_t id, double alpha, double second,
                             double factor, double spread) {
    const Limits *limits = &problem->limits;
    double scale = problem->standardize && spread > 0 ? spread : 1;
    ColumnPenalty column = {shape_scaled(problem->penalty->shape(alpha, second, factor), scale), 0,
                            -INFINITY, INFINITY};
    if (problem->penalty->of_group) {
        double size = problem->groups.of ? problem->groups.size[problem->groups.of[id]] : 1;
        column.weight = alpha * factor * scale * sqrt(size);
    }
    if (limits->any) {
        column.lower = limit_of(limits->lower_of, id, limits->lower);
        column.upper = limit_of(limits->upper_of, id, limits->upper);
    }
    column.lower = problem->nonnegative || spread == 0 ? 0 : column.lower;
    column.upper = spread == 0 ? 0 : column.upper;
    return column;
}

/* A product with the level column's centre of -1, and nothing else, adds the levels. */
static void load_columns(const Fits *fits, const Hyper *hyper, Fit *fit) {
    const WorkingSet *set = fits->set;
    const Problem *problem = set->problem;
    const double *mean = working_set_field(set, FIELD_MEAN, fit->inner);
    const double *variance = working_set_field(set, FIELD_VARIANCE, fit->inner);
    double room = problem->intercept && !problem->loss->ignores_level ? (double)INFINITY : 0;
    fit->penalty[0] = (ColumnPenalty){{.knee = INFINITY}, 0, -room, room};
    fit->centre[0] = -1;
    fit->square[0] = 1;
    for (int64_t j = 1; j < fits->columns; j++) {
        int64_t m = fits->member[j];
        const Member *member = &set->member[m];
        fit->centre[j] = problem->intercept ? mean[m] : 0;
        fit->square[j] = problem_column_square(problem, mean[m], variance[m]);
        fit->penalty[j] = column_penalty(problem, member->id,
                                         hyper_alpha_of(hyper, member->id) *
                                             hyper_block_ratio(hyper, member->block),
                                         hyper->second, member->factor,
                                         sqrt(problem->standardize ? variance[m] : fit->square[j]));
    }
}

void fit_read_field(const Fits *fits, const Fit *fit, MemberField field, double *vector) {
    for (int k = 0; k < fits->outputs; k++) {
        const double *values = working_set_field(fits->set, field, fits_seat(fits, fit->inner, k));
        for (int64_t j = 1; j < fits->columns; j++)
            vector[j * fits->outputs + k] = values[fits->member[j]];
    }
}

void fit_write_field(const Fits *fits, const Fit *fit, MemberField field, const double *vector) {
    for (int k = 0; k < fits->outputs; k++) {
        double *values = working_set_field(fits->set, field, fits_seat(fits, fit->inner, k));
        for (int64_t j = 1; j < fits->columns; j++)
            values[fits->member[j]] = vector[j * fits->outputs + k];
    }
}

/* A start that was moved along its tangent may lie beyond a limit. */
static void load_unknowns(const Fits *fits, Fit *fit) {
    fit_read_field(fits, fit, FIELD_COEF, fit->x);
    for (int k = 0; k < fits->outputs; k++)
        fit->x[k] = fits->set->level[fits_seat(fits, fit->inner, k)];
    for (int64_t i = 0; i < fits->size; i++)
        fit->x[i] = column_clip(&fit->penalty[fits->unknown[i].column], fit->x[i]);
}

Status fits_load(Fits *fits, const Hyper *hyper, int first, int count) {
    const WorkingSet *set = fits->set;
    Pool *pool = &fits->members_pool;
    pool_release(pool);
    fits->count = count;
    fits->columns = set->count + 1;
    fits->size = fits->columns * fits->outputs;
    fits->member = POOL_NEW(pool, int64_t, fits->columns);
    fits->unknown = pool_alloc_raw(pool, fits->size, sizeof(Unknown));
    fits->block = pool_alloc_raw(pool, fits->columns, sizeof(BlockPlace));
    fits->by_member =
        pool_alloc_raw(pool, (fits->columns + 1) * (fits->width + LANES), sizeof(double));
    fits->focus = POOL_NEW(pool, bool, fits->columns);
    Membership *sorted = pool_alloc_raw(pool, set->count, sizeof *sorted);
    for (int f = 0; f < count; f++)
        fits->fit[f] = (Fit){first + f,
                             pool_alloc_raw(pool, fits->columns, sizeof(ColumnPenalty)),
                             pool_alloc_raw(pool, fits->columns, sizeof(double)),
                             pool_alloc_raw(pool, fits->columns, sizeof(double)),
                             pool_alloc_raw(pool, fits->size, sizeof(double)),
                             pool_alloc_raw(pool, fits->size, sizeof(double)),
                             .metric = pool_alloc_raw(pool, fits->size, sizeof(double))};
    TRY(comm_agree(set->comm));
    arrange_columns(fits, sorted);
    for (Fit *fit = fits->fit; fit < fits->fit + count; fit++) {
        load_columns(fits, hyper, fit);
        load_unknowns(fits, fit);
    }
    slice_focus(&fits->set->slice, NULL);
    return STATUS_OK;
}

void fits_store(const Fits *fits) {
    for (const Fit *fit = fits->fit; fit < fits->fit + fits->count; fit++) {
        fit_write_field(fits, fit, FIELD_COEF, fit->x);
        for (int k = 0; k < fits->outputs; k++)
            fits->set->level[fits_seat(fits, fit->inner, k)] = fit->x[k];
    }
}

double fit_penalty(const Fits *fits, const Fit *fit, const double *x) {
    double sum = 0;
    for (const BlockPlace *at = fits->block; at < fits->block + fits->blocks; at++)
        sum += at->kind->value(fit_block(fits, fit, at), x + at->first);
    return sum;
}

void fit_prox(const Fits *fits, const Fit *fit, const double *h, double *z) {
    for (const BlockPlace *at = fits->block; at < fits->block + fits->blocks; at++)
        at->kind->prox(fit_block(fits, fit, at), h + at->first, z + at->first);
}
