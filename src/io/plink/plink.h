/* PLINK 1 binary sets: genotypes in a .bed, variant after variant, with a .bim and a .fam. */
#ifndef LASSOTUNE_IO_PLINK_PLINK_H
#define LASSOTUNE_IO_PLINK_PLINK_H

#include "io/common/read_options.h"
#include "io/plink/sets.h"

/* Not collective. Warns if this is the .bim or .fam of a .bed, since those pass for tables. */
void plink_warn_of_companion(const Comm *comm, const char *path);

/* Collective. As dataset_read, into a dataset that has been started. `path` may list several .bed
 * files, one a line. */
Status plink_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data);

/* Not collective. Zeros if the set cannot be read. */
DataShape plink_shape(const char *path);

#endif
