#include "data/builder/builder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"
#include "data/block_vector.h"
#include "data/builder/outbox.h"
#include "data/builder/pack.h"
#include "data/builder/router.h"
#include "data/builder/stage.h"

/* Single entries wait until there are enough to sort into pieces: at least LEAST_WAITING, and one
 * for each BYTES_A_WAITING that are staged, since longer pieces take less room and merging. */
enum { ROUND_ENTRIES = 1 << 17, LEAST_WAITING = 1 << 18, BYTES_A_WAITING = 384 };

static const double LEAST_GROWTH = 1.25, USUAL_GROWTH = 2, MOST_GROWTH = 256;

struct Builder {
    Pool pool;
    Comm *comm;
    const char *name;
    Owners owners;
    int64_t base;
    bool plain, has_targets;
    PieceOutbox outbox;
    PieceStage stage;
    BlockVector y;
    int64_t *sent, *received; /* by rank */
    Census *census;           /* or NULL */
    Router router;
    Pool list_pool;
    EntryList waiting; /* with rows of the block */
    double growth;     /* of the list when it is full */
    int64_t next_look; /* so many must wait before they are considered for pieces */
    int lift;          /* an entry's index less its column */
    bool is_parsed;    /* the entries need no checks */
    int64_t taken_back;
    const void *kept[3]; /* what lies before these in the list's arrays is given back */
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
        *made = (Builder){pool,
                          comm,
                          name,
                          owners,
                          .y.pool = &made->pool,
                          .router = {comm, owners, .pool = {.error = comm->error}},
                          .list_pool = {.error = comm->error},
                          .waiting = {.pool = &made->list_pool},
                          .growth = USUAL_GROWTH,
                          .next_look = LEAST_WAITING};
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
    pool_release(&builder->router.pool);
    pool_release(&builder->list_pool);
    pool_release(&builder->packer.scratch);
    pool_release(&builder->x.pool);
    Pool pool = builder->pool;
    pool_release(&pool);
}

void builder_keep_plain(Builder *builder) {
    builder->plain = true;
}

void builder_count_only(Builder *builder, Census *census) {
    builder->census = census;
}

/* Collective. */
static Status end_counting_round(const Builder *builder) {
    TRY(comm_agree(builder->comm));
    return census_is_full(builder->census) ? STATUS_STOPPED : STATUS_OK;
}

void builder_set_base(Builder *builder, int64_t base) {
    builder->base = base;
}

static void start_shard(Builder *builder, int64_t rows, int64_t columns) {
    Comm *comm = builder->comm;
    builder->x = (Shard){{.error = comm->error},
                         builder->owners,
                         rows,
                         columns,
                         .block = block_of_rank(builder->owners, comm->rank)};
    builder->x.owners.offset += builder->base;
}

static void open_shard(Builder *builder, int64_t rows, int64_t columns, bool plain) {
    start_shard(builder, rows, columns);
    packer_open(&builder->packer, &builder->x, builder->name, plain);
}

void builder_expect_order(Builder *builder, int64_t rows, int64_t columns) {
    builder->in_order = builder->comm->size == 1;
    if (builder->in_order)
        open_shard(builder, rows, columns, builder->plain);
}

void builder_expect_whole_columns(Builder *builder, int64_t rows, int64_t columns) {
    builder->in_order = true;
    open_shard(builder, rows, columns, builder->plain);
}

/* ---- Single entries ---- */

/* Not collective. */
static Status stage_waiting(Builder *builder) {
    EntryList *list = &builder->waiting;
    if (list->count == 0)
        return STATUS_OK;
    TRY(entry_list_sort(list));
    int rank = builder->comm->rank;
    for (int64_t first = 0, end = 0; first < list->count; first = end) {
        end = entry_list_column_end(list, first);
        Column cells = {COLUMN_DOUBLES, end - first, list->row + first, list->value + first};
        TRY(outbox_put(&builder->outbox, rank, (int64_t)list->index[first] - builder->lift, cells,
                       0));
    }
    list->count = 0;
    const char *encoded = outbox_take(&builder->outbox, builder->received);
    return stage_add(&builder->stage, rank, encoded, builder->received[rank]);
}

void builder_note_progress(Builder *builder, double share) {
    builder->growth = fmin(fmax(LEAST_GROWTH / share, LEAST_GROWTH), MOST_GROWTH);
}

/* Not collective. */
static Status keep_entries(Builder *builder, const IndexedEntry *entries, int64_t count) {
    EntryList *list = &builder->waiting;
    if (list->count + count > list->capacity)
        TRY(entry_list_reserve(list, (int64_t)(builder->growth * (double)(list->count + count))));
    if (count > 0)
        entry_list_append(list, entries, count);
    if (list->count < builder->next_look)
        return STATUS_OK;
    if (entry_list_would_shrink(list))
        TRY(stage_waiting(builder));
    builder->next_look = LEAST_WAITING + 2 * list->count + builder->stage.bytes / BYTES_A_WAITING;
    return STATUS_OK;
}

/* Collective. A failure to keep what arrives is left for the next agreement. */
static Status exchange_entries(Builder *builder, const IndexedEntry *entries, int64_t count) {
    if (builder->census) {
        census_add_entries(builder->census, entries, count, builder->comm->error);
        return end_counting_round(builder);
    }
    TRY(router_exchange(&builder->router, &entries, &count));
    keep_entries(builder, entries, count);
    return STATUS_OK;
}

Status builder_add_parsed(Builder *builder, const IndexedEntry *entries, int64_t count) {
    builder->is_parsed = true;
    return exchange_entries(builder, entries, count);
}

/* One round keeps the ranks' entries in order, so a batch of any usual size is not divided. */
Status builder_add_entries(Builder *builder, const Triplet *entries, int64_t count) {
    Comm *comm = builder->comm;
    builder->lift = 1;
    builder->router.owners.offset = builder->owners.offset - builder->lift;
    int64_t most = comm_total_integer(comm, COMM_MAX, count);
    int64_t step = most <= 8 * (int64_t)ROUND_ENTRIES ? most : ROUND_ENTRIES;
    IndexedEntry *round =
        pool_alloc_raw(&builder->pool, count < step ? count : step, sizeof *round);
    for (int64_t done = 0; done < most; done += step) {
        int64_t part = 0;
        for (; round && part < step && done + part < count; part++) {
            const Triplet *entry = &entries[done + part];
            round[part] =
                (IndexedEntry){(uint32_t)entry->row, (uint32_t)(entry->column + 1), entry->value};
        }
        TRY(exchange_entries(builder, round, part));
    }
    pool_free(&builder->pool, round);
    return comm_agree(comm);
}

void builder_keep_listed(Builder *builder) {
    builder->next_look = INT64_MAX;
}

int64_t builder_take_back(Builder *builder, IndexedEntry *entries, int64_t most) {
    const EntryList *list = &builder->waiting;
    int64_t first = builder->taken_back;
    int64_t count = list->count - first < most ? list->count - first : most;
    if (count == 0)
        return 0;
    int block = block_of_rank(builder->owners, builder->comm->rank);
    for (int64_t k = 0; k < count; k++) {
        entries[k] = entry_list_at(list, first + k);
        entries[k].row = (uint32_t)design_row(builder->owners, block, entries[k].row);
    }
    int64_t end = builder->taken_back += count;
    const void **kept = builder->kept;
    kept[0] = pages_discard(first > 0 ? kept[0] : list->row, list->row + end);
    kept[1] = pages_discard(first > 0 ? kept[1] : list->index, list->index + end);
    kept[2] = pages_discard(first > 0 ? kept[2] : list->value, list->value + end);
    return count;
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

/* Each encoded piece is all that its column has in this block. */
static Status pack_whole(Builder *builder, const char *encoded, int64_t bytes) {
    for (const char *next = encoded; next < encoded + bytes;) {
        int64_t column = encoded_column(next);
        Piece piece;
        next = piece_decode(next, &piece);
        TRY(packer_add(&builder->packer, column, &piece, 1));
    }
    return STATUS_OK;
}

Status builder_add_pieces(Builder *builder, const ColumnPiece *pieces, int64_t count) {
    Comm *comm = builder->comm;
    if (builder->census) {
        census_add_pieces(builder->census, pieces, count);
        if (builder->census->show && comm_agree(comm) == STATUS_OK)
            builder->census->show(builder->census->viewer, pieces, count);
        return end_counting_round(builder);
    }
    if (builder->in_order && comm->size == 1)
        return count > 0 ? add_in_order(builder, pieces, count) : comm->error->status;
    Pool scratch = {.error = comm->error};
    route_pieces(builder, pieces, count, &scratch);
    const char *encoded = outbox_take(&builder->outbox, builder->sent);
    builder->received[0] = builder->sent[0];
    if (comm->size > 1)
        comm_exchange(comm, &scratch, encoded, builder->sent, 1, (void **)&encoded,
                      builder->received);
    for (int r = 0; r < comm->size && comm->error->status == STATUS_OK; r++) {
        if (builder->in_order)
            pack_whole(builder, encoded, builder->received[r]);
        else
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

/* Not collective. What is staged tells roughly whether packing pays, and the packer exactly.
 * Returns the entries of the shard. */
static int64_t merge_pieces(Builder *builder, int64_t rows, int64_t columns, int64_t *at_fault) {
    Error *error = builder->comm->error;
    if (error->status == STATUS_OK)
        stage_waiting(builder);
    pool_release(&builder->list_pool);
    pool_release(&builder->outbox.pool);
    if (!builder->in_order)
        open_shard(builder, rows, columns,
                   builder->plain || !savings_suffice(builder->stage.savings));
    if (error->status == STATUS_OK)
        stage_merge(&builder->stage, -builder->base, &builder->packer, at_fault);
    pool_release(&builder->stage.pool);
    if (packer_close(&builder->packer) != STATUS_OK || builder->plain)
        return builder->packer.savings.entries;
    if (savings_suffice(builder->packer.savings))
        shard_pack(&builder->x);
    else
        shard_unpack(&builder->x);
    return builder->packer.savings.entries;
}

/* Not collective. The list's arrays become those of the shard. Returns its entries. */
static int64_t adopt_list(Builder *builder, int64_t rows, int64_t columns, int64_t *at_fault) {
    EntryList *list = &builder->waiting;
    Shard *x = &builder->x;
    start_shard(builder, rows, columns);
    if (entry_list_reserve(list, list->count) != STATUS_OK || entry_list_sort(list) != STATUS_OK ||
        entry_list_columns(list, builder->lift + (int)builder->base, x) != STATUS_OK)
        return 0;
    pool_free(list->pool, list->index);
    x->pool = builder->list_pool;
    builder->list_pool.blocks = NULL;
    if (!builder->is_parsed && shard_tidy(x, builder->name, at_fault) != STATUS_OK)
        return 0;
    int64_t entries = x->start[x->count];
    if (!builder->plain)
        shard_pack(x);
    return entries;
}

Status builder_finish(Builder *builder, int64_t rows, int64_t columns, Dataset *data) {
    Comm *comm = builder->comm;
    int64_t at_fault = 0;
    pool_release(&builder->router.pool);
    bool has_pieces = builder->in_order || builder->stage.bytes > 0;
    int64_t entries = (has_pieces ? merge_pieces : adopt_list)(builder, rows, columns, &at_fault);
    Shard *x = &data->x;
    pool_release(&x->pool);
    *x = builder->x;
    builder->x = (Shard){0};
    int64_t counts[] = {builder->census ? builder->census->entries : entries, builder->has_targets};
    TRY(comm_agree_first(comm, at_fault < 0 ? 0 : at_fault));
    comm_reduce_integers(comm, COMM_SUM, counts, 2);
    data->entries = counts[0];
    bool holds = comm->rank < x->owners.first + x->owners.count;
    if (counts[1] > 0 && holds && block_vector_resize(&builder->y, shard_rows(x)) == STATUS_OK)
        data->y = pool_copy(&data->pool, builder->y.values, builder->y.length, sizeof(double));
    return comm_agree(comm);
}
