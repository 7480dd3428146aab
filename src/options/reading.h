/* The options that say how to read a data file. */
#ifndef LASSOTUNE_OPTIONS_READING_H
#define LASSOTUNE_OPTIONS_READING_H

#include "io/common/read_options.h"
#include "lassotune/lassotune.h"

/* For training data. The result points into `options`. For a file that goes with training data,
 * set `trained`, and `owners` to those of the training shard. */
ReadOptions read_options_from(const Comm *comm, const lassotune_options *options);

/* The same for data that will be computed on, which may get several row blocks. */
Status read_options_on_grid(int ranks, const lassotune_options *options, Error *error,
                            ReadOptions *reading);

/* The same without the owners. */
ReadOptions reading_settings(const lassotune_options *options);

AbsentRule absent_rule(const lassotune_options *options);

#endif
