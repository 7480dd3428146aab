/* The loops over entries of X, in a portable and a vectorised build, chosen at run time.
 *
 * A wide kernel serves LANES inner problems in one read of X. Its vectors are interleaved (element
 * i of lane l stands at i * LANES + l) and aligned to a cache line. */
#ifndef LASSOTUNE_KERNEL_KERNEL_H
#define LASSOTUNE_KERNEL_KERNEL_H

#include <stdint.h>

enum { LANES = 8 };

/* Compressed sparse rows. An entry is value + rest: sweeps read only the first float, and exact
 * products read both, which gives 48 bits. */
typedef struct {
    int64_t *start;
    uint32_t *column;
    float *value, *rest;
} SparseRows;

typedef struct {
    const int64_t *start;
    const uint32_t *row;
    const double *value;
} SparseColumns;

typedef struct {
    int width;
    /* out += X' diag(weight) X v, in single precision. */
    void (*normal)(const SparseRows *x, int64_t rows, const float *weight, const float *v,
                   float *out);
    /* z = X v, for the rows first..end-1. */
    void (*multiply)(const SparseRows *x, int64_t first, int64_t end, const double *v, double *z);
    /* out += X' u. */
    void (*transpose)(const SparseRows *x, int64_t rows, const double *u, double *out);
    /* out += (X o X)' u. */
    void (*squares)(const SparseRows *x, int64_t rows, const double *u, double *out);
    /* out[k] = column chosen[k] times r. */
    void (*column_dots)(SparseColumns x, const int64_t *chosen, int count, const double *r,
                        double *out);
} LaneKernels;

typedef struct {
    const char *name;
    LaneKernels narrow, wide;
    /* q = (q + a x) o mask; returns q . next. `count` is a multiple of LANES. */
    float (*axpy_dot)(int64_t count, float *q, float a, const float *x, const float *mask,
                      const float *next);
} Kernels;

/* 0 is the portable build, and a higher level is faster. LASSOTUNE_KERNELS=portable forces 0. */
int kernels_best_level(void);
const Kernels *kernels_at_level(int level);

#endif
