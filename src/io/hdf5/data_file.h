/* HDF5 data files: X, dense or compressed by column as AnnData has it, y, and the schema. */
#ifndef LASSOTUNE_IO_HDF5_DATA_FILE_H
#define LASSOTUNE_IO_HDF5_DATA_FILE_H

#include "io/common/read_options.h"
#include "io/hdf5/signature.h"
#include "kernel/cells.h"

/* Collective. As dataset_read, for a regular HDF5 file. On comm_alone it does not need MPI. */
Status data_file_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data);

/* Collective. Only the file's /Y, which need have no /X beside it, on the grid in data->x. */
Status data_file_read_targets(Comm *comm, const char *path, Dataset *data);

typedef struct {
    int64_t rows, columns, entries; /* all the cells of a dense file count as entries */
} DataSizes;

/* Collective. As the file states them; nothing else is read. */
Status data_file_sizes(Comm *comm, const char *path, DataSizes *sizes);

/* Collective. The same of /Y, whose columns are the targets; zeros if there is none. */
Status data_file_target_sizes(Comm *comm, const char *path, DataSizes *sizes);

enum { SAMPLED_VALUES = 1 << 14 };

/* Stored values and targets from all over a file. */
typedef struct {
    DataSizes sizes;
    CellTally values;
    double y[SAMPLED_VALUES];
    int64_t y_count;
} DataSample;

/* Collective. */
Status data_file_sample(Comm *comm, const char *path, DataSample *sample);

/* The first member of whatever looks at a file's entries. */
typedef struct WindowVisitor WindowVisitor;
struct WindowVisitor {
    /* Collective. `window` holds this rank's columns, each whole, from the last call's `end` (at
     * first 0) up to `end`. Without options->memory, one window holds them all. */
    Status (*visit)(WindowVisitor *visitor, const Shard *window, int64_t end);
};

/* Collective. As data_file_read, with every entry checked, counted and shown to the visitor, but
 * none kept. The visitor may be NULL. */
Status data_file_survey(Comm *comm, const char *path, const ReadOptions *options,
                        WindowVisitor *visitor, Dataset *data);

#endif
