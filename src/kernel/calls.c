#include "kernel/calls.h"

#include <string.h>

#include "kernel/vector.h"

enum { CALLS_A_WORD = 32 };
static const uint64_t LOW_BITS = 0x5555555555555555U;

/* Up to a word of calls from any place on. It reads no byte beyond the last. */
static inline uint64_t word_at(const uint8_t *codes, int64_t first, int64_t count) {
    uint64_t word = 0;
    unsigned skipped = (unsigned)(first % CALLS_A_BYTE * 2);
    int64_t bytes = calls_bytes(first % CALLS_A_BYTE + count);
    codes += first / CALLS_A_BYTE;
    if (bytes >= (int64_t)sizeof word)
        memcpy(&word, codes, sizeof word);
    else
        memcpy(&word, codes, (size_t)bytes);
    word >>= skipped;
    if (bytes > (int64_t)sizeof word)
        word |= (uint64_t)codes[sizeof word] << (64 - skipped);
    return count < CALLS_A_WORD ? word & ((UINT64_C(1) << (unsigned)(2 * count)) - 1) : word;
}

static inline void count_word(uint64_t word, CallCounts *counts) {
    uint64_t low = word & LOW_BITS;
    uint64_t high = word >> 1U & LOW_BITS;
    counts->of[1] += __builtin_popcountll(low & ~high);
    counts->of[2] += __builtin_popcountll(high & ~low);
    counts->of[MISSING_CALL] += __builtin_popcountll(low & high);
}

VECTORISED CallCounts calls_count(const uint8_t *codes, int64_t count) {
    CallCounts counts = {{0}};
    int64_t words = count / CALLS_A_WORD;
    for (int64_t w = 0; w < words; w++) {
        uint64_t word = 0;
        memcpy(&word, codes + w * 8, sizeof word);
        count_word(word, &counts);
    }
    count_word(word_at(codes, words * CALLS_A_WORD, count % CALLS_A_WORD), &counts);
    counts.of[0] = count - counts.of[1] - counts.of[2] - counts.of[MISSING_CALL];
    return counts;
}

/* The word that begins `skipped` bits, at most 8, into these nine bytes. */
static inline uint64_t shifted_word(const uint8_t *bytes, unsigned skipped) {
    uint64_t low = 0;
    uint64_t high = 0;
    memcpy(&low, bytes, sizeof low);
    memcpy(&high, bytes + 1, sizeof high);
    return low >> skipped | high << (8 - skipped);
}

/* Gathers every other call of a word in its low half. */
static inline uint64_t even_calls(uint64_t word) {
    word &= 0x3333333333333333U;
    word = (word | word >> 2U) & 0x0f0f0f0f0f0f0f0fU;
    word = (word | word >> 4U) & 0x00ff00ff00ff00ffU;
    word = (word | word >> 8U) & 0x0000ffff0000ffffU;
    return word | word >> 16U;
}

/* Copies whole words of the source from the call `first` on, and returns the calls that they gave.
 * It stops short of the last call, so that it may read a byte beyond each word. */
VECTORISED static int64_t copy_words(uint8_t *restrict to, const uint8_t *restrict from,
                                     int64_t first, int64_t stride, int64_t count) {
    unsigned skipped = (unsigned)(first % CALLS_A_BYTE * 2);
    int64_t words = count > 0 && stride <= 2 ? (count - 1) * stride / CALLS_A_WORD : 0;
    from += first / CALLS_A_BYTE;
    for (int64_t w = 0; stride == 1 && w < words; w++) {
        uint64_t word = shifted_word(from + w * 8, skipped);
        memcpy(to + w * 8, &word, sizeof word);
    }
    for (int64_t w = 0; stride == 2 && w < words; w++) {
        uint32_t half = (uint32_t)even_calls(shifted_word(from + w * 8, skipped));
        memcpy(to + w * 4, &half, sizeof half);
    }
    return words * CALLS_A_WORD / stride;
}

void calls_copy(uint8_t *to, int64_t to_first, const uint8_t *from, int64_t from_first,
                int64_t stride, int64_t count) {
    int64_t k = 0;
    for (; k < count && (to_first + k) % CALLS_A_BYTE != 0; k++)
        call_put(to, to_first + k, call_at(from, from_first + k * stride));
    k += copy_words(to + (to_first + k) / CALLS_A_BYTE, from, from_first + k * stride, stride,
                    count - k);
    for (; k + CALLS_A_BYTE <= count; k += CALLS_A_BYTE) {
        unsigned byte = 0;
        for (unsigned u = 0; u < CALLS_A_BYTE; u++)
            byte |= call_at(from, from_first + (k + u) * stride) << 2 * u;
        to[(to_first + k) / CALLS_A_BYTE] = (uint8_t)byte;
    }
    for (; k < count; k++)
        call_put(to, to_first + k, call_at(from, from_first + k * stride));
}
