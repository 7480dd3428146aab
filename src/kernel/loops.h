/* The kernels for short vectors, and the table of all. */
#ifndef LASSOTUNE_KERNEL_LOOPS_H
#define LASSOTUNE_KERNEL_LOOPS_H

#include "kernel/column_loops.h"
#include "kernel/run_loops.h"
#include "kernel/strip_loops.h"

/* Vectors are taken four at a time, in one loop over q. */
INLINE void project_some(int64_t length, const float *const *vector, int count, const float *q,
                         float *along) {
    Floats sum[4] = {{0}};
    for (int64_t j = 0; j < length; j += LANES)
        for (int u = 0; u < count; u++)
            sum[u] += *(const Floats *)(vector[u] + j) * *(const Floats *)(q + j);
    for (int u = 0; u < count; u++)
        along[u] += sum_of(&sum[u]);
}

INLINE void subtract_some(int64_t length, const float *const *vector, int count, const float *along,
                          float *restrict q) {
    const float *own[4];
    float factor[4];
    for (int u = 0; u < count; u++) {
        own[u] = vector[u];
        factor[u] = along[u];
    }
    for (int64_t j = 0; j < length; j += LANES) {
        Floats left = *(Floats *)(q + j);
        for (int u = 0; u < count; u++)
            left -= factor[u] * *(const Floats *)(own[u] + j);
        *(Floats *)(q + j) = left;
    }
}

#define BY_COUNT(loop, length, vector, count, ...)                                                 \
    ((count) >= 4   ? loop(length, vector, 4, __VA_ARGS__)                                         \
     : (count) == 3 ? loop(length, vector, 3, __VA_ARGS__)                                         \
     : (count) == 2 ? loop(length, vector, 2, __VA_ARGS__)                                         \
                    : loop(length, vector, 1, __VA_ARGS__))

KERNEL void project(int64_t length, const float *const *vector, int count, const float *q,
                    float *along) {
    for (int k = 0; k < count; k += 4)
        BY_COUNT(project_some, length, vector + k, count - k, q, along + k);
}

KERNEL void subtract(int64_t length, const float *const *vector, int count, const float *along,
                     float *q) {
    for (int k = 0; k < count; k += 4)
        BY_COUNT(subtract_some, length, vector + k, count - k, along + k, q);
}

#define LANE_KERNELS(width, kind, floats, doubles)                                                 \
    {                                                                                              \
        width, kind##_spread, kind##_collect, kind##_multiply, kind##_transpose,                   \
            floats##_strip_spread, floats##_strip_collect, doubles##_strip_multiply,               \
            doubles##_strip_transpose, floats##_calls_values, kind##_column_dots, kind##_ones_dot  \
    }
/* The last two begin the names of the kernels for strips: in float32, and the wide ones in float64.
 */
#define KERNEL_TABLE(name, floats, doubles)                                                        \
    {                                                                                              \
        name, LANE_KERNELS(1, narrow, floats, narrow), LANE_KERNELS(LANES, wide, floats, doubles), \
            float32_column_dots, float32_ones_dot, project, subtract                               \
    }

#endif
