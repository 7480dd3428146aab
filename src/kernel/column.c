#include "kernel/column.h"

#include <string.h>

#include "kernel/vector.h"

/* ---- Calls ---- */

enum { UNPACKED = 8 };
typedef int32_t Codes __attribute__((vector_size(UNPACKED * sizeof(int32_t))));
typedef float EightFloats
    __attribute__((vector_size(UNPACKED * sizeof(float)), may_alias, aligned(4)));
typedef double FourDoubles
    __attribute__((vector_size(CALLS_A_BYTE * sizeof(double)), may_alias, aligned(8)));

/* Doubles are looked up a byte at a time: the counts, and where the fill goes. */
#define COUNT(code) ((code) % MISSING_CALL)
#define MISSING(code) ((code) == MISSING_CALL)
#define BYTES_4(of, b, c, d)                                                                       \
    {of(0), of(b), of(c), of(d)}, {of(1), of(b), of(c), of(d)}, {of(2), of(b), of(c), of(d)}, {    \
        of(3), of(b), of(c), of(d)                                                                 \
    }
#define BYTES_16(of, c, d)                                                                         \
    BYTES_4(of, 0, c, d), BYTES_4(of, 1, c, d), BYTES_4(of, 2, c, d), BYTES_4(of, 3, c, d)
#define BYTES_64(of, d)                                                                            \
    BYTES_16(of, 0, d), BYTES_16(of, 1, d), BYTES_16(of, 2, d), BYTES_16(of, 3, d)
#define BYTES_256(of) BYTES_64(of, 0), BYTES_64(of, 1), BYTES_64(of, 2), BYTES_64(of, 3)
static const _Alignas(32) double COUNTS[][CALLS_A_BYTE] = {BYTES_256(COUNT)};
static const _Alignas(32) double FILLS[][CALLS_A_BYTE] = {BYTES_256(MISSING)};

VECTORISED void calls_values(Column column, int64_t first, int64_t count, double *restrict out) {
    double fill = calls_fill(column);
    int64_t k = 0;
    for (; k < count && (first + k) % CALLS_A_BYTE != 0; k++)
        out[k] = column_value(column, first + k);
    const uint8_t *byte = calls_codes(column) + (first + k) / CALLS_A_BYTE;
#pragma GCC unroll 4
    for (; k + CALLS_A_BYTE <= count; k += CALLS_A_BYTE, byte++)
        *(FourDoubles *)(out + k) =
            *(const FourDoubles *)COUNTS[*byte] + fill * *(const FourDoubles *)FILLS[*byte];
    for (; k < count; k++)
        out[k] = column_value(column, first + k);
}

/* Shifts by a vector of constants give eight calls at once. */
VECTORISED static void calls_values32(Column column, int64_t first, int64_t count,
                                      float *restrict out) {
    const Codes fill = (Codes)((EightFloats){0} + (float)calls_fill(column));
    int64_t k = 0;
    for (; k < count && (first + k) % CALLS_A_BYTE != 0; k++)
        out[k] = (float)column_value(column, first + k);
    for (const uint8_t *byte = calls_codes(column) + (first + k) / CALLS_A_BYTE;
         k + UNPACKED <= count; k += UNPACKED, byte += 2) {
        uint16_t word = 0;
        memcpy(&word, byte, sizeof word);
        Codes code = ((Codes){0} + word) >> (Codes){0, 2, 4, 6, 8, 10, 12, 14} & 3;
        Codes missing = code == MISSING_CALL;
        *(EightFloats *)(out + k) =
            (EightFloats)((missing & fill) |
                          (~missing & (Codes) __builtin_convertvector(code, EightFloats)));
    }
    for (; k < count; k++)
        out[k] = (float)column_value(column, first + k);
}

/* ---- Any kind ---- */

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
