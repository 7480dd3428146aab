/* Writing genotypes at two bits a call, and the names of their people. Private to this folder; all
 * of it is collective. */
#ifndef LASSOTUNE_IO_HDF5_GENOTYPES_WRITE_H
#define LASSOTUNE_IO_HDF5_GENOTYPES_WRITE_H

#include "data/builder/column_piece.h"
#include "data/dataset.h"
#include "io/hdf5/stream.h"

/* Close `stream.array` in the end. */
typedef struct {
    VectorStream stream;
    int64_t rows;
} GenotypeWriter;

Status genotype_writer_start(GenotypeWriter *writer, Hdf5File *file, Pool *pool, int64_t rows);

/* As data_writer_append_calls. */
Status genotype_writer_append(GenotypeWriter *writer, const ColumnPiece *pieces, int64_t count);

/* The outline's rows have names of two parts. */
Status genotype_writer_finish(GenotypeWriter *writer, const Dataset *outline);

#endif
