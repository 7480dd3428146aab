/* Every rank adds up the covariates' products, and eliminates the columns one by one. A column with
 * nothing left of its square is redundant. The intercept is column 0. */
#include "run/setup/redundant.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS_AT_ONCE = 512, MOST_COVARIATES = 2000 };

/* The share of a column's square that rounding may leave of it. */
static const double LEAST_REMAINDER = 1e-11;

typedef struct {
    int64_t entries, column;
} Fullness;

typedef struct {
    const Shard *x;
    bool has_intercept;
    int64_t first, width; /* the position of column 1, and the count of columns */
    int64_t *next;        /* by column: the first of its entries here that has not been read */
    double *rows;         /* [ROWS_AT_ONCE][width] */
    double *origin;       /* the first row; the intercept makes up for taking it from all */
    double *products;     /* [width][width] */
    Fullness *order;
} CovariateGram;

/* Collective. Gives every rank the design's rows first..end-1. */
static void gather_rows(Comm *comm, CovariateGram *gram, int64_t first, int64_t end) {
    const Shard *x = gram->x;
    int64_t own_end = rows_of_block(x->owners, x->block, end);
    memset(gram->rows, 0, (size_t)((end - first) * gram->width) * sizeof *gram->rows);
    for (int64_t j = sorted_rank(x->id, x->count, gram->first); j < x->count; j++) {
        Column column = shard_column(x, j);
        int64_t c = 1 + x->id[j] - gram->first;
        int64_t k = gram->next[c];
        for (; k < column.length && column_row(column, k) < own_end; k++) {
            int64_t row = design_row(x->owners, x->block, column_row(column, k));
            gram->rows[(row - first) * gram->width + c] = column_value(column, k);
        }
        gram->next[c] = k;
    }
    comm_reduce(comm, COMM_SUM, gram->rows, (end - first) * gram->width);
}

static void add_row(CovariateGram *gram, double *row) {
    int64_t width = gram->width;
    row[0] = gram->has_intercept;
    for (int64_t c = 1; c < width; c++) {
        gram->order[c].entries += row[c] != 0;
        row[c] -= gram->origin[c];
    }
    for (int64_t a = 0; a < width; a++)
        for (int64_t b = 0, end = row[a] != 0 ? width : 0; b < end; b++)
            gram->products[a * width + b] += row[a] * row[b];
}

/* Collective. */
static void add_rows(Comm *comm, CovariateGram *gram) {
    for (int64_t first = 0, end = 0; first < gram->x->rows; first = end) {
        end = first + ROWS_AT_ONCE < gram->x->rows ? first + ROWS_AT_ONCE : gram->x->rows;
        gather_rows(comm, gram, first, end);
        if (first == 0 && gram->has_intercept)
            memcpy(gram->origin, gram->rows, (size_t)gram->width * sizeof *gram->origin);
        for (int64_t i = 0; i < end - first; i++)
            add_row(gram, gram->rows + i * gram->width);
    }
}

static int compare_fullness(const void *left, const void *right) {
    const Fullness *a = left;
    const Fullness *b = right;
    return a->entries != b->entries ? sorted_compare(&a->entries, &b->entries)
                                    : sorted_compare(&a->column, &b->column);
}

/* `squares` is room for a number a column. */
static void eliminate(CovariateGram *gram, double *squares, bool *is_redundant) {
    int64_t width = gram->width;
    for (int64_t c = 0; c < width; c++) {
        gram->order[c].column = c;
        squares[c] = gram->products[c * width + c];
    }
    qsort(gram->order, (size_t)width, sizeof *gram->order, compare_fullness);
    for (int64_t k = 0; k < width; k++) {
        int64_t c = gram->order[k].column;
        const double *pivot = gram->products + c * width;
        is_redundant[c] = isfinite(squares[c]) && pivot[c] <= LEAST_REMAINDER * squares[c];
        for (int64_t later = k + 1; !is_redundant[c] && later < width; later++) {
            double *other = gram->products + gram->order[later].column * width;
            double share = other[c] / pivot[c];
            for (int64_t b = 0; b < width; b++)
                other[b] -= share * pivot[b];
        }
    }
}

Status redundant_covariates_exclude(Comm *comm, const Dataset *data, bool has_intercept,
                                    const Shard *training, double *factor) {
    int64_t count = data->schema.covariates;
    if (count == 0 || count > MOST_COVARIATES)
        return STATUS_OK;
    Pool pool = {.error = comm->error};
    int64_t width = count + 1;
    CovariateGram gram = {&data->x,
                          has_intercept,
                          data->x.columns - count,
                          width,
                          POOL_NEW(&pool, int64_t, width),
                          POOL_NEW(&pool, double, width *ROWS_AT_ONCE),
                          POOL_NEW(&pool, double, width),
                          POOL_NEW(&pool, double, width *width),
                          POOL_NEW(&pool, Fullness, width)};
    double *squares = POOL_NEW(&pool, double, width);
    bool *is_redundant = POOL_NEW(&pool, bool, width);
    Status status = comm_agree(comm);
    if (status == STATUS_OK) {
        add_rows(comm, &gram);
        eliminate(&gram, squares, is_redundant);
    }
    for (int64_t c = 1; status == STATUS_OK && c < width; c++) {
        int64_t j = shard_find(training, gram.first + c - 1);
        if (j >= 0 && is_redundant[c])
            factor[j] = INFINITY;
    }
    pool_release(&pool);
    return status;
}
