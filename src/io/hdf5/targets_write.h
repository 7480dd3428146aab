/* Writing /Y, which holds many targets. Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_TARGETS_WRITE_H
#define LASSOTUNE_IO_HDF5_TARGETS_WRITE_H

#include "data/dataset.h"
#include "io/hdf5/file.h"

/* Collective. Labels are compressed by column, and other targets are dense. */
Status hdf5_write_targets(Hdf5File *file, const Dataset *data);

#endif
