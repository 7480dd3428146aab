/* The vector types in which the kernels are written once. The file that includes them defines
 * KERNEL, which selects the instruction set. Sums use several accumulators, because one chain of
 * additions would leave the processor waiting. */
#ifndef LASSOTUNE_KERNEL_LANES_H
#define LASSOTUNE_KERNEL_LANES_H

#include <stddef.h>

#include "kernel/kernel.h"

#ifndef KERNEL
#define KERNEL static
#endif

typedef float Floats __attribute__((vector_size(LANES * sizeof(float)), may_alias));
typedef double Half __attribute__((vector_size(LANES / 2 * sizeof(double)), may_alias));
typedef struct __attribute__((may_alias)) {
    Half low, high;
} Doubles;

typedef float LooseFloats __attribute__((vector_size(sizeof(Floats)), may_alias, aligned(4)));
typedef float LooseQuarter __attribute__((vector_size(sizeof(Floats) / 2), may_alias, aligned(4)));
typedef double LooseHalf __attribute__((vector_size(sizeof(Half)), may_alias, aligned(8)));

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int32_t Places __attribute__((vector_size(sizeof(Floats))));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Places){__VA_ARGS__})
#endif

#define INLINE KERNEL inline __attribute__((always_inline))

typedef uint32_t RowPair __attribute__((may_alias, aligned(2)));

/* Four rows in two loads. */
INLINE void load_rows(const uint16_t *stored, uint32_t *row) {
    const int low = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    for (int u = 0; u < 4; u += 2) {
        uint32_t pair = *(const RowPair *)(stored + u);
        row[u + low] = pair & 0xffffU;
        row[u + 1 - low] = pair >> 16U;
    }
}

#define UNROLLED _Pragma("GCC unroll 16")

/* The element of `array` that a stored row or column names. */
#define AT(array, stored)                                                                          \
    (*(__typeof__(array))((char *)(array) + (size_t)(stored) * (sizeof *(array) / SPACING)))

/* Hides that an index has been used before. A load and a store then each scale it for free, where
 * the compiler would spend an instruction on their common address. */
INLINE size_t afresh(size_t index) {
    __asm__("" : "+r"(index));
    return index;
}

/* The elements of v that lie at[0], at[1], ... times `bytes` from its start. */
#ifndef GATHER_FLOATS
#define PICK(type, v, at, bytes) (*(const type *)((const char *)(v) + (size_t)(at) * (bytes)))
#define GATHER_FLOATS(v, at)                                                                       \
    ((Floats){AT(v, (at)[0]), AT(v, (at)[1]), AT(v, (at)[2]), AT(v, (at)[3]), AT(v, (at)[4]),      \
              AT(v, (at)[5]), AT(v, (at)[6]), AT(v, (at)[7])})
#define GATHER_DOUBLES(v, at, bytes)                                                               \
    ((Half){PICK(double, v, (at)[0], bytes), PICK(double, v, (at)[1], bytes),                      \
            PICK(double, v, (at)[2], bytes), PICK(double, v, (at)[3], bytes)})
#endif

/* Four values come in one load, as loads are what bounds these loops. */
#ifndef LOAD_FOUR
typedef LooseQuarter Four;
#define LOAD_FOUR(floats) (*(const LooseQuarter *)(floats))
#define ONE_OF_FOUR(four, u) ((four)[u])
#endif

#ifndef WIDEN
#define WIDEN(floats) __builtin_convertvector(*(const LooseQuarter *)(floats), Half)
#endif

/* Four entries from k on, and one. */
#define EXACT_ENTRIES(value, rest, k) (WIDEN((value) + (k)) + WIDEN((rest) + (k)))
#define EXACT_ENTRY(value, rest, k) ((double)(value)[k] + (double)(rest)[k])

/* A number or a vector to the power 1 or 2, which is a constant. */
#define RAISED(x, power)                                                                           \
    __extension__({                                                                                \
        __auto_type base = (x);                                                                    \
        if ((power) == 2)                                                                          \
            base *= base;                                                                          \
        base;                                                                                      \
    })

INLINE double sum_of_half(const Half *half) {
    return ((*half)[0] + (*half)[2]) + ((*half)[1] + (*half)[3]);
}

INLINE void add_scaled(Doubles *sum, double a, const Doubles *x) {
    sum->low += a * x->low;
    sum->high += a * x->high;
}

/* x[0][l] becomes the sum of x[l], by adding single floats, pairs and halves. */
INLINE void sum_each(Floats *x) {
    UNROLLED
    for (int k = 0; k < LANES; k += 2)
        x[k / 2] = SHUFFLE(x[k], x[k + 1], 0, 2, 8, 10, 4, 6, 12, 14) +
                   SHUFFLE(x[k], x[k + 1], 1, 3, 9, 11, 5, 7, 13, 15);
    UNROLLED
    for (int k = 0; k < LANES / 2; k += 2)
        x[k / 2] = SHUFFLE(x[k], x[k + 1], 0, 2, 8, 10, 4, 6, 12, 14) +
                   SHUFFLE(x[k], x[k + 1], 1, 3, 9, 11, 5, 7, 13, 15);
    x[0] = SHUFFLE(x[0], x[1], 0, 1, 2, 3, 8, 9, 10, 11) +
           SHUFFLE(x[0], x[1], 4, 5, 6, 7, 12, 13, 14, 15);
}

INLINE float sum_of(const Floats *lanes) {
    LooseQuarter half = ((const LooseQuarter *)lanes)[0] + ((const LooseQuarter *)lanes)[1];
    return (half[0] + half[2]) + (half[1] + half[3]);
}

#endif
