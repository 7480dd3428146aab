/* Genotypes as a PLINK .bed codes them: 00 is two copies of the first allele, 01 missing, 10 one
 * and 11 none. */
#ifndef LASSOTUNE_IO_COMMON_BED_CODES_H
#define LASSOTUNE_IO_COMMON_BED_CODES_H

#include "kernel/calls.h"

/* Writes the calls_bytes of a COLUMN_CALLS that is not empty. Spare bits of the last are 0. */
void bed_encode(Column calls, uint8_t *bytes);

#endif
