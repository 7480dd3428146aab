/* The names of the files that are read along with the one that the user names. */
#ifndef LASSOTUNE_IO_COMMON_COMPANION_NAMES_H
#define LASSOTUNE_IO_COMMON_COMPANION_NAMES_H

#include <string.h>

#define TENX_BARCODES "barcodes.tsv"
#define TENX_FEATURES "features.tsv"
#define TENX_GENES "genes.tsv"

/* The length of the path without this ending, or -1 if it has another. */
static inline int length_before(const char *path, const char *ending) {
    int length = (int)strlen(path) - (int)strlen(ending);
    return length >= 0 && strcmp(path + length, ending) == 0 ? length : -1;
}

/* What the files of a PLINK set share, before .bim and .fam. */
static inline int plink_stem_length(const char *bed) {
    int length = length_before(bed, ".bed");
    return length >= 0 ? length : (int)strlen(bed);
}

/* What the files of a 10x matrix share, before the names above; -1 if this is no such matrix. */
static inline int tenx_prefix_length(const char *matrix) {
    int length = length_before(matrix, "matrix.mtx");
    return length >= 0 ? length : length_before(matrix, "matrix.mtx.gz");
}

#endif
