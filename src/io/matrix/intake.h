/* What the readers of matrices with a stated shape share. The steps, in order: open, take any
 * names of rows and the targets, set any names, place the columns, add the entries, finish.
 * Functions that return a Status are collective. */
#ifndef LASSOTUNE_IO_MATRIX_INTAKE_H
#define LASSOTUNE_IO_MATRIX_INTAKE_H

#include "data/builder/builder.h"
#include "io/common/align.h"
#include "io/common/row_names.h"
#include "io/matrix/targets.h"

/* Set the first four members, and close it after a failure too. */
typedef struct {
    Comm *comm;
    const char *name; /* for messages */
    const ReadOptions *options;
    Dataset *data;
    int64_t rows, columns; /* as the file has them */
    Pool pool;
    Placement placement;
    Builder *builder;
} Intake;

/* Starts the dataset and chooses its grid. `entries` may be an estimate. */
Status intake_open(Intake *intake, int64_t rows, int64_t columns, int64_t entries);

/* The first member of whatever holds the rows' names. Only the root's is asked for them. */
typedef struct NameSource NameSource;
struct NameSource {
    /* Adds the names of the next rows, in `pool`. Failures go to that pool's error. */
    Status (*fetch)(NameSource *source, int64_t first, int64_t count, Pool *pool,
                    NumberedNames *names);
};

/* Fills data->row_names.held. */
Status intake_row_names(Intake *intake, NameSource *source);

Status intake_targets(Intake *intake, TargetSource *source);

Status intake_place_columns(Intake *intake);

/* Not collective. How many of the file's rows before this one are in the data. */
int64_t intake_rows_before(const Intake *intake, int64_t row);

/* Rows and columns are the file's, and in range. The entries are overwritten. */
Status intake_add_entries(Intake *intake, Triplet *entries, int64_t count);

Status intake_finish(Intake *intake);
void intake_close(Intake *intake);

#endif
