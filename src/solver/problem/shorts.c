#include "solver/problem/shorts.h"

#include "kernel/cells.h"
#include "kernel/kernel.h"

static int64_t copy_bytes(const Shard *x) {
    return (int64_t)sizeof(double) + padded_length(shard_rows(x)) * cell_size(COLUMN_SHORTS);
}

void shorts_open(RoundedCopies *shorts, const Problem *problem, Pool *pool) {
    const Shard *x = problem->training;
    int64_t doubles = 0;
    for (int64_t j = 0; x->kind && !problem->known.rounded_at && j < x->count; j++)
        doubles += x->kind[j] == COLUMN_DOUBLES;
    *shorts = (RoundedCopies){x, &problem->known,
                              POOL_NEW(pool, const void *, doubles > 0 ? x->count : 0),
                              pool_alloc_raw(pool, doubles, (size_t)copy_bytes(x))};
}

Column shorts_column(RoundedCopies *shorts, int64_t held) {
    Column column = shard_column(shorts->x, held);
    if (column.kind != COLUMN_DOUBLES)
        return column;
    const int64_t *at = shorts->known->rounded_at;
    if (at)
        return at[held] < 0 ? column
                            : (Column){COLUMN_SHORTS, column.length,
                                       .cells = shorts->known->rounded + at[held]};
    if (!shorts->cells[held]) {
        bool made =
            cells_round_to_shorts(column.cells, column.length, COARSEST_SHORTS, shorts->unused);
        shorts->cells[held] = made ? shorts->unused : column.cells;
        shorts->unused += made ? copy_bytes(shorts->x) : 0;
    }
    return shorts->cells[held] == column.cells
               ? column
               : (Column){COLUMN_SHORTS, column.length, .cells = shorts->cells[held]};
}
