#include "data/builder/stage.h"

#include <string.h>

#include "base/pages.h"

enum { LEAST_SLAB_BYTES = 1 << 17, FIRST_ROOM = 64, LEAST_DENSE_PIECE = 8 };

/* Encoded pieces follow it. */
typedef struct Slab {
    struct Slab *next;
    char *end, *limit;
} Slab;

typedef struct Chain {
    Slab *first, *last;
    int64_t last_column;
    const char *next; /* in `first`, while merging */
    const void *kept; /* what lies before it in `first` is given back */
} Chain;

Status stage_open(PieceStage *stage, Error *error, int senders) {
    *stage = (PieceStage){.pool.error = error};
    stage->open = POOL_NEW(&stage->pool, int64_t, senders);
    return error->status;
}

/* NULL when out of memory. */
static Chain *chain_for(PieceStage *stage, int sender, int64_t column) {
    int64_t open = stage->open[sender];
    if (open > 0 && stage->chains[open - 1].last_column <= column)
        return &stage->chains[open - 1];
    if (stage->count == stage->room) {
        Chain *more = POOL_RESIZE(&stage->pool, stage->chains, Chain, 2 * stage->room + 1);
        if (!more)
            return NULL;
        stage->chains = more;
        stage->room = 2 * stage->room + 1;
    }
    stage->chains[stage->count] = (Chain){0};
    stage->open[sender] = ++stage->count;
    return &stage->chains[stage->count - 1];
}

static Status make_room(PieceStage *stage, Chain *chain, int64_t bytes) {
    if (chain->last && chain->last->limit - chain->last->end >= bytes)
        return STATUS_OK;
    int64_t room = chain->last && bytes < LEAST_SLAB_BYTES / 2 ? LEAST_SLAB_BYTES : bytes;
    Slab *slab = pool_alloc_raw(&stage->pool, (int64_t)sizeof *slab + room, 1);
    if (!slab)
        return STATUS_FAILURE;
    *slab = (Slab){NULL, (char *)(slab + 1), (char *)(slab + 1) + room};
    if (chain->last)
        chain->last->next = slab;
    else
        *chain = (Chain){.first = slab, .next = slab->end, .kept = slab->end};
    chain->last = slab;
    return STATUS_OK;
}

Status stage_add(PieceStage *stage, int sender, const char *encoded, int64_t bytes) {
    if (bytes == 0)
        return STATUS_OK;
    Chain *chain = chain_for(stage, sender, encoded_column(encoded));
    if (!chain || make_room(stage, chain, bytes) != STATUS_OK)
        return stage->pool.error->status;
    memcpy(chain->last->end, encoded, (size_t)bytes);
    chain->last->end += bytes;
    stage->bytes += bytes;
    for (const char *next = encoded; next < encoded + bytes;) {
        Piece piece;
        chain->last_column = encoded_column(next);
        next = piece_decode(next, &piece);
        bool says_little = piece.cells.length < LEAST_DENSE_PIECE && stage->bytes > bytes;
        int64_t span = piece_last(&piece) - piece.first + 1;
        savings_add(&stage->savings, piece.narrowest, piece.nonzeros,
                    says_little || !piece.tidy ? INT32_MAX : span);
    }
    return STATUS_OK;
}

/* ---- Merging ---- */

typedef struct {
    int64_t column, chain;
} ChainHead;

typedef struct {
    PieceStage *stage;
    ChainHead *heap;
    int64_t heads;
    Piece *pieces; /* of one column */
    int64_t piece_count, piece_room;
    int64_t *taken; /* the chains that they came from */
    int64_t taken_count;
} Merge;

static bool precedes(ChainHead a, ChainHead b) {
    return a.column < b.column || (a.column == b.column && a.chain < b.chain);
}

static void sift_down(Merge *merge, int64_t place) {
    ChainHead *heap = merge->heap;
    ChainHead moving = heap[place];
    for (int64_t child = 2 * place + 1; child < merge->heads; child = 2 * place + 1) {
        child += child + 1 < merge->heads && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], moving))
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = moving;
}

/* Takes the top chain's pieces of its first column. Slabs that this passes stay until `release`,
 * and `last` is the one that holds `next`. */
static Status take_top(Merge *merge) {
    ChainHead *top = merge->heap;
    Chain *chain = &merge->stage->chains[top->chain];
    merge->taken[merge->taken_count++] = top->chain;
    while (chain->last && encoded_column(chain->next) == top->column) {
        if (merge->piece_count == merge->piece_room) {
            merge->piece_room = 2 * merge->piece_room + FIRST_ROOM;
            merge->pieces =
                POOL_RESIZE(&merge->stage->pool, merge->pieces, Piece, merge->piece_room);
        }
        if (!merge->pieces)
            return STATUS_FAILURE;
        chain->next = piece_decode(chain->next, &merge->pieces[merge->piece_count++]);
        if (chain->next == chain->last->end) {
            chain->last = chain->last->next;
            chain->next = chain->last ? (const char *)(chain->last + 1) : NULL;
        }
    }
    if (chain->last)
        top->column = encoded_column(chain->next);
    else
        *top = merge->heap[--merge->heads];
    sift_down(merge, 0);
    return STATUS_OK;
}

static void release(PieceStage *stage, Chain *chain) {
    while (chain->first && chain->first != chain->last) {
        Slab *spent = chain->first;
        chain->first = spent->next;
        pages_discard(chain->kept, spent->end);
        pool_free(&stage->pool, spent);
        chain->kept = chain->first ? chain->first + 1 : NULL;
    }
    if (chain->first)
        chain->kept = pages_discard(chain->kept, chain->next);
}

Status stage_merge(PieceStage *stage, int64_t shift, Packer *packer, int64_t *column) {
    Merge merge = {stage, POOL_NEW(&stage->pool, ChainHead, stage->count), stage->count,
                   .taken = POOL_NEW(&stage->pool, int64_t, stage->count)};
    TRY(stage->pool.error->status);
    for (int64_t s = stage->count - 1; s >= 0; s--) {
        stage->chains[s].last = stage->chains[s].first;
        merge.heap[s] = (ChainHead){encoded_column(stage->chains[s].next), s};
        sift_down(&merge, s);
    }
    while (merge.heads > 0) {
        int64_t first = merge.heap->column;
        *column = first + shift;
        merge.piece_count = merge.taken_count = 0;
        while (merge.heads > 0 && merge.heap->column == first)
            TRY(take_top(&merge));
        TRY(packer_add(packer, *column, merge.pieces, merge.piece_count));
        for (int64_t k = 0; k < merge.taken_count; k++)
            release(stage, &stage->chains[merge.taken[k]]);
    }
    return STATUS_OK;
}
