/* A --fold-file with a list of folds for each of --repeats: a table with a column for each, or the
 * caller's array with one list after the other. */
#ifndef LASSOTUNE_IO_FOLD_LISTS_H
#define LASSOTUNE_IO_FOLD_LISTS_H

#include "io/common/read_options.h"

/* Collective. Fills values[lists * shard_rows(&data->x)], list by list, with whole numbers from -1.
 */
Status fold_lists_read(Comm *comm, const char *path, int lists, const Dataset *data,
                       double *values);

#endif
