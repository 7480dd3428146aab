/* Reading /Y, which holds many targets. Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_TARGETS_READ_H
#define LASSOTUNE_IO_HDF5_TARGETS_READ_H

#include "data/dataset.h"
#include "io/hdf5/file.h"

/* Collective. The rows and the targets of /Y, and the entries that it stores. */
Status hdf5_target_sizes(Hdf5File *file, int64_t sizes[3]);

/* Collective. Sets data->targets, and whatever the file says of them in the schema. The dataset has
 * its grid and its rows, and any schema that the file stores. */
Status hdf5_read_targets(Hdf5File *file, Dataset *data);

#endif
