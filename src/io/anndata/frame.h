/* The columns of AnnData's tables obs and var, read by one process. There are three layouts:
 *   before 0.7  one dataset of records, with a column's categories in uns/NAME_categories;
 *   0.7         a group of datasets, with categories in its subgroup __categories;
 *   from 0.8    a group, in which a categorical column is a group of codes and categories, and one
 *               that may lack values is a group of values and a mask. */
#ifndef LASSOTUNE_IO_ANNDATA_FRAME_H
#define LASSOTUNE_IO_ANNDATA_FRAME_H

#include "io/hdf5/array.h"

/* A vector, or one field of a vector of records. */
typedef struct {
    Array array;       /* its id is not positive if there is none */
    const char *field; /* or NULL */
    hid_t type;        /* of an element */
} AnnSeries;

typedef struct {
    Pool pool;
    Hdf5File *file;
    const char *title; /* such as obs/age */
    AnnSeries values, mask, categories;
    bool has_words;
    const char **category_words; /* one of these two lists the categories, if there are any */
    double *category_numbers;
} AnnColumn;

/* The names of a table's columns, as one text in `pool` for a message. */
const char *frame_list_columns(Hdf5File *file, const char *frame, Pool *pool);

/* The same as a list in `pool`, in the table's order. */
const char **frame_columns(Hdf5File *file, const char *frame, Pool *pool, int64_t *count);

bool frame_has_column(Hdf5File *file, const char *frame, const char *name);

bool frame_has_index(Hdf5File *file, const char *frame, Pool *pool);

/* A NULL `name` is the table's index. Close the column after a failure too. */
Status frame_column_open(AnnColumn *column, Hdf5File *file, const char *frame, const char *name,
                         int64_t length);

/* For a column without words. A missing value is NaN. */
Status frame_column_numbers(const AnnColumn *column, int64_t first, int64_t count, double *numbers);

/* For a column of words, which last as long as both `pool` and the column. A missing one is NULL.
 */
Status frame_column_words(const AnnColumn *column, int64_t first, int64_t count, Pool *pool,
                          const char **words);

void frame_column_close(AnnColumn *column);

#endif
