/* Offsets: a known term in each row's prediction. */
#ifndef LASSOTUNE_RUN_SETUP_OFFSETS_H
#define LASSOTUNE_RUN_SETUP_OFFSETS_H

#include "data/dataset.h"
#include "options/offset_file.h"

/* Stands for the logarithm of a zero exposure: its exp is 0, and 0 times it is not NaN. */
static const double NO_EXPOSURE = -1e4;

/* Collective. Fills offsets[shard_rows(&data->x)] from a file that has a path. */
Status offsets_read(Comm *comm, OffsetFile file, const Dataset *data, double *offsets);

#endif
