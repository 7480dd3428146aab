#include "solver/slice/slice.h"

#include "comm/parts.h"
#include "solver/slice/constants.h"

/* This rank's number among the receivers; -1 for a dedicated coordinator. */
static int own_turn(const Slice *slice) {
    return slice->gathered ? 0 : shard_of_rank(slice->problem->training->owners, slice->comm->rank);
}

/* Deals the training rows, or the others, like cards, so that sorted rows cannot unbalance the
 * slices. They fill new tiles. */
static void deal_rows(Slice *slice, bool training) {
    const Problem *problem = slice->problem;
    int64_t receivers = slice_receivers(slice);
    int64_t first_index = slice->tiles * TILE_ROWS;
    int64_t dealt = 0;
    for (int64_t i = 0; i < problem->rows; i++) {
        if (problem->weight[i] == 0)
            slice->place[i].box = NO_BOX;
        if (problem->weight[i] == 0 || (problem->group[i] < problem->training_groups) != training)
            continue;
        int64_t turn = dealt % receivers;
        int64_t index = first_index + dealt++ / receivers;
        slice->place[i] = (Place){(uint32_t)(2 * turn + !training), (uint32_t)index};
        slice->tiles = index / TILE_ROWS + 1;
        if (turn != own_turn(slice))
            continue;
        Tile *tile = &slice->tile[slice->tiles - 1];
        if (tile->rows++ == 0)
            tile->first = slice->rows;
        slice->row[slice->rows++] = (uint32_t)i;
    }
}

/* Collective. */
static void choose_company(Slice *slice) {
    Owners owners = slice->problem->training->owners;
    Comm *comm = slice->comm;
    slice->alone = comm_alone(comm->error, comm->meter);
    slice->sums = slice->gathered ? &slice->alone : comm;
    slice->peers = slice_receivers(slice) == 1 ? &slice->alone : comm;
    if (slice->peers == comm && owners.row_blocks > 1) {
        comm_open_part(&slice->part, comm, block_of_rank(owners, comm->rank));
        slice->peers = &slice->part;
    }
}

Status slice_open(Slice *slice, const Problem *problem, RoundedCopies *shorts, Comm *comm,
                  bool gathered) {
    slice_close(slice);
    bool wide = problem->count > 1;
    *slice = (Slice){.pool.error = comm->error,
                     .problem = problem,
                     .shorts = shorts,
                     .comm = comm,
                     .gathered = gathered};
    choose_company(slice);
    int64_t most_rows = problem->rows / slice_receivers(slice) + 2;
    slice->place = POOL_NEW(&slice->pool, Place, problem->rows);
    slice->row = POOL_NEW(&slice->pool, uint32_t, most_rows);
    slice->tile = POOL_NEW(&slice->pool, Tile, most_rows / TILE_ROWS + 2);
    slice->tile_vector =
        POOL_NEW(&slice->pool, float, LANES *(most_rows < TILE_ROWS ? most_rows : TILE_ROWS));
    slice->by_lane = pool_alloc_raw(
        &slice->pool, LANES * by_lane_stride(most_rows < TILE_ROWS ? most_rows : TILE_ROWS),
        sizeof(float));
    TRY(comm_agree(comm));
    slice->dense_from = (wide ? WIDE_DENSE : NARROW_DENSE) * (double)problem->training_rows;
    slice->all_ones = true;
    deal_rows(slice, true);
    slice->in_order =
        slice->rows == (problem->training == problem->parts[0] ? shard_rows(problem->training)
                                                               : problem->rows) &&
        (slice->rows == 0 || slice->row[slice->rows - 1] == slice->rows - 1);
    slice->training_rows = slice->rows;
    slice->training_tiles = slice->tiles;
    deal_rows(slice, false);
    slice->dense = (DenseColumns){.pool.error = comm->error, .rows = slice->rows};
    return STATUS_OK;
}

void slice_close(Slice *slice) {
    comm_settle_waiting(&slice->part);
    comm_close(&slice->part);
    pool_release(&slice->dense.pool);
    pool_release(&slice->pool);
}

void slice_sum(const Slice *slice, double *values, int64_t count) {
    comm_reduce(slice->sums, COMM_SUM, values, count);
}

void slice_renumber(Slice *slice, const int64_t *renumbered) {
    dense_columns_renumber(&slice->dense, renumbered);
    for (int64_t t = 0; t < slice->tiles; t++)
        tile_renumber(&slice->tile[t], renumbered);
}

void slice_focus(Slice *slice, const bool *wanted) {
    dense_columns_focus(&slice->dense, wanted);
    for (int64_t t = 0; t < (wanted ? slice->training_tiles : slice->tiles); t++)
        tile_focus(&slice->tile[t], wanted);
}
