/* One column of the design on one block of rows, in whichever form it is stored. */
#ifndef LASSOTUNE_KERNEL_COLUMN_H
#define LASSOTUNE_KERNEL_COLUMN_H

#include <stdint.h>

/* The last five are dense: one cell for each row, zeros included. */
typedef enum {
    COLUMN_SPARSE, /* rows, and a double for each */
    COLUMN_ONES,   /* rows alone: every entry is 1 */
    COLUMN_BYTES,  /* uint8_t */
    COLUMN_CALLS,  /* one double, then two bits a cell: 0, 1, 2, or MISSING_CALL for that double */
    COLUMN_FLOATS,
    COLUMN_DOUBLES,
    COLUMN_SHORTS /* one double, then int16_t multiples of it; only for rounded copies */
} ColumnKind;

/* A byte's calls go from its low bits up.  */
enum { MISSING_CALL = 3, CALLS_A_BYTE = 4 };

static inline unsigned call_at(const uint8_t *codes, int64_t k) {
    return (unsigned)codes[(uint64_t)k / CALLS_A_BYTE] >> ((uint64_t)k % CALLS_A_BYTE * 2) & 3U;
}

/* The cell must be 0 until then. */
static inline void call_put(uint8_t *codes, int64_t k, unsigned code) {
    codes[(uint64_t)k / CALLS_A_BYTE] |= (uint8_t)(code << ((uint64_t)k % CALLS_A_BYTE * 2));
}

typedef struct {
    ColumnKind kind;
    int64_t length;      /* entries, or cells if it is dense */
    const uint32_t *row; /* ascending; NULL if it is dense */
    const void *cells;   /* aligned to 8 bytes */
} Column;

static inline const uint8_t *calls_codes(Column column) {
    return (const uint8_t *)column.cells + sizeof(double);
}

/* What a missing call stands for. */
static inline double calls_fill(Column column) {
    return *(const double *)column.cells;
}

static inline int64_t column_row(Column column, int64_t k) {
    return column.row ? column.row[k] : k;
}

enum { ROWS_AHEAD = 32 };

/* The row to prefetch at entry k. Vectors over millions of rows outgrow every cache. */
static inline int64_t row_ahead(const uint32_t *row, int64_t k, int64_t count) {
    return row[k + ROWS_AHEAD < count ? k + ROWS_AHEAD : k];
}

static inline double column_value(Column column, int64_t k) {
    const uint8_t *bytes = column.cells;
    switch (column.kind) {
    case COLUMN_ONES:
        return 1;
    case COLUMN_BYTES:
        return bytes[k];
    case COLUMN_CALLS:
        bytes += sizeof(double);
        return call_at(bytes, k) == MISSING_CALL ? *(const double *)column.cells
                                                 : call_at(bytes, k);
    case COLUMN_SHORTS:
        return *(const double *)column.cells * ((const int16_t *)(bytes + sizeof(double)))[k];
    case COLUMN_FLOATS:
        return (double)((const float *)column.cells)[k];
    default:
        return ((const double *)column.cells)[k];
    }
}

/* column_value for k = first..first+count-1. */
void column_values(Column column, int64_t first, int64_t count, double *out);
void column_values32(Column column, int64_t first, int64_t count, float *out);

/* The first of those, for a column of calls. */
void calls_values(Column column, int64_t first, int64_t count, double *out);

/* out[k] = factor[k] times the cell first + at[k], of a dense column. */
void column_gather(Column column, int64_t first, const int32_t *at, const double *factor, int count,
                   double *out);

#endif
