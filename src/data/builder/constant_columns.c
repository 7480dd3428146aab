#include "data/builder/constant_columns.h"

#include <string.h>

#include "data/builder/packer.h"

/* `cells` has room for a double a row, and one more. */
static Column constant_column(double value, bool as_calls, int64_t rows, double *cells) {
    for (int64_t i = 0; i < (as_calls ? 1 : rows); i++)
        cells[i] = value;
    if (as_calls)
        memset(cells + 1, UINT8_MAX, (size_t)calls_bytes(rows)); /* all are missing */
    return (Column){as_calls ? COLUMN_CALLS : COLUMN_DOUBLES, rows, NULL, cells};
}

static Status merge(Packer *packer, const Shard *x, int shard, ConstantColumns constants) {
    int64_t rows = shard_rows(x);
    double *cells = POOL_NEW(&packer->scratch, double, rows + 1);
    TRY(packer->scratch.error->status);
    for (int64_t j = 0, k = 0; rows > 0 && (j < x->count || k < constants.count);) {
        if (k == constants.count || (j < x->count && x->id[j] < constants.positions[k])) {
            Piece piece = piece_of(shard_column(x, j), 0);
            TRY(packer_add(packer, x->id[j++], &piece, 1));
            continue;
        }
        int64_t position = constants.positions[k];
        double value = constants.values[k++];
        if (value == 0 || shard_of_rank(x->owners, owner_of(x->owners, position)) != shard)
            continue;
        Piece piece = piece_of(constant_column(value, constants.are_calls, rows, cells), 0);
        TRY(packer_add(packer, position, &piece, 1));
    }
    return STATUS_OK;
}

Status shard_add_constants(Comm *comm, Shard *x, ConstantColumns constants) {
    Shard fuller = {{.error = comm->error}, x->owners, x->rows, x->columns, .block = x->block};
    Packer packer;
    if (packer_open(&packer, &fuller, "the data", false) == STATUS_OK)
        merge(&packer, x, shard_of_rank(x->owners, comm->rank), constants);
    packer_close(&packer);
    pool_release(&x->pool);
    *x = fuller;
    return comm_agree(comm);
}
