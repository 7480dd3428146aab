#include "data/builder/builder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/block_vector.h"
#include "data/builder/outbox.h"
#include "data/builder/pack.h"
#include "data/builder/stage.h"

/* Single entries wait until there are enough to sort into pieces: at least LEAST_WAITING, and one
 * for each BYTES_A_WAITING that are staged, since longer pieces take less room and merging. */
enum { ROUND_ENTRIES = 1 << 17, LEAST_WAITING = 1 << 18, BYTES_A_WAITING = 384 };

struct Builder {
    Pool pool;
    Comm *comm;
    const char *name;
    Owners owners;
    int64_t base;
    bool plain, has_targets;
    Outbox outbox;
    Stage stage;
    BlockVector y;
    int64_t *sent, *received; /* by rank */
    Triplet *waiting;         /* with rows of the block; as many again are spare */
    int64_t waiting_count, waiting_room;
    /* When columns come in order, only the latest is staged, and the others are in `x` already. */
    bool in_order;
    int64_t staged_column;
    Shard x;
    Packer packer;
};

Status builder_create(Comm *comm, const char *name, Owners owners, Builder **builder) {
    Pool pool = {.error = comm->error};
    Builder *made = POOL_NEW(&pool, Builder, 1);
    if (made) {
        *made = (Builder){pool, comm, name, owners, .y.pool = &made->pool};
        made->sent = POOL_NEW(&made->pool, int64_t, comm->size);
        made->received = POOL_NEW(&made->pool, int64_t, comm->size);
        outbox_open(&made->outbox, comm->error, owners, comm->size);
        stage_open(&made->stage, comm->error, comm->size);
    }
    Status status = comm_agree(comm);
    if (status != STATUS_OK)
        builder_destroy(made);
    *builder = status == STATUS_OK ? made : NULL;
    return status;
}

void builder_destroy(Builder *builder) {
    if (!builder)
        return;
    pool_release(&builder->outbox.pool);
    pool_release(&builder->stage.pool);
    pool_release(&builder->packer.scratch);
    pool_release(&builder->x.pool);
    Pool pool = builder->pool;
    pool_release(&pool);
}

void builder_keep_plain(Builder *builder) {
    builder->plain = true;
}

void builder_set_base(Builder *builder, int64_t base) {
    builder->base = base;
}

static void open_shard(Builder *builder, int64_t rows, int64_t columns, bool plain) {
    Comm *comm = builder->comm;
    builder->x = (Shard){{.error = comm->error},
                         builder->owners,
                         rows,
                         columns,
                         .block = block_of_rank(builder->owners, comm->rank)};
    builder->x.owners.offset += builder->base;
    packer_open(&builder->packer, &builder->x, builder->name, plain);
}

void builder_expect_order(Builder *builder, int64_t rows, int64_t columns) {
    builder->in_order = builder->comm->size == 1;
    if (builder->in_order)
        open_shard(builder, rows, columns, builder->plain);
}

/* ---- Single entries ---- */

/* Not collective. */
static Status stage_waiting(Builder *builder) {
    int64_t count = builder->waiting_count;
    if (count == 0)
        return STATUS_OK;
    builder->waiting_count = 0;
    Triplet *spare = builder->waiting + builder->waiting_room;
    const Triplet *sorted = triplets_sort(builder->waiting, spare, count, BY_COLUMN);
    double *value = (void *)(sorted == spare ? builder->waiting : spare);
    uint32_t *row = (void *)(value + count);
    int rank = builder->comm->rank;
    for (int64_t first = 0, k = 0; first < count; first += k) {
        for (k = 0; first + k < count && sorted[first + k].column == sorted[first].column; k++) {
            row[k] = (uint32_t)sorted[first + k].row;
            value[k] = sorted[first + k].value;
        }
        TRY(outbox_put(&builder->outbox, rank, sorted[first].column,
                       (Column){COLUMN_DOUBLES, k, row, value}, 0));
    }
    const char *encoded = outbox_take(&builder->outbox, builder->received);
    return stage_add(&builder->stage, rank, encoded, builder->received[rank]);
}

/* Not collective. */
static Status keep_entries(Builder *builder, const Triplet *entries, int64_t count) {
    while (count > 0) {
        int64_t wanted = LEAST_WAITING + builder->stage.bytes / BYTES_A_WAITING;
        if (builder->waiting_count == 0 && wanted > builder->waiting_room * 5 / 4) {
            pool_free(&builder->pool, builder->waiting);
            builder->waiting = pool_alloc_raw(&builder->pool, 2 * wanted, sizeof(Triplet));
            builder->waiting_room = builder->waiting ? wanted : 0;
        }
        if (!builder->waiting)
            return STATUS_FAILURE;
        int64_t part = builder->waiting_room - builder->waiting_count;
        part = part < count ? part : count;
        memcpy(builder->waiting + builder->waiting_count, entries, (size_t)part * sizeof *entries);
        builder->waiting_count += part;
        entries += part;
        count -= part;
        if (builder->waiting_count == builder->waiting_room)
            TRY(stage_waiting(builder));
    }
    return STATUS_OK;
}

/* Groups the entries by holder, and counts their rows within its block. */
static Triplet *address_entries(Builder *builder, const Triplet *entries, int64_t count,
                                Pool *scratch) {
    Owners owners = builder->owners;
    uint32_t blocks = (uint32_t)owners.row_blocks;
    Triplet *grouped = pool_alloc_raw(scratch, count, sizeof *grouped);
    int *holder = pool_alloc_raw(scratch, count, sizeof *holder);
    int64_t *next = POOL_NEW(scratch, int64_t, builder->comm->size);
    if (!grouped || !holder || !next)
        return NULL;
    memset(builder->sent, 0, (size_t)builder->comm->size * sizeof *builder->sent);
    for (int64_t k = 0; k < count; k++) {
        holder[k] = blocks == 1 ? owner_of(owners, entries[k].column)
                                : holder_of(owners, (uint32_t)entries[k].row, entries[k].column);
        builder->sent[holder[k]]++;
    }
    for (int r = 1; r < builder->comm->size; r++)
        next[r] = next[r - 1] + builder->sent[r - 1];
    for (int64_t k = 0; k < count; k++)
        grouped[next[holder[k]]++] =
            (Triplet){(uint32_t)entries[k].row / blocks, entries[k].column, entries[k].value};
    return grouped;
}

/* Collective. A failure to keep what arrives is left for the next agreement. */
static Status exchange_entries(Builder *builder, const Triplet *entries, int64_t count) {
    Comm *comm = builder->comm;
    Pool scratch = {.error = comm->error};
    const Triplet *grouped = address_entries(builder, entries, count, &scratch);
    Triplet *arrived = NULL;
    Status status = comm_exchange(comm, &scratch, grouped, builder->sent, sizeof *grouped,
                                  (void **)&arrived, builder->received);
    int64_t total = 0;
    for (int r = 0; r < comm->size; r++)
        total += builder->received[r];
    if (status == STATUS_OK)
        keep_entries(builder, arrived, total);
    pool_release(&scratch);
    return status;
}

/* One round keeps the ranks' entries in order, so a batch of any usual size is not divided. */
Status builder_add_entries(Builder *builder, const Triplet *entries, int64_t count) {
    Comm *comm = builder->comm;
    if (comm->size == 1) {
        TRY(comm->error->status);
        return keep_entries(builder, entries, count);
    }
    int64_t most = comm_total_integer(comm, COMM_MAX, count);
    int64_t step = most <= 8 * (int64_t)ROUND_ENTRIES ? most : ROUND_ENTRIES;
    for (int64_t done = 0; done < most; done += step) {
        int64_t part = count - done < step ? count - done : step;
        TRY(exchange_entries(builder, part > 0 ? entries + done : NULL, part > 0 ? part : 0));
    }
    return comm_agree(comm);
}

/* ---- Pieces ---- */

static Status route_pieces(Builder *builder, const ColumnPiece *pieces, int64_t count,
                           Pool *scratch) {
    bool ascend = true;
    for (int64_t k = 1; k < count; k++)
        ascend &= pieces[k - 1].column <= pieces[k].column;
    if (!ascend) {
        ColumnPiece *sorted = pool_copy(scratch, pieces, count, sizeof *pieces);
        if (!sorted)
            return STATUS_FAILURE;
        qsort(sorted, (size_t)count, sizeof *sorted, sorted_compare);
        pieces = sorted;
    }
    for (int64_t k = 0; k < count; k++)
        TRY(outbox_route(&builder->outbox, &pieces[k]));
    return STATUS_OK;
}

static Status pack_staged(Builder *builder) {
    TRY(stage_merge(&builder->stage, 0, &builder->packer, &builder->staged_column));
    pool_release(&builder->stage.pool);
    return stage_open(&builder->stage, builder->comm->error, 1);
}

/* On a lone rank. */
static Status add_in_order(Builder *builder, const ColumnPiece *pieces, int64_t count) {
    TRY(builder->comm->error->status);
    for (const ColumnPiece *next = pieces; next < pieces + count; next++) {
        if (builder->stage.bytes > 0 && next->column != builder->staged_column)
            TRY(pack_staged(builder));
        bool ends = next + 1 < pieces + count && next[1].column != next->column;
        if (builder->stage.bytes == 0 && next->cells.length > 0 &&
            (ends || (!next->cells.row && next->cells.length == builder->x.rows))) {
            Piece whole = piece_of(next->cells, next->first_row);
            TRY(packer_add(&builder->packer, next->column, &whole, 1));
        } else {
            builder->staged_column = next->column;
            TRY(outbox_route(&builder->outbox, next));
            const char *encoded = outbox_take(&builder->outbox, builder->sent);
            TRY(stage_add(&builder->stage, 0, encoded, builder->sent[0]));
        }
    }
    return STATUS_OK;
}

Status builder_add_pieces(Builder *builder, const ColumnPiece *pieces, int64_t count) {
    Comm *comm = builder->comm;
    if (builder->in_order)
        return count > 0 ? add_in_order(builder, pieces, count) : comm->error->status;
    Pool scratch = {.error = comm->error};
    route_pieces(builder, pieces, count, &scratch);
    const char *encoded = outbox_take(&builder->outbox, builder->sent);
    builder->received[0] = builder->sent[0];
    if (comm->size > 1)
        comm_exchange(comm, &scratch, encoded, builder->sent, 1, (void **)&encoded,
                      builder->received);
    for (int r = 0; r < comm->size && comm->error->status == STATUS_OK; r++) {
        stage_add(&builder->stage, r, encoded, builder->received[r]);
        encoded += builder->received[r];
    }
    pool_release(&scratch);
    return comm_agree(comm);
}

Status builder_add_targets(Builder *builder, int64_t first_row, const double *y, int64_t count) {
    int64_t k = 0;
    while (k < count && isfinite(y[k]))
        k++;
    if (k < count)
        error_set(builder->comm->error, STATUS_BAD_INPUT,
                  "%s: the target in row %lld is not a finite number", builder->name,
                  (long long)first_row + k);
    builder->has_targets |= count > 0;
    return block_vector_deal(&builder->y, builder->comm, builder->owners, first_row, y, count);
}

/* ---- The end ---- */

/* Not collective. What is staged tells roughly whether packing pays, and the packer exactly. */
static void write_shard(Builder *builder, int64_t rows, int64_t columns, int64_t *at_fault) {
    Error *error = builder->comm->error;
    if (error->status == STATUS_OK)
        stage_waiting(builder);
    pool_free(&builder->pool, builder->waiting);
    builder->waiting = NULL;
    pool_release(&builder->outbox.pool);
    if (!builder->in_order)
        open_shard(builder, rows, columns,
                   builder->plain || !savings_suffice(builder->stage.savings));
    if (error->status == STATUS_OK)
        stage_merge(&builder->stage, -builder->base, &builder->packer, at_fault);
    pool_release(&builder->stage.pool);
    if (packer_close(&builder->packer) != STATUS_OK || builder->plain)
        return;
    if (savings_suffice(builder->packer.savings))
        shard_pack(&builder->x);
    else
        shard_unpack(&builder->x);
}

Status builder_finish(Builder *builder, int64_t rows, int64_t columns, Dataset *data) {
    Comm *comm = builder->comm;
    int64_t at_fault = 0;
    write_shard(builder, rows, columns, &at_fault);
    Shard *x = &data->x;
    pool_release(&x->pool);
    *x = builder->x;
    builder->x = (Shard){0};
    int64_t counts[] = {builder->packer.savings.entries, builder->has_targets};
    TRY(comm_agree_first(comm, at_fault < 0 ? 0 : at_fault));
    comm_reduce_integers(comm, COMM_SUM, counts, 2);
    data->entries = counts[0];
    bool holds = comm->rank < x->owners.first + x->owners.count;
    if (counts[1] > 0 && holds && block_vector_resize(&builder->y, shard_rows(x)) == STATUS_OK)
        data->y = pool_copy(&data->pool, builder->y.values, builder->y.length, sizeof(double));
    return comm_agree(comm);
}
