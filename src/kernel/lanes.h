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

typedef uint64_t IndexPair __attribute__((may_alias, aligned(4)));
enum { FIRST_OF_PAIR = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ }; /* which index its low half is */

#define INLINE KERNEL inline __attribute__((always_inline))

/* The element of `array` that a stored column names. */
#define AT(array, stored)                                                                          \
    (*(__typeof__(array))((char *)(array) + (size_t)(stored) * (sizeof *(array) / SPACING)))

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

/* Four entries from k on. */
#define EXACT_ENTRIES(x, k)                                                                        \
    (__builtin_convertvector(*(const LooseQuarter *)((x).value + (k)), Half) +                     \
     __builtin_convertvector(*(const LooseQuarter *)((x).rest + (k)), Half))

INLINE double exact_entry(const SparseRows *x, int64_t k) {
    return (double)x->value[k] + (double)x->rest[k];
}

INLINE void add_scaled(Doubles *sum, double a, const Doubles *x) {
    sum->low += a * x->low;
    sum->high += a * x->high;
}

INLINE float sum_of(const Floats *lanes) {
    LooseQuarter half = ((const LooseQuarter *)lanes)[0] + ((const LooseQuarter *)lanes)[1];
    return (half[0] + half[2]) + (half[1] + half[3]);
}

#endif
