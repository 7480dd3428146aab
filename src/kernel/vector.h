/* Short dense vectors. Ranks repeat these sums and must get the same bits, which a BLAS that picks
 * its code by processor does not promise. */
#ifndef LASSOTUNE_KERNEL_VECTOR_H
#define LASSOTUNE_KERNEL_VECTOR_H

#include <math.h>
#include <stdint.h>

/* Marks a function of plain loops to be built for AVX2 as well. It has no fused multiply-add, so
 * both builds round alike, unless they call the C library. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define HAS_CLONES 1
#define VECTORISED __attribute__((target_clones("avx2", "default")))
/* For AVX-512 too, which has one: only for files that are built without contractions. */
#define WIDELY_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define HAS_CLONES 0
#define VECTORISED
#define WIDELY_VECTORISED
#endif

enum { VECTOR_SUMS = 8 };

static inline double vector_dot(const double *a, const double *b, int64_t count) {
    double sum[VECTOR_SUMS] = {0};
    int64_t k = 0;
    for (; k + VECTOR_SUMS <= count; k += VECTOR_SUMS)
        for (int u = 0; u < VECTOR_SUMS; u++)
            sum[u] += a[k + u] * b[k + u];
    for (; k < count; k++)
        sum[0] += a[k] * b[k];
    for (int u = 1; u < VECTOR_SUMS; u++)
        sum[0] += sum[u];
    return sum[0];
}

/* The sum of (a_k b_k)^2. */
static inline double vector_weighted_square(const double *a, const double *b, int64_t count) {
    double sum[VECTOR_SUMS] = {0};
    int64_t k = 0;
    for (; k + VECTOR_SUMS <= count; k += VECTOR_SUMS)
        for (int u = 0; u < VECTOR_SUMS; u++)
            sum[u] += (a[k + u] * b[k + u]) * (a[k + u] * b[k + u]);
    for (; k < count; k++)
        sum[0] += (a[k] * b[k]) * (a[k] * b[k]);
    for (int u = 1; u < VECTOR_SUMS; u++)
        sum[0] += sum[u];
    return sum[0];
}

/* The largest element, or 0 if that is larger. */
static inline double vector_max(const double *a, int64_t count) {
    double most[VECTOR_SUMS] = {0};
    int64_t k = 0;
    for (; k + VECTOR_SUMS <= count; k += VECTOR_SUMS)
        for (int u = 0; u < VECTOR_SUMS; u++)
            most[u] = a[k + u] > most[u] ? a[k + u] : most[u];
    for (; k < count; k++)
        most[0] = a[k] > most[0] ? a[k] : most[0];
    for (int u = 1; u < VECTOR_SUMS; u++)
        most[0] = most[u] > most[0] ? most[u] : most[0];
    return most[0];
}

/* The largest magnitude. */
static inline double vector_largest_size(const double *a, int64_t count) {
    double most[VECTOR_SUMS] = {0};
    int64_t k = 0;
    for (; k + VECTOR_SUMS <= count; k += VECTOR_SUMS)
        for (int u = 0; u < VECTOR_SUMS; u++)
            most[u] = fabs(a[k + u]) > most[u] ? fabs(a[k + u]) : most[u];
    for (; k < count; k++)
        most[0] = fabs(a[k]) > most[0] ? fabs(a[k]) : most[0];
    return vector_max(most, VECTOR_SUMS);
}

/* The sum of the magnitudes. */
static inline double vector_norm1(const double *a, int64_t count) {
    double sum[VECTOR_SUMS] = {0};
    int64_t k = 0;
    for (; k + VECTOR_SUMS <= count; k += VECTOR_SUMS)
        for (int u = 0; u < VECTOR_SUMS; u++)
            sum[u] += fabs(a[k + u]);
    for (; k < count; k++)
        sum[0] += fabs(a[k]);
    for (int u = 1; u < VECTOR_SUMS; u++)
        sum[0] += sum[u];
    return sum[0];
}

/* y += a x. */
static inline void vector_add(double *restrict y, double a, const double *x, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        y[k] += a * x[k];
}

#endif
