/* Side files: one value for each row or each column. `what` names the option in messages. */
#ifndef LASSOTUNE_IO_SIDE_FILE_H
#define LASSOTUNE_IO_SIDE_FILE_H

#include "io/common/read_options.h"

/* Collective. Fills values[shard_rows(&data->x)], for this rank's block. A file without names has a
 * value for each row of the data's own file, those left out too. Categories have the same numbers
 * on all ranks, though a block may lack some. A `path` of column:NAME is served from data->sides,
 * where the reader put it if ReadOptions.sides asked. */
Status side_read_rows(Comm *comm, const char *path, const char *what, SideKind kind,
                      const Dataset *data, double *values);

/* The distinct labels of a file, in order. Set `pool`, which gets the arrays. */
typedef struct {
    Pool *pool;
    int64_t count;
    const char **words;
    double *numbers; /* NULL unless all are numbers */
    bool lacks_some; /* so the last label is UNLISTED_LABEL */
} SideLabels;

#define UNLISTED_LABEL "(unlisted)"

/* A file of numbers, or of labels, with one for each column. */
typedef struct {
    const char *path, *what;
    const Schema *schema; /* has the columns' names, if any */
    int64_t shift;        /* the column with an id has the position id + shift */
    bool has_default;     /* so a file with names need not list every column */
    SideLabels *labels; /* NULL for numbers; else a column's value is its label's place in these */
    SideKind kind;      /* of the numbers */
} ColumnFile;

/* Collective. Fills values[shard->count], one for each column held here. The number of a column
 * that is not listed stays as it is, and its label is UNLISTED_LABEL. */
Status side_read_columns(Comm *comm, const ColumnFile *file, const Shard *shard, double *values);

/* Collective. The same on every rank, by position, for all of the columns and those of the shift.
 */
Status side_read_all_columns(Comm *comm, const ColumnFile *file, int64_t columns, double *values);

#endif
