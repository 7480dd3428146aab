#include "data/entry_hash.h"

#include "kernel/calls.h"
#include "kernel/vector.h"

enum { CELLS_AT_ONCE = 1024 };

/* Of cells that lie `stride` rows apart. */
WIDELY_VECTORISED static uint64_t cells_sum(const double *values, int64_t count, uint64_t row,
                                            uint64_t stride) {
    uint64_t sum = 0;
    for (int64_t k = 0; k < count; k++, row += stride)
        sum += entry_hash(row, values[k]) & -(uint64_t)(values[k] != 0);
    return sum;
}

/* Over a column's cells from the place `from` on. */
static uint64_t column_sum(const Shard *x, Column column, int64_t from) {
    double values[CELLS_AT_ONCE];
    uint64_t sum = 0;
    for (int64_t first = from; first < column.length; first += CELLS_AT_ONCE) {
        int64_t count =
            column.length - first < CELLS_AT_ONCE ? column.length - first : CELLS_AT_ONCE;
        column_values(column, first, count, values);
        if (!column.row)
            sum += cells_sum(values, count, (uint64_t)design_row(x->owners, x->block, first),
                             (uint64_t)x->owners.row_blocks);
        for (int64_t k = 0; column.row && k < count; k++) {
            int64_t row = design_row(x->owners, x->block, column.row[first + k]);
            sum += entry_hash((uint64_t)row, values[k]) * (values[k] != 0);
        }
    }
    return sum;
}

/* ---- Genotypes. A count's hash depends only on its row, so in a band of rows all the columns
 * look their bytes up in one table, which fits in the fastest cache. ---- */

enum {
    BAND_BYTES = 16,
    BAND_ROWS = BAND_BYTES * CALLS_A_BYTE,
    BYTE_VALUES = 256,
    BYTES_AHEAD = 64
};

typedef struct {
    int64_t first; /* in the block */
    uint64_t sum_of[BAND_BYTES][BYTE_VALUES];
} HashBand;

VECTORISED static void band_tabulate(HashBand *band, const Shard *x) {
    for (int64_t byte = 0, i = band->first; byte < BAND_BYTES; byte++) {
        uint64_t *sum_of = band->sum_of[byte];
        sum_of[0] = 0;
#pragma GCC unroll 4
        for (int known = 1; known < BYTE_VALUES; known *= 4, i++) {
            uint64_t row = (uint64_t)design_row(x->owners, x->block, i);
            uint64_t one = entry_hash(row, 1);
            uint64_t two = entry_hash(row, 2);
            for (int k = 0; k < known; k++) {
                sum_of[known + k] = sum_of[k] + one;
                sum_of[2 * known + k] = sum_of[k] + two;
                sum_of[MISSING_CALL * known + k] = sum_of[k];
            }
        }
    }
}

static uint64_t band_sum(const HashBand *band, const Shard *x, Column calls) {
    const uint8_t *codes = calls_codes(calls) + band->first / CALLS_A_BYTE;
    __builtin_prefetch(codes + BYTES_AHEAD, 0, 2);
    uint64_t sum = 0;
#pragma GCC unroll 16
    for (int byte = 0; byte < BAND_BYTES; byte++)
        sum += band->sum_of[byte][codes[byte]];
    /* The missing calls of the first word are marked in even bits, and of the second in odd ones.
     */
    uint64_t words[2];
    memcpy(words, codes, sizeof words);
    uint64_t missing = (words[0] & words[0] >> 1U & 0x5555555555555555U) |
                       (words[1] & words[1] << 1U & 0xaaaaaaaaaaaaaaaaU);
    for (; missing != 0 && calls_fill(calls) != 0; missing &= missing - 1) {
        int bit = __builtin_ctzll(missing);
        int64_t i = band->first + bit / 2 + (int64_t)(bit % 2) * (BAND_ROWS / 2);
        sum += entry_hash((uint64_t)design_row(x->owners, x->block, i), calls_fill(calls));
    }
    return sum;
}

void shard_hash_entries(const Shard *x, int64_t first, int64_t count, uint64_t *sums) {
    int64_t banded_rows = shard_rows(x) / BAND_ROWS * BAND_ROWS;
    Column columns[HASHED_TOGETHER];
    bool has_calls = false;
    for (int64_t k = 0; k < count; k++) {
        columns[k] = shard_column(x, first + k);
        has_calls |= columns[k].kind == COLUMN_CALLS;
        sums[k] = column_sum(x, columns[k], columns[k].kind == COLUMN_CALLS ? banded_rows : 0);
    }
    HashBand band;
    for (band.first = 0; has_calls && band.first < banded_rows; band.first += BAND_ROWS) {
        band_tabulate(&band, x);
        for (int64_t k = 0; k < count; k++)
            if (columns[k].kind == COLUMN_CALLS)
                sums[k] += band_sum(&band, x, columns[k]);
    }
}
