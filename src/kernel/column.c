#include "kernel/column.h"

#include "kernel/calls.h"
#include "kernel/vector.h"

/* A constant kind lets the compiler vectorise each loop. */
#define COPY_AS(type, constant)                                                                    \
    case constant:                                                                                 \
        for (int64_t k = 0; k < count; k++)                                                        \
            out[k] = (type)column_value((Column){constant, .cells = column.cells}, first + k);     \
        break;

#define COPY_VALUES(type, unpack)                                                                  \
    switch (column.kind) {                                                                         \
        COPY_AS(type, COLUMN_SPARSE)                                                               \
        COPY_AS(type, COLUMN_ONES)                                                                 \
        COPY_AS(type, COLUMN_BYTES)                                                                \
        COPY_AS(type, COLUMN_FLOATS)                                                               \
        COPY_AS(type, COLUMN_SHORTS)                                                               \
        COPY_AS(type, COLUMN_DOUBLES)                                                              \
    case COLUMN_CALLS:                                                                             \
        unpack(column, first, count, out);                                                         \
    }

VECTORISED void column_values(Column column, int64_t first, int64_t count, double *restrict out) {
    COPY_VALUES(double, calls_values);
}

VECTORISED void column_values32(Column column, int64_t first, int64_t count, float *restrict out) {
    COPY_VALUES(float, calls_values32);
}

#define GATHER_AS(constant)                                                                        \
    case constant:                                                                                 \
        for (int k = 0; k < count; k++)                                                            \
            out[k] = factor[k] *                                                                   \
                     column_value((Column){constant, .cells = column.cells}, first + at[k]);       \
        break;

void column_gather(Column column, int64_t first, const int32_t *at, const double *factor, int count,
                   double *restrict out) {
    switch (column.kind) {
        GATHER_AS(COLUMN_BYTES)
        GATHER_AS(COLUMN_CALLS)
        GATHER_AS(COLUMN_FLOATS)
    default:
        for (int k = 0; k < count; k++)
            out[k] = factor[k] * ((const double *)column.cells)[first + at[k]];
    }
}
