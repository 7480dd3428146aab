/* The root reads the targets, and passes them on in pieces, of which each rank keeps its block. */
#include "io/matrix/targets.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "io/lexical/limits.h"
#include "io/matrix/names.h"

enum { PIECE = 1 << 16 };

typedef struct {
    Comm *comm;
    Pool pool;
    Dataset *data;
    int64_t *missing; /* the source's rows without y */
    int64_t missing_count, missing_room, y_room;
} Collector;

Status targets_label(TargetSource *source, Span word, double *y) {
    Words *labels = source->labels;
    /* Words that differ only in control characters are the same once they are shared. */
    NameList one = {.pool = labels->pool};
    name_list_add(&one, word);
    *y = one.text ? (double)words_add(labels, span_of(one.text)) : -1;
    pool_free(labels->pool, one.text);
    if (labels->count > LIMIT_TARGET_WORDS)
        error_set(labels->pool->error, STATUS_BAD_INPUT,
                  "%s: the targets exceed the limit of %" PRId64 " different words", source->name,
                  LIMIT_TARGET_WORDS);
    return labels->pool->error->status;
}

/* Room grows with what has been read, as the stated number of rows may be untrue. */
static void keep_piece(Collector *all, int64_t first, int64_t count, const double *piece) {
    Dataset *data = all->data;
    Shard *x = &data->x;
    int64_t needed = rows_of_block(x->owners, x->block, x->rows + count);
    if (needed >= all->y_room) {
        all->y_room = needed + needed / 4 + 1;
        data->y = POOL_RESIZE(&data->pool, data->y, double, all->y_room);
    }
    if (all->missing_count + count > all->missing_room) {
        all->missing_room = all->missing_count + all->missing_count / 4 + count;
        all->missing = POOL_RESIZE(&all->pool, all->missing, int64_t, all->missing_room);
    }
    for (int64_t k = 0; data->y && all->missing && k < count; k++) {
        if (isnan(piece[k])) {
            all->missing[all->missing_count++] = first + k;
            continue;
        }
        if (x->rows % x->owners.row_blocks == x->block)
            data->y[x->rows / x->owners.row_blocks] = piece[k];
        x->rows++;
    }
}

static Status collect(Collector *all, TargetSource *source, int64_t rows) {
    Comm *comm = all->comm;
    double *piece = POOL_NEW(&all->pool, double, rows < PIECE ? rows : PIECE);
    for (int64_t first = 0; first < rows; first += PIECE) {
        int64_t count = rows - first < PIECE ? rows - first : PIECE;
        if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
            source->fetch(source, first, count, piece);
        TRY(comm_agree(comm));
        comm_broadcast(comm, piece, count * (int64_t)sizeof *piece, COMM_ROOT);
        keep_piece(all, first, count, piece);
    }
    return comm_agree(comm);
}

/* Collective. Every rank numbers the root's words as it did, and then sorts them. */
static Status share_labels(Collector *all, const Words *roots) {
    Dataset *data = all->data;
    NameList list = {.pool = &all->pool};
    for (int64_t k = 0; k < roots->count; k++)
        name_list_add(&list, span_of(roots->text[k]));
    const char **texts = NULL;
    TRY(name_list_share(&list, all->comm, &texts));
    Words words = {.pool = &data->pool};
    for (int64_t k = 0; k < list.count; k++)
        words_add(&words, span_of(texts[k]));
    TRY(comm_agree(all->comm));
    if (words.count > 0 && words_sort(&words, data->y, shard_rows(&data->x)) == STATUS_OK) {
        data->schema.labels = words.text;
        data->schema.label_count = words.count;
    }
    return comm_agree(all->comm);
}

static Status settle_rows(Collector *all, const Words *labels, const char *name, TargetNeed need) {
    Dataset *data = all->data;
    int64_t rows = data->x.rows + all->missing_count;
    if (data->x.rows == 0 && need == TARGETS_NEEDED)
        return error_set(all->comm->error, STATUS_BAD_INPUT, "%s: every target is missing", name);
    if (data->x.rows == 0 || (need == TARGETS_ALL_OR_NONE && all->missing_count > 0)) {
        if (data->x.rows > 0)
            comm_warn(all->comm, "%s: %" PRId64 " rows have no target, so no loss is reported",
                      name, all->missing_count);
        data->x.rows = rows;
        data->y = NULL;
        return STATUS_OK;
    }
    if (all->missing_count > 0)
        comm_warn(all->comm,
                  "%s: %" PRId64 " of %" PRId64 " rows have no target and are left out, first row "
                  "%" PRId64,
                  name, all->missing_count, rows,
                  left_out_file_row(data->left_out, all->missing[0]) + 1);
    data->left_out =
        left_out_join(data->left_out, (LeftOut){all->missing_count, all->missing}, &data->pool);
    return share_labels(all, labels);
}

Status targets_read(Comm *comm, TargetSource *source, int64_t rows, TargetNeed need,
                    Dataset *data) {
    Collector all = {.comm = comm, .pool = {.error = comm->error}, .data = data};
    Words labels = {.pool = &all.pool};
    source->labels = &labels;
    data->x.rows = 0;
    Status status = collect(&all, source, rows);
    if (status == STATUS_OK)
        status = settle_rows(&all, &labels, source->name, need);
    source->labels = NULL;
    pool_release(&all.pool);
    return status;
}
