/* Rows of the file that are not in the data. Side files without names still list them. */
#ifndef LASSOTUNE_DATA_LEFT_OUT_H
#define LASSOTUNE_DATA_LEFT_OUT_H

#include "base/pool.h"

typedef struct {
    int64_t count;       /* equal on all ranks */
    const int64_t *rows; /* from 0 and ascending; needed on the root only */
} LeftOut;

/* The row of the file that a row of the data came from. Both count from 0. */
int64_t left_out_file_row(LeftOut left_out, int64_t row);

/* Adds `later`, which is numbered by the rows that `earlier` leaves. The sum lies in `pool`, whose
 * error records a failure. */
LeftOut left_out_join(LeftOut earlier, LeftOut later, Pool *pool);

#endif
