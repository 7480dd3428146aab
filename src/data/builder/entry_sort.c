/* A stable radix sort that needs no second copy of the entries. Large ranges are split by their
 * leading bits, moving whole blocks; ranges that fit the cache are finished by counting. */
#include <string.h>

#include "data/builder/entry_list.h"

enum {
    SPLIT_BITS = 8,
    BUCKETS = 1U << SPLIT_BITS,
    BLOCK = 256,
    BUFFER_STRIDE = BLOCK + 4, /* so that the buffers fall on different cache sets */
    LEAF = 1 << 17,
    DIGIT_BITS = 13,
};

typedef struct {
    uint32_t *row, *index;
    double *value;
} EntryPlace;

typedef struct {
    IndexedEntry *scratch; /* [LEAF]: a copy of a leaf, or one buffer a bucket */
    uint32_t *counts;      /* [2^DIGIT_BITS] */
    uint8_t *bucket;       /* of each block written */
    uint32_t *source;      /* the block that belongs at each place */
} SortWorkspace;

static EntryPlace place_at(EntryPlace place, int64_t offset) {
    return (EntryPlace){place.row + offset, place.index + offset, place.value + offset};
}

static void move(EntryPlace to, EntryPlace from, int64_t count) {
    memmove(to.row, from.row, (size_t)count * sizeof *to.row);
    memmove(to.index, from.index, (size_t)count * sizeof *to.index);
    memmove(to.value, from.value, (size_t)count * sizeof *to.value);
}

static void store(EntryPlace to, const IndexedEntry *entries, int64_t count) {
    EntryList list = {.row = to.row, .index = to.index, .value = to.value};
    entry_list_append(&list, entries, count);
}

static unsigned bit_length(uint64_t value) {
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

static void sort_by_digit(const SortWorkspace *work, EntryPlace place, int64_t count,
                          unsigned shift, unsigned bits) {
    uint32_t mask = (1U << bits) - 1;
    uint32_t *restrict next = work->counts;
    IndexedEntry *restrict copy = work->scratch;
    memset(next, 0, (mask + 1) * sizeof *next);
#pragma GCC unroll 4
    for (int64_t k = 0; k < count; k++) {
        copy[k] = (IndexedEntry){place.row[k], place.index[k], place.value[k]};
        next[place.index[k] >> shift & mask]++;
    }
    for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
        total += next[digit];
        next[digit] = total - next[digit];
    }
#pragma GCC unroll 4
    for (int64_t k = 0; k < count; k++) {
        uint32_t to = next[copy[k].index >> shift & mask]++;
        place.row[to] = copy[k].row;
        place.index[to] = copy[k].index;
        place.value[to] = copy[k].value;
    }
}

static void sort_leaf(const SortWorkspace *work, EntryPlace place, int64_t count, unsigned bits) {
    unsigned widest = bit_length((uint64_t)count) + 2;
    widest = widest < DIGIT_BITS ? widest : DIGIT_BITS;
    unsigned passes = (bits + widest - 1) / widest;
    unsigned width = (bits + passes - 1) / passes;
    for (unsigned shift = 0; shift < bits; shift += width)
        sort_by_digit(work, place, count, shift, width);
}

/* Deals the entries to one buffer a bucket. A full buffer is written back as a block, over entries
 * that have been read already. Returns the number of blocks; `held` is what stays in the buffers.
 */
static uint32_t deal_into_blocks(const SortWorkspace *work, EntryPlace place, int64_t count,
                                 unsigned shift, uint32_t *restrict held) {
    uint32_t blocks = 0;
#pragma GCC unroll 4
    for (int64_t k = 0; k < count; k++) {
        size_t bucket = place.index[k] >> shift & (BUCKETS - 1U);
        IndexedEntry *buffer = work->scratch + bucket * BUFFER_STRIDE;
        buffer[held[bucket]] = (IndexedEntry){place.row[k], place.index[k], place.value[k]};
        if (++held[bucket] == BLOCK) {
            store(place_at(place, (int64_t)blocks * BLOCK), buffer, BLOCK);
            work->bucket[blocks++] = (uint8_t)bucket;
            held[bucket] = 0;
        }
    }
    return blocks;
}

/* Follows each cycle of the permutation, so that every block moves once. */
static void permute_blocks(EntryPlace place, uint32_t *source, uint32_t blocks) {
    uint32_t row[BLOCK];
    uint32_t index[BLOCK];
    double value[BLOCK];
    EntryPlace aside = {row, index, value};
    for (uint32_t first = 0; first < blocks; first++) {
        if (source[first] == first)
            continue;
        move(aside, place_at(place, (int64_t)first * BLOCK), BLOCK);
        for (uint32_t hole = first, from = 0; source[hole] != hole; hole = from) {
            from = source[hole];
            source[hole] = hole;
            move(place_at(place, (int64_t)hole * BLOCK),
                 from == first ? aside : place_at(place, (int64_t)from * BLOCK), BLOCK);
        }
    }
}

/* Orders the entries by the SPLIT_BITS bits above `shift`, and fills start[BUCKETS + 1]. */
static void split(const SortWorkspace *work, EntryPlace place, int64_t count, unsigned shift,
                  int64_t *start) {
    uint32_t held[BUCKETS] = {0};
    uint32_t blocks = deal_into_blocks(work, place, count, shift, held);
    uint32_t first_block[BUCKETS + 1] = {0};
    for (uint32_t block = 0; block < blocks; block++)
        first_block[work->bucket[block]]++;
    for (int bucket = 1; bucket <= BUCKETS; bucket++)
        first_block[bucket] += first_block[bucket - 1];
    for (uint32_t block = blocks; block-- > 0;)
        work->source[--first_block[work->bucket[block]]] = block;
    permute_blocks(place, work->source, blocks);
    start[BUCKETS] = count;
    for (ptrdiff_t bucket = BUCKETS - 1; bucket >= 0; bucket--) {
        int64_t whole = (int64_t)(first_block[bucket + 1] - first_block[bucket]) * BLOCK;
        start[bucket] = start[bucket + 1] - held[bucket] - whole;
        move(place_at(place, start[bucket]), place_at(place, (int64_t)first_block[bucket] * BLOCK),
             whole);
        store(place_at(place, start[bucket] + whole), work->scratch + bucket * BUFFER_STRIDE,
              held[bucket]);
    }
}

/* The indices differ only in their last `bits` bits, so the recursion is at most 4 deep. */
// NOLINTNEXTLINE(misc-no-recursion)
static void sort_range(const SortWorkspace *work, EntryPlace place, int64_t count, unsigned bits) {
    if (count < 2 || bits == 0)
        return;
    if (count <= LEAF) {
        sort_leaf(work, place, count, bits);
        return;
    }
    unsigned shift = bits > SPLIT_BITS ? bits - SPLIT_BITS : 0;
    int64_t start[BUCKETS + 1];
    split(work, place, count, shift, start);
    for (int bucket = 0; bucket < BUCKETS; bucket++)
        sort_range(work, place_at(place, start[bucket]), start[bucket + 1] - start[bucket], shift);
}

Status entry_list_sort(EntryList *list) {
    uint32_t differing = 0;
    for (int64_t k = 0; k < list->count; k++)
        differing |= list->index[k] ^ list->index[0];
    Pool pool = {.error = list->pool->error};
    SortWorkspace work = {
        .scratch = POOL_NEW(&pool, IndexedEntry, list->count < LEAF ? list->count : LEAF),
        .counts = POOL_NEW(&pool, uint32_t, 1U << DIGIT_BITS),
        .bucket = POOL_NEW(&pool, uint8_t, list->count / BLOCK),
        .source = POOL_NEW(&pool, uint32_t, list->count / BLOCK)};
    if (pool.error->status == STATUS_OK)
        sort_range(&work, (EntryPlace){list->row, list->index, list->value}, list->count,
                   bit_length(differing));
    pool_release(&pool);
    return pool.error->status;
}
