/* Writing a dense matrix. Its chunks are a few whole columns, or part of one, so the file is in the
 * order in which columns are made and read. In a round each rank fills and writes one chunk.
 * Private to this folder. */
#ifndef LASSOTUNE_IO_HDF5_DENSE_WRITE_H
#define LASSOTUNE_IO_HDF5_DENSE_WRITE_H

#include "data/shard.h"
#include "io/hdf5/array.h"

/* Close `array` in the end. */
typedef struct {
    Array array;
    Pool *pool;
    ColumnKind kind;
    Tiling chunks;
    int64_t round; /* the chunk that rank 0 is filling */
    void *cells;   /* of this rank's chunk, row after row */
    int64_t *sent;
} DenseWriter;

/* This rank's chunk in the current round; empty if it has none. */
DenseTile dense_writer_chunk(const DenseWriter *writer);

static inline bool dense_writer_is_done(const DenseWriter *writer) {
    return writer->round >= tiling_count(writer->chunks);
}

/* The rest are collective. The matrix is not empty. */
Status dense_writer_start(DenseWriter *writer, Hdf5File *file, Pool *pool, const char *name,
                          ColumnKind kind, DenseTile matrix);

/* Writes the round, and starts the next with cells of 0. */
Status dense_writer_advance(DenseWriter *writer);

/* As data_writer_append. */
Status dense_writer_append(DenseWriter *writer, const Shard *window, int64_t end);

#endif
