/* Reading a group /X that is compressed by column. All functions but csc_close are collective. */
#ifndef LASSOTUNE_IO_HDF5_CSC_H
#define LASSOTUNE_IO_HDF5_CSC_H

#include "data/builder/runs.h"
#include "io/common/align.h"
#include "io/hdf5/array.h"

typedef struct {
    EntrySource source;
    Pool scratch;
    Hdf5File *file;
    const Placement *placement;
    Array values, indices, indptr;
    int64_t rows, columns, entries; /* as the file has them */
    int64_t *offsets;               /* [CHUNK_LENGTH] a piece of indptr */
    int64_t known_first, known_end; /* for windows: the columns of that piece */
    int64_t *cuts; /* [ranks + 1] rank r reads columns cuts[r] to cuts[r + 1] - 1 */
} CscMatrix;

/* The placement may be filled later. Close the matrix after a failure too. */
Status csc_open(CscMatrix *matrix, Hdf5File *file, const Placement *placement);

/* Takes a zeroed matrix. */
void csc_close(CscMatrix *matrix);

/* data->x has its owners, block and shape, and gets its columns. Sets data->entries. */
Status csc_read(CscMatrix *matrix, Dataset *data);

/* The same for the columns from `first`, which is 0 or the last call's *end, that have at most
 * `entries`; or for that one column if it has more. */
Status csc_read_window(CscMatrix *matrix, int64_t first, int64_t entries, int64_t *end,
                       Dataset *window);

#endif
