/* How much memory a data file will take, told without loading it. */
#ifndef LASSOTUNE_IO_FOOTPRINT_H
#define LASSOTUNE_IO_FOOTPRINT_H

#include "io/common/read_options.h"

/* Bytes are those of all ranks together, unless a comment says otherwise. */
typedef struct {
    DataShape shape;
    double sparse_entries, sparse_bytes;
    double dense_cells, dense_bytes;
    double dense_doubles, dense_calls; /* how many of those cells are such */
    double listed_bytes;               /* of entries that wait for their shard */
    double field_bytes;                /* on each rank, while a table is read */
    double name_bytes;                 /* on each rank */
    double row_name_bytes;
    double labels;       /* the different values of y, up to a limit */
    double targets;      /* of --targets; 0 if that is not known */
    double target_bytes; /* of many targets; every rank of a row block holds that block's part */
    bool is_scaled;      /* the shape is scaled up from the start of the file */
    bool is_unfiltered;  /* --min-maf and --max-missing may yet leave out any share of it */
} Footprint;

/* Collective. Reads and checks all of the file, but keeps none of its entries. Fills the rest of
 * `data`, which the caller releases, and sets *storage to the name of the format. The footprint is
 * valid on the root. */
Status footprint_survey(Comm *comm, const char *path, ReadOptions options, Dataset *data,
                        const char **storage, Footprint *footprint);

/* Not collective. The same from headers and a sample. It has no rows for bad input, which reading
 * will name, if it has fewer than `least_bytes`, or if it is a pipe, which is left untouched. Other
 * failures go to `error`. */
Footprint footprint_sample(const char *path, ReadOptions options, double least_bytes, Error *error);

#endif
