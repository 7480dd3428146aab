/* The terms of the fingerprint. Checkpoints hold their sum: they must never change. */
#ifndef LASSOTUNE_DATA_ENTRY_HASH_H
#define LASSOTUNE_DATA_ENTRY_HASH_H

#include <string.h>

#include "data/shard.h"

static inline uint64_t entry_hash(uint64_t place, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return random_mix(bits + place * 0x9e3779b97f4a7c15U);
}

enum { HASHED_TOGETHER = 512 };

/* Sums the hashes of the entries that are not 0, in each of up to HASHED_TOGETHER of the shard's
 * columns from `first` on. */
void shard_hash_entries(const Shard *x, int64_t first, int64_t count, uint64_t *sums);

#endif
