#include "base/pool.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

/* Alignment leaves spare bytes after a block, in which a small overrun would pass unseen. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#endif

/* Stands just before the bytes that the caller sees. */
typedef struct PoolBlock {
    struct PoolBlock *previous, *next;
    char *allocation;
    size_t bytes;
} PoolBlock;

enum { ALIGNMENT = 64, OVERHEAD = ALIGNMENT + sizeof(PoolBlock) };

static bool size_fits(int64_t count, size_t size) {
    return count >= 0 && (uint64_t)count <= (SIZE_MAX / 2) / size;
}

static void *out_of_memory(Pool *pool, int64_t count, size_t size) {
    error_set(pool->error, STATUS_FAILURE, "out of memory: could not allocate %.0f bytes",
              (double)count * (double)size);
    return NULL;
}

static size_t aligned_offset(const char *allocation) {
    return OVERHEAD - ((uintptr_t)allocation + OVERHEAD) % ALIGNMENT;
}

static void *block_link(Pool *pool, char *allocation, size_t bytes) {
    void *items = allocation + aligned_offset(allocation);
    PoolBlock *block = (PoolBlock *)items - 1;
    *block = (PoolBlock){.next = pool->blocks, .allocation = allocation, .bytes = bytes};
    if (block->next)
        block->next->previous = block;
    pool->blocks = block;
    ASAN_POISON_MEMORY_REGION((char *)items + bytes, OVERHEAD - aligned_offset(allocation));
    return items;
}

static PoolBlock block_unlink(Pool *pool, void *items) {
    PoolBlock block = ((PoolBlock *)items)[-1];
    if (block.previous)
        block.previous->next = block.next;
    else
        pool->blocks = block.next;
    if (block.next)
        block.next->previous = block.previous;
    return block;
}

static void *allocate(Pool *pool, int64_t count, size_t size, bool zeroed) {
    size_t bytes = (size_t)count * size;
    char *allocation = NULL;
    if (size_fits(count, size))
        allocation = zeroed ? calloc(1, bytes + OVERHEAD) : malloc(bytes + OVERHEAD);
    if (!allocation)
        return out_of_memory(pool, count, size);
    pages_enlarge(allocation, bytes);
    return block_link(pool, allocation, bytes);
}

void *pool_alloc(Pool *pool, int64_t count, size_t size) {
    return allocate(pool, count, size, true);
}

void *pool_alloc_raw(Pool *pool, int64_t count, size_t size) {
    return allocate(pool, count, size, false);
}

void *pool_resize(Pool *pool, void *block, int64_t count, size_t size) {
    if (!block)
        return pool_alloc(pool, count, size);
    if (!size_fits(count, size))
        return out_of_memory(pool, count, size);
    size_t bytes = (size_t)count * size;
    PoolBlock old = block_unlink(pool, block);
    size_t old_offset = aligned_offset(old.allocation);
    char *allocation = realloc(old.allocation, bytes + OVERHEAD);
    if (!allocation) {
        block_link(pool, old.allocation, old.bytes);
        return out_of_memory(pool, count, size);
    }
    if (aligned_offset(allocation) != old_offset)
        memmove(allocation + aligned_offset(allocation), allocation + old_offset,
                bytes < old.bytes ? bytes : old.bytes);
    return block_link(pool, allocation, bytes);
}

void *pool_copy(Pool *pool, const void *items, int64_t count, size_t size) {
    void *copy = pool_alloc(pool, count, size);
    if (copy && count > 0)
        memcpy(copy, items, (size_t)count * size);
    return copy;
}

char *pool_format(Pool *pool, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = POOL_NEW(pool, char, (int64_t)length + 1);
    if (text) {
        va_start(arguments, format);
        (void)vsnprintf(text, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
    return text;
}

void pool_free(Pool *pool, void *block) {
    if (block)
        free(block_unlink(pool, block).allocation);
}

void pool_release(Pool *pool) {
    while (pool->blocks) {
        PoolBlock block = *pool->blocks;
        free(block.allocation);
        pool->blocks = block.next;
    }
}

void pool_adopt(Pool *pool, Pool *from) {
    while (from->blocks) {
        PoolBlock block = block_unlink(from, from->blocks + 1);
        block_link(pool, block.allocation, block.bytes);
    }
}
