/* This rank's slice of the working set: all its columns, on a share of the block's rows.
 *
 * A column's holders deal its entries out within their row blocks once, when it joins the working
 * set. From then on every product is a sum of partial inner products, balanced whichever columns
 * are active, and joined by one reduction as long as the working set. */
#ifndef LASSOTUNE_SOLVER_SLICE_SLICE_H
#define LASSOTUNE_SOLVER_SLICE_SLICE_H

#include "solver/problem/problem.h"
#include "solver/problem/shorts.h"
#include "solver/slice/dense.h"
#include "solver/slice/tile.h"

/* A column of the working set. The slice stores (x - shift) / unit, which suits single precision.
 */
typedef struct {
    int64_t id;
    int64_t number;  /* in vectors that cover all members */
    int64_t entries; /* in the training shards; a dense column's zeros mostly count */
    double shift, unit, factor;
    bool ones;  /* every stored entry is 1 */
    bool calls; /* as in ColumnSums */
    int32_t block;
    float spread; /* the least standard deviation in an inner problem, but for 0 */
} Member;

static const uint32_t NO_BOX = UINT32_MAX; /* for rows of weight 0, which are in no slice */

/* Where a row's entries go. Each rank has two boxes: for training rows and for the others. */
typedef struct {
    uint32_t box;
    uint32_t index; /* the tile times TILE_ROWS, plus the row within it */
} Place;

typedef struct {
    Pool pool;
    const Problem *problem;
    RoundedCopies *shorts; /* of its training shard */
    Comm *comm;
    Comm *sums;  /* of the ranks whose rows differ: all, unless gathered */
    Comm *peers; /* those of them in this row block */
    Comm alone, part;
    bool gathered;               /* every rank holds all rows, and products need no message */
    int64_t rows, training_rows; /* held here; the training rows come first */
    uint32_t *row;               /* [rows] their numbers in the Problem */
    bool in_order; /* the training rows are the first of the Problem, and all that are scanned */
    Place *place;  /* [problem->rows] */

    int64_t tiles, training_tiles;
    Tile *tile;
    float *tile_vector; /* LANES for each row of a tile, in the middle of a pass */
    float *by_lane;     /* the same for the dense columns */
    DenseColumns dense;
    double dense_from;       /* the entries that make a column dense */
    bool has_ones, all_ones; /* of the members */
    bool coarse;             /* some rank's float32 products are good to four digits only */
} Slice;

/* The number of ranks that share the block's rows. */
static inline int slice_receivers(const Slice *slice) {
    return slice->gathered ? 1 : column_shards(slice->problem->training->owners);
}

/* Collective. Starts with no columns. `slice` must be zeroed or open. */
Status slice_open(Slice *slice, const Problem *problem, RoundedCopies *shorts, Comm *comm,
                  bool gathered);
void slice_close(Slice *slice);

/* Member j becomes renumbered[j]. */
void slice_renumber(Slice *slice, const int64_t *renumbered);

/* Until the slice changes, sweeps read only the members that are `wanted`, or all if that is NULL.
 * It must be called after a change and before a sweep. */
void slice_focus(Slice *slice, const bool *wanted);

/* Collective. Adds these columns, which all ranks list alike, and reorders them. */
Status slice_add(Slice *slice, Member *added, int64_t count);

/* Collective. Sums partial results over the slices. */
void slice_sum(const Slice *slice, double *values, int64_t count);

#endif
