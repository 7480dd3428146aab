/* Writing a data file window by window, so that no rank needs its whole share at once. The writer
 * works in batches of a few megabytes. What takes a writer is collective. */
#ifndef LASSOTUNE_IO_HDF5_DATA_WRITER_H
#define LASSOTUNE_IO_HDF5_DATA_WRITER_H

#include "data/builder/tile.h"
#include "data/dataset.h"
#include "data/tally.h"

typedef struct {
    int64_t rows, columns;
    bool dense;
    ColumnKind
        kind; /* of the values: COLUMN_BYTES, COLUMN_FLOATS, COLUMN_DOUBLES or COLUMN_CALLS */
} DataLayout;

/* In the order of the choices of --layout. */
typedef enum { LAYOUT_RULE_AUTO, LAYOUT_RULE_SPARSE, LAYOUT_RULE_DENSE } LayoutRule;

/* Not collective. Whether the layout depends on the values, of which there are at most so many. */
bool data_layout_needs_values(LayoutRule rule, int64_t entries);

/* Collective. Each rank gives the tally of its own values. */
DataLayout data_layout_choose(Comm *comm, LayoutRule rule, int64_t rows, int64_t columns,
                              CellTally tally);

typedef struct DataWriter DataWriter;

/* On failure *writer is NULL. */
Status data_writer_create(Comm *comm, const char *path, DataLayout layout, DataWriter **writer);

/* Appends the columns at positions from the last call's `end` (at first 0) up to `end`, exclusive.
 * Each rank passes the whole columns that it holds, under any rule of ownership; `id` holds final
 * positions, and a column that no rank holds is empty. */
Status data_writer_append(DataWriter *writer, const Shard *window, int64_t end);

/* The same for a sparse layout, where each rank holds some rows of every column, numbered as in the
 * design, and a later rank holds later rows. */
Status data_writer_append_rows(DataWriter *writer, const Shard *window, int64_t end);

/* In place of those, for COLUMN_CALLS, whose columns need not be counted beforehand. The ranks'
 * pieces, in rank order, are the next variants, each a whole COLUMN_CALLS. */
Status data_writer_append_calls(DataWriter *writer, const ColumnPiece *pieces, int64_t count);

/* Not collective. Fills a tile's cells, row after row. */
typedef void TileMaker(const void *user, DenseTile tile, void *cells);

/* Makes all of a dense layout, in place of appending. */
Status data_writer_make_tiles(DataWriter *writer, TileMaker *make, const void *user);

/* Add further datasets, the same on all ranks. A vector of `length` is zero but for `count` values
 * at ascending positions. */
Status data_writer_put_items(DataWriter *writer, const Record *record);
Status data_writer_put_vector(DataWriter *writer, const char *name, int64_t length,
                              const int64_t *position, const double *values, int64_t count);

/* Pads with empty columns, adds the outline's y or targets, if any, which may lie in row blocks,
 * and its schema, and puts the file in place. Frees the writer, also on failure. */
Status data_writer_finish(DataWriter *writer, const Dataset *outline);

/* Removes the unfinished file and frees the writer. Takes NULL. */
void data_writer_abandon(DataWriter *writer);

/* Collective. All of that for data on one row block. The file appears whole or not at all. */
Status data_file_write(Comm *comm, const char *path, LayoutRule rule, const Dataset *data);

#endif
