/* The folders of 10x Genomics: matrix.mtx, with a row for each line of features.tsv and a column
 * for each line of barcodes.tsv. The three may be gzipped, and may share a prefix. */
#ifndef LASSOTUNE_IO_MARKET_TENX_H
#define LASSOTUNE_IO_MARKET_TENX_H

#include "io/matrix/intake.h"

/* Not collective. The name of the matrix in this folder, or NULL if it is no such folder. */
const char *tenx_matrix_in(const char *folder, Pool *pool);

/* Collective. Names the rows and columns of a transposed matrix, from those of the two files that
 * lie beside it. One of the wrong length is passed over, with a warning. */
Status tenx_take_names(Intake *intake, const char *matrix);

#endif
