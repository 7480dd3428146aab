/* The genotypes of a PLINK .bed, dealt to the shards at one byte each. */
#ifndef LASSOTUNE_IO_PLINK_CALLS_H
#define LASSOTUNE_IO_PLINK_CALLS_H

#include "io/matrix/intake.h"

enum { BED_MAGIC_BYTES = 3 };

/* A variant takes two bits for each sample, in whole bytes. */
static inline int64_t bed_variant_bytes(int64_t samples) {
    return (samples + 3) / 4;
}

/* Collective. Adds all variants to an intake whose columns are placed. */
Status calls_add(Intake *intake, int descriptor);

#endif
