#include "data/builder/widen.h"

#include "data/block_vector.h"
#include "data/builder/builder.h"
#include "data/builder/packer.h"
#include "data/builder/target_list.h"

enum { BATCH = 1 << 16 };

bool shard_is_wide(Comm *comm, const Shard *x) {
    return x->owners.row_blocks == 1 && !comm_total_integer(comm, COMM_MAX, x->kind != NULL);
}

static Status copy_plain(Comm *comm, const Shard *x, Shard *wide) {
    Packer packer;
    Status status = packer_open(&packer, wide, "the data", true);
    for (int64_t j = 0; status == STATUS_OK && j < x->count; j++) {
        Piece piece = piece_of(shard_column(x, j), 0);
        status = packer_add(&packer, x->id[j], &piece, 1);
    }
    packer_close(&packer);
    return comm_agree(comm);
}

static Status send_entries(Comm *comm, const Shard *x, Builder *builder, Triplet *batch) {
    for (int64_t j = 0, k = 0; comm_total_integer(comm, COMM_MAX, j < x->count);) {
        int64_t count = 0;
        while (batch && j < x->count && count < BATCH) {
            Column column = shard_column(x, j);
            for (; k < column.length && count < BATCH; k++) {
                batch[count] = (Triplet){design_row(x->owners, x->block, column_row(column, k)),
                                         x->id[j], column_value(column, k)};
                count += batch[count].value != 0;
            }
            j += k == column.length;
            k = k == column.length ? 0 : k;
        }
        TRY(builder_add_entries(builder, batch, count));
    }
    return STATUS_OK;
}

Status shard_widen(Comm *comm, const Shard *x, Shard *wide) {
    *wide = (Shard){{.error = comm->error}, x->owners, x->rows, x->columns, .block = 0};
    wide->owners.row_blocks = 1;
    if (x->owners.row_blocks == 1)
        return copy_plain(comm, x, wide);
    Builder *builder = NULL;
    TRY(builder_create(comm, "the data", wide->owners, &builder));
    builder_keep_plain(builder);
    Dataset built = {.pool.error = comm->error, .x = *wide};
    if (send_entries(comm, x, builder, POOL_NEW(&built.pool, Triplet, BATCH)) == STATUS_OK)
        builder_finish(builder, x->rows, x->columns, &built);
    builder_destroy(builder);
    pool_release(&built.pool);
    *wide = built.x;
    return comm_agree(comm);
}

Status dataset_widen(Comm *comm, const Dataset *data, Dataset *wide) {
    *wide = (Dataset){.pool.error = comm->error, .entries = data->entries, .schema = data->schema};
    wide->left_out = data->left_out;
    wide->sides = data->sides;
    wide->target_origin = data->target_origin;
    wide->row_names = data->row_names;
    TRY(shard_widen(comm, &data->x, &wide->x));
    if (data->targets.count > 0)
        return targets_copy(comm, data, (LeftOut){0}, wide);
    if (!data->y)
        return STATUS_OK;
    wide->y = POOL_NEW(&wide->pool, double, data->x.rows);
    TRY(comm_agree(comm));
    return blocks_gather(comm, data->x.owners, data->y, sizeof(double), 0, data->x.rows, wide->y);
}
