/* Data files that hold genotypes at two bits. They stand for a PLINK set, and io/plink reads them
 * as one, through these functions. None is collective, and failures go to the pool's error. */
#ifndef LASSOTUNE_IO_HDF5_GENOTYPE_FILE_H
#define LASSOTUNE_IO_HDF5_GENOTYPE_FILE_H

#include "data/schema.h"

#define GENOTYPE_ENCODING "plink_calls"
#define GENOTYPE_CALLS "/X/calls"
#define GENOTYPE_FAMILIES "people/fid"
#define GENOTYPE_PEOPLE "people/iid"

bool genotype_file_detect(const char *path);

/* Whether the file has a /Y. */
bool genotype_file_has_targets(const char *path);

/* What a .fam and a .bim would tell. */
typedef struct {
    int64_t rows;
    const char *const *families, *const *people;
    const double *y; /* or NULL */
    Schema schema;   /* it has names and variants */
} GenotypeOutline;

/* The outline points into the pool. */
Status genotype_file_outline(Pool *pool, const char *path, GenotypeOutline *outline);

typedef struct GenotypeFile GenotypeFile;

/* Close it after a failure too. NULL when out of memory. */
GenotypeFile *genotype_file_open(Pool *pool, const char *path);

/* Reads the bytes that a .bed has for these variants. */
Status genotype_file_read(GenotypeFile *file, int64_t first, int64_t count, uint8_t *bytes);

/* Takes NULL. */
void genotype_file_close(GenotypeFile *file);

#endif
