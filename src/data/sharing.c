#include "data/sharing.h"

#include "kernel/cells.h"

/* A packed shard's cells lie in one block, in the columns' order. */
static int64_t cell_bytes(const Shard *x) {
    Column last = shard_column(x, x->count - 1);
    bool has_header = last.kind == COLUMN_CALLS || last.kind == COLUMN_SHORTS;
    return ((const char *)last.cells - (const char *)x->cells[0]) +
           (has_header ? (int64_t)sizeof(double) : 0) + cells_span(last.kind, last.length);
}

/* Collective. Each rank has the block at an address of its own, and so needs its own pointers. */
static Status point_to_cells(Comm *comm, const Shard *own, const char *cells, Pool *pool,
                             Shard *view) {
    const void **pointers = POOL_NEW(pool, const void *, view->count);
    int64_t *offset = POOL_NEW(pool, int64_t, view->count);
    TRY(comm_agree(comm));
    for (int64_t j = 0; comm->rank == COMM_ROOT && j < view->count; j++)
        offset[j] = (const char *)own->cells[j] - (const char *)own->cells[0];
    comm_broadcast(comm, offset, view->count * (int64_t)sizeof *offset, COMM_ROOT);
    for (int64_t j = 0; j < view->count; j++)
        pointers[j] = cells + offset[j];
    view->cells = pointers;
    pool_free(pool, offset);
    return STATUS_OK;
}

Status shard_share(Sharers *sharers, const Shard *own, ShareMode mode, Mappings *kept,
                   Shard *view) {
    Comm *comm = &sharers->all;
    bool gives = comm->rank == COMM_ROOT;
    *view = gives ? *own : (Shard){0};
    comm_broadcast(comm, view, sizeof *view, COMM_ROOT);
    view->pool = (Pool){.error = comm->error};
    view->owners.first = gives ? view->owners.first : 0;
    int64_t entries = gives && own->count > 0 ? own->start[own->count] : 0;
    const char *cells = gives && own->kind && own->count > 0 ? own->cells[0] : NULL;
    const SharedArray arrays[] = {
        SHARED_ARRAY(view->id, view->count),   SHARED_ARRAY(view->start, view->count + 1),
        SHARED_ARRAY(view->row, entries),      SHARED_ARRAY(view->value, entries),
        SHARED_ARRAY(view->kind, view->count), SHARED_ARRAY(cells, cells ? cell_bytes(own) : 0)};
    TRY(comm_share(sharers, arrays, sizeof arrays / sizeof *arrays, mode, kept));
    return view->kind && comm->size > 1 ? point_to_cells(comm, own, cells, &kept->pool, view)
                                        : STATUS_OK;
}

Status targets_share(Sharers *sharers, const Targets *own, ShareMode mode, Mappings *kept,
                     Targets *view) {
    Comm *comm = &sharers->all;
    bool gives = comm->rank == COMM_ROOT;
    *view = gives ? *own : (Targets){0};
    comm_broadcast(comm, view, sizeof *view, COMM_ROOT);
    view->pool = (Pool){.error = comm->error};
    if (view->count == 0)
        return comm_agree(comm);
    int64_t entries = gives ? own->start[own->count] : 0;
    const SharedArray arrays[] = {SHARED_ARRAY(view->start, view->count + 1),
                                  SHARED_ARRAY(view->row, entries),
                                  SHARED_ARRAY(view->value, entries)};
    return comm_share(sharers, arrays, sizeof arrays / sizeof *arrays, mode, kept);
}
