#include "io/anndata/matrix.h"

#include <inttypes.h>
#include <string.h>

#include "io/hdf5/dense.h"

/* Before version 0.7, the attributes had other names. */
static Status open_compressed(AnnMatrix *matrix) {
    Hdf5File *file = matrix->file;
    char encoding[HDF5_WORD_SIZE] = "";
    int64_t shape[2] = {-1, -1};
    if (!hdf5_get_word(file, "/X", "encoding-type", encoding))
        hdf5_get_word(file, "/X", "h5sparse_format", encoding);
    if (!hdf5_get_integers(file, "/X", "shape", shape, 2))
        hdf5_get_integers(file, "/X", "h5sparse_shape", shape, 2);
    matrix->by_row = strncmp(encoding, "csr", 3) == 0;
    if (!matrix->by_row && strncmp(encoding, "csc", 3) != 0)
        return hdf5_refuse(file, "/X must be dense, or have the encoding csr_matrix or csc_matrix");
    if (shape[0] < 0 || shape[1] < 0 || shape[0] == INT64_MAX || shape[1] == INT64_MAX)
        return hdf5_refuse(file, "/X has no valid attribute shape");
    matrix->rows = shape[0];
    matrix->columns = shape[1];
    TRY(array_open_vector(&matrix->values, file, "/X/data", false, -1));
    matrix->entries = matrix->values.shape[0];
    TRY(array_open_vector(&matrix->indices, file, "/X/indices", true, matrix->entries));
    return array_open_vector(&matrix->indptr, file, "/X/indptr", true, shape[!matrix->by_row] + 1);
}

Status matrix_open(AnnMatrix *matrix, Hdf5File *file) {
    *matrix = (AnnMatrix){.file = file};
    if (!hdf5_has(file, "X"))
        return hdf5_refuse(file, "this AnnData file has no X; in Python, set adata.X to one of "
                                 "adata.layers and write it again");
    hid_t object = hdf5_check(file, H5Oopen(file->id, "X", H5P_DEFAULT), "/X");
    matrix->is_dense = H5Iget_type(object) == H5I_DATASET;
    hdf5_release(object);
    if (!matrix->is_dense)
        return open_compressed(matrix);
    TRY(dense_array_open(&matrix->values, file, "/X"));
    matrix->rows = matrix->values.shape[0];
    matrix->columns = matrix->values.shape[1];
    matrix->entries = matrix->rows * matrix->columns;
    return STATUS_OK;
}

Status matrix_refuse_cell(const AnnMatrix *matrix, int64_t row, int64_t column) {
    return hdf5_refuse(matrix->file, "X[%" PRId64 ", %" PRId64 "] is not a finite number", row,
                       column);
}

void matrix_close(AnnMatrix *matrix) {
    array_close(&matrix->values);
    array_close(&matrix->indices);
    array_close(&matrix->indptr);
}
