/* The loops over entries of X, in a portable build and vectorised ones, chosen at run time.
 *
 * A wide kernel serves LANES inner problems in one read of X. Its vectors are interleaved (element
 * i of lane l stands at i * LANES + l) and aligned to a cache line. */
#ifndef LASSOTUNE_KERNEL_KERNEL_H
#define LASSOTUNE_KERNEL_KERNEL_H

#include <stdbool.h>
#include <stdint.h>

#include "kernel/column.h"

enum { LANES = 8 };

/* Runs store SPACING times a row or a column, which a processor's addressing can scale to a narrow
 * or a wide element with no instruction of its own. */
enum { SPACING = 4 };

static inline int64_t padded_length(int64_t count) {
    return (count + LANES - 1) / LANES * LANES;
}

enum { LONG_RUN = 16, SHORT_RUN = 4, RUNS_ENTRIES = 8192 };

/* Sparse entries of a few thousand rows. A run is `length` entries of one column: LONG_RUN,
 * SHORT_RUN or 1. As all runs here are alike, no branch depends on the data. An entry is value +
 * rest: sweeps read only the first float, and exact products read both, which gives 48 bits.
 * Where all entries are 1, neither is stored. */
typedef struct Runs {
    _Alignas(64) struct Runs *next;
    int list; /* which of its tile's lists this belongs to */
    int length, count;
    int focused; /* sweeps read only the first so many */
    uint16_t *row;
    float *value, *rest; /* or NULL */
    uint32_t *column;    /* by run */
} Runs;

static inline void entry_split(double entry, float *value, float *rest) {
    *value = (float)entry;
    *rest = (float)(entry - (double)*value);
}

enum { LEAST_STRIP_ROWS = 16 };

/* Some rows of `count` dense columns of one type; the other places repeat one of them. */
typedef struct {
    int count, rows;
    ColumnKind kind;       /* bytes, floats or doubles; in float32 also shorts and calls */
    bool squared;          /* when it is collected in float32 */
    const int64_t *column; /* [count] their places in the vectors by column */
    const void *cells[LANES];
    const void *ahead[LANES]; /* the cells that will be read next, for prefetching */
    float step[LANES];        /* that a cell of 1 stands for, in float32 */
    /* For calls: each code's value, repeated to fill a vector. A strip of them starts at a whole
     * byte. */
    _Alignas(64) float meaning[LANES][LEAST_STRIP_ROWS];
} Strip;

/* A vector by row that is not interleaved, so that kernels can take many rows of a lane at once. It
 * has room for `width` lanes, of which the first `lanes` are in use. */
typedef struct {
    float *values;
    int64_t stride;
    int lanes, width;
} ByLane;

typedef struct {
    const int64_t *start;
    const uint32_t *row;
    const double *value;
    int64_t entries;
} SparseColumns;

typedef struct {
    int width;
    /* t += X v and out += X' t, in float32, with the entries of X squared if so asked. */
    void (*spread)(const Runs *x, const float *v, float *t);
    void (*collect)(const Runs *x, const float *t, bool squared, float *out);
    /* The same in float64. */
    void (*multiply)(const Runs *x, const double *v, double *z);
    void (*transpose)(const Runs *x, const double *u, bool squared, double *out);
    /* The first two for a strip of at least LEAST_STRIP_ROWS. */
    void (*strip_spread)(const Strip *x, const float *v, ByLane t);
    void (*strip_collect)(const Strip *x, ByLane t, float *out);
    /* The other two, for a strip of doubles; or of any type, in a narrow transposition. */
    void (*strip_multiply)(const Strip *x, const double *v, double *z);
    void (*strip_transpose)(const Strip *x, const double *u, double *out);
    /* As calls_values, for those two. */
    void (*calls_values)(Column column, int64_t first, int64_t count, double *out);
    /* out[k] = column chosen[k] times r. */
    void (*column_dots)(SparseColumns x, const int64_t *chosen, int count, const double *r,
                        double *out);
    /* *out = the sum of r over these rows. */
    void (*ones_dot)(const uint32_t *row, int64_t count, const double *r, double *out);
} LaneKernels;

typedef struct {
    const char *name;
    LaneKernels narrow, wide;
    /* wide.column_dots with r and the sums in single precision. */
    void (*float32_column_dots)(SparseColumns x, const int64_t *chosen, int count, const float *r,
                                double *out);
    void (*float32_ones_dot)(const uint32_t *row, int64_t count, const float *r, double *out);
    /* along[k] += vector[k] . q, and q -= the sum of along[k] vector[k], for k below `count`. The
     * length is a multiple of LANES. */
    void (*project)(int64_t length, const float *const *vector, int count, const float *q,
                    float *along);
    void (*subtract)(int64_t length, const float *const *vector, int count, const float *along,
                     float *q);
} Kernels;

/* 0 is the portable build, and a higher level is faster. LASSOTUNE_KERNELS may name a lower one. */
int kernels_best_level(void);
const Kernels *kernels_at_level(int level);

#endif
