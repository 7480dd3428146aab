/* Linked genotypes, for the design of that name. Nothing here is collective. */
#ifndef LASSOTUNE_DATA_SIMULATE_GENOTYPES_H
#define LASSOTUNE_DATA_SIMULATE_GENOTYPES_H

#include "data/simulate/simulate.h"

/* As printf formats of a number from 1. */
#define SIMULATED_FAMILY "F%lld"
#define SIMULATED_PERSON "P%lld"
#define SIMULATED_VARIANT "snp%lld"

typedef struct {
    int chromosome; /* from 1 */
    long long position;
    char counted, other; /* the alleles */
} SimulatedVariant;

SimulatedVariant genotypes_variant(const Design *design, int64_t column);

/* A COLUMN_CALLS whose missing calls stand for the mean of the others, and whose last byte is
 * padded with zeros. It lasts until the design's next column. Neighbours in order are quickest. */
Column genotypes_column(Design *design, int64_t column);

#endif
