/* AnnData's X: a dense matrix, or a group that holds one compressed by row or by column. Each rank
 * has opened the file by itself. */
#ifndef LASSOTUNE_IO_ANNDATA_MATRIX_H
#define LASSOTUNE_IO_ANNDATA_MATRIX_H

#include "io/hdf5/array.h"
#include "io/matrix/intake.h"

typedef struct {
    Hdf5File *file;
    bool is_dense, by_row;
    int64_t rows, columns, entries;
    Array values, indices, indptr;
} AnnMatrix;

/* Not collective. Close the matrix after a failure too. */
Status matrix_open(AnnMatrix *matrix, Hdf5File *file);

/* Collective. The ranks take turns at reading parts of it. */
Status matrix_add_compressed(const AnnMatrix *matrix, Intake *intake);
Status matrix_add_dense(const AnnMatrix *matrix, Intake *intake);

/* Not collective. Records that a cell is not finite. */
Status matrix_refuse_cell(const AnnMatrix *matrix, int64_t row, int64_t column);

void matrix_close(AnnMatrix *matrix);

#endif
