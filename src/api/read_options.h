/* The options that say how to read a data file. */
#ifndef LASSOTUNE_API_READ_OPTIONS_H
#define LASSOTUNE_API_READ_OPTIONS_H

#include "io/read.h"
#include "lassotune/lassotune.h"

/* For training data. The result points into `options`. For a file that goes with training data,
 * set `trained`, and `owners` to those of the training shard. */
ReadOptions read_options_from(const Comm *comm, const lassotune_options *options);

#endif
