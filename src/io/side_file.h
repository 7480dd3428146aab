/* Side files: one value for each row or each column. `what` names the option in messages. */
#ifndef LASSOTUNE_IO_SIDE_FILE_H
#define LASSOTUNE_IO_SIDE_FILE_H

#include "data/shard.h"

typedef enum {
    SIDE_FINITE,
    SIDE_WEIGHT,   /* finite, at least 0 */
    SIDE_FACTOR,   /* at least 0; may be inf */
    SIDE_CATEGORY, /* numbers or words, replaced by 0, 1, ... in ascending order */
} SideKind;

/* Collective. Fills values[rows] on every rank. */
Status side_read_rows(Comm *comm, const char *path, const char *what, SideKind kind, int64_t rows,
                      double *values);

/* Collective. Fills values[shard->count], one for each column held here. The file has
 * shard->columns + shift values, and column id stands at place id + shift. */
Status side_read_columns(Comm *comm, const char *path, const char *what, SideKind kind,
                         const Shard *shard, int64_t shift, double *values);

#endif
