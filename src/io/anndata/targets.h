/* Columns of AnnData's obs as many targets. */
#ifndef LASSOTUNE_IO_ANNDATA_TARGETS_H
#define LASSOTUNE_IO_ANNDATA_TARGETS_H

#include "io/hdf5/file.h"
#include "io/matrix/intake.h"

/* Collective. Sets the dataset's targets and their names, for targets_choose to arrange. */
Status obs_take_targets(Intake *intake, Hdf5File *file);

#endif
