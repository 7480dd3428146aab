/* Taking the people who are left out from a variant's calls, a byte at a time. */
#ifndef LASSOTUNE_IO_PLINK_SIEVE_H
#define LASSOTUNE_IO_PLINK_SIEVE_H

#include "data/left_out.h"

typedef struct CallSieve CallSieve;

/* It lies in the pool. NULL when out of memory. */
CallSieve *sieve_create(Pool *pool, int64_t samples, LeftOut gone);

/* Writes the calls that remain, and zeros after them. `to` needs room for a multiple of 4 bytes.
 */
void sieve_apply(const CallSieve *sieve, const uint8_t *from, uint8_t *to);

#endif
