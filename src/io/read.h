/* Reading a data file of any supported kind, told by its content. */
#ifndef LASSOTUNE_IO_READ_H
#define LASSOTUNE_IO_READ_H

#include "io/common/read_options.h"

/* Collective. `path` may be "-", or parts as for parts_find. The caller releases `data`, also after
 * a failure.
 *
 * With options->trained, positions and label numbers are those of the training data (CSV columns
 * are matched by name), and column j lies on owner_of(options->owners, j) exactly. If the training
 * base was a guess and this file proves it wrong by holding index 0, that column gets position -1
 * and data->schema.index_base is 0. Without options->trained the reader chooses owners.offset. */
Status dataset_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data);

/* Collective. Gives `data`, which has its grid, its rows and their names, the many targets of
 * options->target_file. Those of a later file share their names with options->trained. */
Status dataset_read_targets(Comm *comm, const ReadOptions *options, Dataset *data);

#endif
