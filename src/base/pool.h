/* Allocation. A pool owns its blocks and frees them together, so a half-built object needs no
 * special destructor. A failed allocation returns NULL and is recorded in the pool's Error:
 * allocate several blocks, then check (or comm_agree) once. */
#ifndef LASSOTUNE_BASE_POOL_H
#define LASSOTUNE_BASE_POOL_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Start one as `Pool pool = {.error = error}`. It may be moved by assignment. */
typedef struct {
    Error *error;
    struct PoolBlock *blocks;
} Pool;

/* `count` zeroed items, aligned to a cache line. Not NULL when count is 0. */
void *pool_alloc(Pool *pool, int64_t count, size_t size);
#define POOL_NEW(pool, type, count) ((type *)pool_alloc((pool), (count), sizeof(type)))

/* The same, not zeroed: for a large block that is about to be overwritten. */
void *pool_alloc_raw(Pool *pool, int64_t count, size_t size);

/* Like realloc (`block` may be NULL): new bytes are not zeroed, and on failure the old block stays
 * in the pool. */
void *pool_resize(Pool *pool, void *block, int64_t count, size_t size);
#define POOL_RESIZE(pool, block, type, count)                                                      \
    ((type *)pool_resize((pool), (block), (count), sizeof(type)))

void *pool_copy(Pool *pool, const void *items, int64_t count, size_t size);
char *pool_format(Pool *pool, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Moves all blocks of `from` to `pool`. */
void pool_adopt(Pool *pool, Pool *from);

/* Frees one block early. Takes NULL. */
void pool_free(Pool *pool, void *block);

/* Frees every block; the pool can be used again. Takes a zeroed pool. */
void pool_release(Pool *pool);

#endif
