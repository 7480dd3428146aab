/* The PLINK sets that make up one DATA, side by side. The rows are the samples of the first. */
#ifndef LASSOTUNE_IO_PLINK_SETS_H
#define LASSOTUNE_IO_PLINK_SETS_H

#include "data/dataset.h"
#include "io/hdf5/genotype_file.h"

enum { BED_MAGIC_BYTES = 3 };

/* A variant takes two bits for each sample, in whole bytes. */
static inline int64_t bed_variant_bytes(int64_t samples) {
    return (samples + 3) / 4;
}

typedef struct {
    const char *path; /* of the .bed */
    int64_t samples;
    int64_t first, end; /* its variants, counted through all the sets */
    int32_t *sample_of; /* by row of the data; NULL if its .fam lists what the first one does */
} BedSet;

/* Equal on all ranks. */
typedef struct {
    const char *name; /* for messages about all of them */
    int64_t count, variants;
    BedSet *list;
    GenotypeOutline *stored; /* if the one set is a data file; only the root fills it */
} BedSets;

/* Not collective. Whether this regular file is a .bed. */
bool plink_detect(const char *path);

/* Collective. `path` lists the .bed files one a line. They are put in the order of their names, in
 * which chr2 comes before chr10. The root counts their lines and checks their sizes. */
Status bed_sets_find(Comm *comm, const char *path, Pool *pool, BedSets *sets);

/* Collective. Finds the rows that `data` has kept among the samples of each later set. */
Status bed_sets_join(Comm *comm, const Dataset *data, Pool *pool, BedSets *sets);

#endif
