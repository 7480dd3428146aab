/* From blocks of neighbouring rows, one a rank, to a Dataset on the grid. */
#ifndef LASSOTUNE_DATA_BUILDER_ROW_BLOCK_H
#define LASSOTUNE_DATA_BUILDER_ROW_BLOCK_H

#include "data/builder/tile.h"
#include "data/dataset.h"

typedef struct {
    int64_t rows, columns; /* of the design */
    int64_t first_row, row_count;
    const double *y; /* [row_count], or NULL on all ranks */
    bool is_dense;
    Strided cells;
    const int64_t *start; /* of each row, and the end of the last, if it is sparse */
    const int32_t *column;
    const double *value; /* NULL if all are 1 */
} RowBlock;

/* Collective. The blocks cover the rows, and their columns are in range. Sets data->x, y and
 * entries. `name` is for messages. */
Status dataset_take_rows(Comm *comm, const char *name, const RowBlock *block, Owners owners,
                         Dataset *data);

#endif
