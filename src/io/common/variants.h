/* Telling which variant of a later file is which of the training data. */
#ifndef LASSOTUNE_IO_COMMON_VARIANTS_H
#define LASSOTUNE_IO_COMMON_VARIANTS_H

#include "data/dataset.h"

/* The first two arrays have an element for each of the later file's variants. */
typedef struct {
    int64_t *position; /* in the training data, or -1 */
    bool *swapped;     /* its alleles stand in the other order; NULL to leave such ones unmatched */
    uint8_t *changes;  /* as Dataset.allele_changes */
    int64_t on_other_strand;
} VariantMatches;

/* Not collective. A variant is its id or its place, with both alleles. Where a schema lacks
 * `variants`, its names give the id and the first allele, and the second may be any. */
Status variants_match(const Schema *own, const Schema *trained, Pool *pool,
                      VariantMatches *matches);

#endif
