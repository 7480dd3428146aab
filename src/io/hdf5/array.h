/* HDF5 datasets, moved in runs of rows. Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_ARRAY_H
#define LASSOTUNE_IO_HDF5_ARRAY_H

#include "data/builder/tile.h"
#include "io/hdf5/file.h"

/* Elements in a chunk of a vector. Chunks fit the processor's cache while they are checked. */
enum { CHUNK_LENGTH = 1 << 16 };

typedef struct {
    Hdf5File *file;
    const char *name;
    hid_t id;
    hid_t type; /* in the file */
    int dimensions;
    int64_t shape[2];   /* unused extents are 1 */
    int64_t chunk_rows; /* of a new array; 0 keeps it in the object's header */
    int64_t chunk_columns;
} Array;

/* For the last, the caller sets the shape of a chunk. */
typedef enum { LAYOUT_IN_HEADER, LAYOUT_CHUNKED, LAYOUT_GROWING, LAYOUT_TILED } Layout;

/* Collective. A scalar, vector or matrix. Call array_close, also after a failure. */
Status array_open(Array *array, Hdf5File *file, const char *name);

/* The same for a vector of numbers, or of integers. A negative `length` allows any. */
Status array_open_vector(Array *array, Hdf5File *file, const char *name, bool integers,
                         int64_t length);

/* Collective. The caller has set file, name, dimensions and shape. Chunks carry a Fletcher-32
 * checksum, and headers one of their own. */
Status array_create(Array *array, hid_t type, Layout layout);

/* Collective. Lengthens a growing array. */
Status array_grow(Array *array, int64_t rows);

/* Takes a zeroed array. */
void array_close(Array *array);

/* Collective. Each rank reads its own `count` rows, possibly none, converted to `type`. */
Status array_read(const Array *array, hid_t type, int64_t first, int64_t count, void *rows);

/* For array_read on one rank. Reads leading whole chunks the quick way; returns the rows done. */
int64_t array_read_chunks(const Array *array, hid_t type, int64_t first, int64_t count, void *rows);

/* Collective. Ranks write different chunks; in a header, all write everything. */
Status array_write(const Array *array, int64_t first, int64_t count, const void *rows);

/* Collective. Each rank reads its own tile, possibly empty, row after row; or writes it, if the
 * file is new. */
Status array_move_tile(const Array *array, hid_t type, DenseTile tile, void *cells);

#endif
