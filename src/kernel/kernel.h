/* The loops over entries of X, in a portable and a vectorised build, chosen at run time.
 *
 * A wide kernel serves LANES inner problems in one read of X. Its vectors are interleaved (element
 * i of lane l stands at i * LANES + l) and aligned to a cache line. */
#ifndef LASSOTUNE_KERNEL_KERNEL_H
#define LASSOTUNE_KERNEL_KERNEL_H

#include <stdbool.h>
#include <stdint.h>

enum { LANES = 8, BASIS_SIZE = 2 * LANES };

/* Sparse rows store SPACING times the column, which a processor's addressing can scale to a narrow
 * or a wide element with no instruction of its own. */
enum { SPACING = 4 };

static inline int64_t padded_length(int64_t count) {
    return (count + LANES - 1) / LANES * LANES;
}

/* Compressed sparse rows. An entry is value + rest: sweeps read only the first float, and exact
 * products read both, which gives 48 bits. After the last entry stand LANES more of value 0 in
 * column 0. */
typedef struct {
    int64_t *start;
    uint32_t *column; /* times SPACING */
    float *value, *rest;
} SparseRows;

typedef struct {
    const int64_t *start;
    const uint32_t *row;
    const double *value;
    int64_t entries;
} SparseColumns;

/* LANES dense columns, interleaved by row. */
typedef struct {
    float *value, *rest;
} Panel;

typedef struct {
    int width;
    /* t = diag(weight) (X v + dense part) and out += X' t, in single precision. `tile` has LANES
     * floats a row: it brings the dense part from `spread`, and takes t to `collect`. */
    void (*normal)(const SparseRows *x, int64_t rows, const float *weight, const float *v,
                   float *tile, float *out);
    /* z = X v, for the rows first..end-1. */
    void (*multiply)(const SparseRows *x, int64_t first, int64_t end, const double *v, double *z);
    /* out += X' u, with the entries of X squared if so asked. */
    void (*transpose)(const SparseRows *x, int64_t rows, const double *u, bool squared,
                      double *out);
    /* out[k] = column chosen[k] times r. */
    void (*column_dots)(SparseColumns x, const int64_t *chosen, int count, const double *r,
                        double *out);
    /* The same for a panel, whose v and out have an element for each of its columns. All add. */
    void (*spread)(const float *cells, int64_t rows, const float *v, float *tile);
    void (*collect)(const float *cells, int64_t rows, const float *tile, float *out);
    void (*panel_multiply)(Panel panel, int64_t first, int64_t end, const double *v, double *z);
    void (*panel_transpose)(Panel panel, int64_t first, int64_t end, const double *u, bool squared,
                            double *out);
} LaneKernels;

typedef struct {
    const char *name;
    LaneKernels narrow, wide;
    /* q = (q + a x) o mask; returns q . next. `count` is a multiple of LANES. */
    float (*axpy_dot)(int64_t count, float *q, float a, const float *x, const float *mask,
                      const float *next);
    /* along = Z' q, and q -= Z along, for the BASIS_SIZE vectors of length `count` that make up Z.
     */
    void (*project)(int64_t count, const float *basis, const float *q, float *along);
    void (*subtract)(int64_t count, const float *basis, const float *along, float *q);
} Kernels;

/* q -= Z Z' q. */
static inline void kernels_deflate(const Kernels *kernels, int64_t count, const float *basis,
                                   float *q) {
    float along[BASIS_SIZE];
    kernels->project(count, basis, q, along);
    kernels->subtract(count, basis, along, q);
}

/* 0 is the portable build, and a higher level is faster. LASSOTUNE_KERNELS=portable forces 0. */
int kernels_best_level(void);
const Kernels *kernels_at_level(int level);

#endif
