#include "kernel/by_lane.h"

#include <string.h>

#include "kernel/lanes.h"
#include "kernel/vector.h"

/* Eight vectors become their transpose, by exchanging single floats, pairs and halves. */
INLINE void transpose(Floats *x) {
    Floats y[LANES];
    Floats z[LANES];
    UNROLLED
    for (int k = 0; k < LANES; k += 2) {
        y[k] = SHUFFLE(x[k], x[k + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        y[k + 1] = SHUFFLE(x[k], x[k + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
    UNROLLED
    for (int k = 0; k < LANES; k += 2) {
        int from = k / 4 * 4 + k % 4 / 2;
        z[k] = SHUFFLE(y[from], y[from + 2], 0, 1, 8, 9, 4, 5, 12, 13);
        z[k + 1] = SHUFFLE(y[from], y[from + 2], 2, 3, 10, 11, 6, 7, 14, 15);
    }
    UNROLLED
    for (int k = 0; k < LANES / 2; k++) {
        x[k] = SHUFFLE(z[k], z[k + 4], 0, 1, 2, 3, 8, 9, 10, 11);
        x[k + 4] = SHUFFLE(z[k], z[k + 4], 4, 5, 6, 7, 12, 13, 14, 15);
    }
}

VECTORISED void by_lane_fill(ByLane t, const float *interleaved, int64_t rows) {
    int64_t i = t.width == 1 ? rows : 0;
    memcpy(t.values, interleaved, (size_t)i * sizeof *interleaved);
    for (; i + LANES <= rows; i += LANES) {
        Floats x[LANES];
        UNROLLED
        for (int k = 0; k < LANES; k++)
            x[k] = ((const LooseFloats *)interleaved)[i + k];
        transpose(x);
        UNROLLED
        for (int l = 0; l < LANES; l++)
            *(LooseFloats *)(t.values + l * t.stride + i) = x[l];
    }
    for (int64_t l = 0; l < t.width; l++) {
        for (int64_t k = i; k < rows; k++)
            t.values[l * t.stride + k] = interleaved[k * LANES + l];
        memset(t.values + l * t.stride + rows, 0, LEAST_STRIP_ROWS * sizeof *interleaved);
    }
}

VECTORISED void by_lane_add(ByLane t, float *restrict interleaved, int64_t rows) {
    int64_t i = 0;
    for (int64_t end = t.width == 1 ? rows : 0; i < end; i++)
        interleaved[i] += t.values[i];
    for (; i + LANES <= rows; i += LANES) {
        Floats x[LANES];
        UNROLLED
        for (int l = 0; l < LANES; l++)
            x[l] = *(const LooseFloats *)(t.values + l * t.stride + i);
        transpose(x);
        UNROLLED
        for (int k = 0; k < LANES; k++)
            ((LooseFloats *)interleaved)[i + k] += x[k];
    }
    for (; i < rows; i++)
        for (int64_t l = 0; l < LANES; l++)
            interleaved[i * LANES + l] += t.values[l * t.stride + i];
}
