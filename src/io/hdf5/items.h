/* A record's items as datasets of an open file. Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_ITEMS_H
#define LASSOTUNE_IO_HDF5_ITEMS_H

#include "base/record.h"
#include "io/hdf5/file.h"

/* Collective; every rank holds the same record. */
Status items_write(Hdf5File *file, const Record *record);

/* Collective. Every rank gets all datasets whose path starts with `folder`, such as "schema/" or
 * "", in the order they were written. */
Status items_read(Hdf5File *file, const char *folder, Record *record);

/* Collective. The same for one dataset. */
Status item_read(Hdf5File *file, const char *key, Record *record);

#endif
