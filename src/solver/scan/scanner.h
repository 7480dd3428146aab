/* What scans know of this rank's columns. */
#ifndef LASSOTUNE_SOLVER_SCAN_SCANNER_H
#define LASSOTUNE_SOLVER_SCAN_SCANNER_H

#include "solver/bundle/bundle.h"

/* What rules a column out before it is read. */
typedef struct {
    float *reach;  /* at least |x|_1 / factor, so that the gradient is at most reach max|r| */
    float *spread; /* at most the least root mean square over the problems; NULL if not needed */
    const int64_t *block; /* or NULL */
} Bounds;

typedef struct {
    Pool pool;
    WorkingSet *set;
    Bounds owned, held; /* by column of the catalog, and of the training shard */
    Comm *in_step; /* the ranks that take blocks of columns together: all, if rows are in blocks */
    int64_t block; /* the most owned columns in one */
    int64_t *column;      /* [block] */
    double *dots;         /* [block] times LANES */
    void *residual;       /* interleaved, for the row block; doubles, or floats in a float32 scan */
    float *by_lane;       /* room for a ByLane of those floats; NULL without dense columns */
    double largest_reach; /* of a penalised column, as the penalty sees it */
    bool fits_floats;     /* every rank's columns do */
    /* Owned columns that scored near 1 or above in the last scan. */
    int64_t *candidate;
    double *score;
    int64_t candidates;
    double work; /* entries a rank, on average */
} Scanner;

/* Collective. */
Status scanner_open(Scanner *scanner, WorkingSet *set);
void scanner_close(Scanner *scanner);

/* |x|_1. */
double scan_norm(Column column);

/* The size of a column as the penalty sees it. */
double scan_spread(const Moments *moments, const ColumnSums *sums, int inner);

#endif
