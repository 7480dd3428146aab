#include "io/common/attachment.h"

#include <string.h>

#include "data/builder/builder.h"
#include "data/builder/target_list.h"

enum { BATCH = 1 << 16 };

const Attachment *attachment_find(const Comm *comm, const char *path) {
    const Attachment *attachment = comm->attachments;
    while (attachment && strcmp(attachment->path, path) != 0)
        attachment = attachment->next;
    return attachment;
}

typedef struct {
    int64_t column, entry;
} ShardCursor;

static int64_t take_entries(const Shard *x, ShardCursor *at, Triplet *batch) {
    int64_t count = 0;
    for (; at->column < x->count; *at = (ShardCursor){at->column + 1, 0}) {
        Column column = shard_column(x, at->column);
        for (; at->entry < column.length; at->entry++) {
            if (count == BATCH)
                return count;
            batch[count++] =
                (Triplet){design_row(x->owners, x->block, column_row(column, at->entry)),
                          x->id[at->column], column_value(column, at->entry)};
        }
    }
    return count;
}

/* Collective. */
static Status copy_entries(Comm *comm, const Shard *x, Pool *scratch, Builder *builder) {
    Triplet *batch = POOL_NEW(scratch, Triplet, BATCH);
    TRY(comm_agree(comm));
    for (ShardCursor at = {0}; comm_total_integer(comm, COMM_MAX, at.column < x->count);)
        TRY(builder_add_entries(builder, batch, take_entries(x, &at, batch)));
    return STATUS_OK;
}

/* Collective. The first shard's ranks hold each row once. */
static Status copy_targets(Comm *comm, const Dataset *from, int holders, Pool *scratch,
                           Builder *builder) {
    const Shard *x = &from->x;
    bool gives = comm->rank < holders && shard_of_rank(x->owners, comm->rank) == 0;
    double *piece = POOL_NEW(scratch, double, BATCH);
    TRY(comm_agree(comm));
    for (int64_t first = 0, i = 0; first < x->rows; first += BATCH) {
        int64_t count = x->rows - first < BATCH ? x->rows - first : BATCH;
        memset(piece, 0, (size_t)count * sizeof *piece);
        for (; gives && design_row(x->owners, x->block, i) < first + count; i++)
            piece[design_row(x->owners, x->block, i) - first] = from->y[i];
        comm_reduce(comm, COMM_SUM, piece, count);
        TRY(builder_add_targets(builder, first, piece, comm->rank == COMM_ROOT ? count : 0));
    }
    return STATUS_OK;
}

static bool have_same_labels(const Schema *a, const Schema *b) {
    bool are_same = a->label_count == b->label_count;
    for (int64_t k = 0; are_same && k < a->label_count; k++)
        are_same = strcmp(a->labels[k], b->labels[k]) == 0;
    return are_same;
}

/* Collective. */
static Status check_fit(Comm *comm, const Attachment *attachment, const ReadOptions *options) {
    const Schema *trained = options->trained;
    if (attachment->holders > comm->size)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s lies on %d ranks and the data on %d; load both with the same "
                         "--working-ranks",
                         attachment->path, attachment->holders, comm->size);
    if (trained && trained->covariates > 0)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "the data has covariates, so %s must come from a file too",
                         attachment->path);
    if (trained && !have_same_labels(trained, &attachment->data->schema))
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "the y of %s must have the same words as the data's, or come from a file",
                         attachment->path);
    if (!reads_many_targets(options) &&
        !comm_total_integer(comm, COMM_MAX, attachment->data->y != NULL))
        return error_set(comm->error, STATUS_BAD_INPUT, "%s needs one y, as the data has",
                         attachment->path);
    return STATUS_OK;
}

Status attachment_read(Comm *comm, const Attachment *attachment, const ReadOptions *options,
                       Dataset *data) {
    *data = (Dataset){.pool.error = comm->error, .x.pool.error = comm->error};
    const Dataset *from = attachment->data;
    TRY(check_fit(comm, attachment, options));
    Pool scratch = {.error = comm->error};
    Builder *builder = NULL;
    bool has_many = reads_many_targets(options);
    if (builder_create(comm, attachment->path, options->owners, &builder) == STATUS_OK &&
        copy_entries(comm, &from->x, &scratch, builder) == STATUS_OK &&
        (has_many ||
         copy_targets(comm, from, attachment->holders, &scratch, builder) == STATUS_OK) &&
        builder_finish(builder, from->x.rows, from->x.columns, data) == STATUS_OK && has_many)
        targets_copy(comm, from, (LeftOut){0}, data);
    data->schema.columns = from->x.columns;
    data->absent = from->absent;
    data->schema.index_base = options->trained ? options->trained->index_base : 0;
    builder_destroy(builder);
    pool_release(&scratch);
    return comm->error->status;
}
