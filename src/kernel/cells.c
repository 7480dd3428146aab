#include "kernel/cells.h"

#include <float.h>
#include <math.h>

#include "kernel/vector.h"

VECTORISED void cells_tally(const double *values, int64_t count, CellTally *tally) {
    CellTally sum = *tally;
    for (int64_t k = 0; k < count; k++) {
        double value = values[k];
        double whole = (fabs(value) + 0x1p52) - 0x1p52;
        sum.zeros += value == 0;
        sum.ones += value == 1;
        sum.bytes += (int64_t)(value == whole) & (int64_t)(whole < 256);
        sum.floats += (double)(float)value == value;
        sum.finite += fabs(value) <= DBL_MAX;
    }
    sum.count += count;
    *tally = sum;
}

static void add_repeated(double value, int64_t count, CellTally *tally) {
    CellTally one = {0};
    cells_tally(&value, 1, &one);
    *tally = (CellTally){tally->count + count,
                         tally->zeros + count * one.zeros,
                         tally->ones + count * one.ones,
                         tally->bytes + count * one.bytes,
                         tally->floats + count * one.floats,
                         tally->finite + count * one.finite};
}

void cells_tally_column(Column column, CellTally *tally) {
    enum { STRIDE = 1024 };
    if (column.kind == COLUMN_SPARSE || column.kind == COLUMN_DOUBLES) {
        cells_tally(column.cells, column.length, tally);
        return;
    }
    if (column.kind == COLUMN_CALLS) {
        CallCounts counts = calls_count(calls_codes(column), column.length);
        for (int code = 0; code <= MISSING_CALL; code++)
            add_repeated(code == MISSING_CALL ? calls_fill(column) : code, counts.of[code], tally);
        return;
    }
    double values[STRIDE];
    for (int64_t first = 0; first < column.length; first += STRIDE) {
        int64_t count = column.length - first < STRIDE ? column.length - first : STRIDE;
        column_values(column, first, count, values);
        cells_tally(values, count, tally);
    }
}

ColumnKind cells_narrowest(CellTally tally) {
    if (tally.ones + tally.zeros == tally.count)
        return COLUMN_ONES;
    if (tally.bytes == tally.count)
        return COLUMN_BYTES;
    return tally.floats == tally.count ? COLUMN_FLOATS : COLUMN_DOUBLES;
}

VECTORISED bool cells_ascend(const uint32_t *row, int64_t count) {
    uint32_t falls = 0;
    for (int64_t k = 1; k < count; k++)
        falls |= row[k] <= row[k - 1];
    return !falls;
}

#define STORE_AS(type)                                                                             \
    if (row)                                                                                       \
        for (int64_t k = 0; k < count; k++)                                                        \
            ((type *)cells)[row[k] - first_row] = (type)values[k];                                 \
    else                                                                                           \
        for (int64_t k = 0; k < count; k++)                                                        \
        ((type *)cells)[k] = (type)values[k]

VECTORISED void cells_store(ColumnKind kind, void *restrict cells, const uint32_t *row,
                            uint32_t first_row, const double *values, int64_t count) {
    if (kind == COLUMN_BYTES) {
        STORE_AS(uint8_t);
    } else if (kind == COLUMN_FLOATS) {
        STORE_AS(float);
    } else {
        STORE_AS(double);
    }
}

VECTORISED bool cells_round_to_shorts(const double *values, int64_t count, double coarsest,
                                      void *cells) {
    double step = vector_largest_size(values, count) / INT16_MAX;
    if (!(step >= FLT_MIN && step * (double)count <= coarsest * vector_norm1(values, count)))
        return false;
    *(double *)cells = step;
    int16_t *restrict multiple = (int16_t *)((double *)cells + 1);
    double shrink = 1 / step;
    for (int64_t k = 0; k < count; k++)
        multiple[k] = (int16_t)(int32_t)(values[k] * shrink + copysign(0.5, values[k]));
    return true;
}
