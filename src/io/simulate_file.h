/* From a recipe to a synthetic problem in a file. */
#ifndef LASSOTUNE_IO_SIMULATE_FILE_H
#define LASSOTUNE_IO_SIMULATE_FILE_H

#include "base/record.h"
#include "data/simulate/simulate.h"

/* Collective. `description` is as for dataset_describe. */
Status simulate_file(Comm *comm, const char *path, const Recipe *recipe, Record *description);

#endif
