#ifdef __x86_64__
#include <immintrin.h>
#include <stdint.h>
#include <string.h>

#define KERNEL static __attribute__((target("avx2,fma")))
#define GATHER_FLOATS gather_floats
#define GATHER_DOUBLES gather_doubles
#define LOAD_FOUR(floats) _mm256_broadcast_ps((const __m128 *)(const void *)(floats))
#define ONE_OF_FOUR(four, u) _mm256_permute_ps(four, (u)*0x55)
typedef __m256 Four;
#define WIDEN(floats) _mm256_cvtps_pd(_mm_loadu_ps(floats))
#define EIGHT_BYTES(cells)                                                                         \
    _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)(cells))))
#define EIGHT_SHORTS(cells)                                                                        \
    _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)(cells))))
#define EIGHT_CALLS(word, meaning)                                                                 \
    _mm256_permutevar_ps(_mm256_load_ps(meaning),                                                  \
                         _mm256_srlv_epi32(_mm256_set1_epi32((int)(word)),                         \
                                           _mm256_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14)))
#define FOUR_BYTES(cells)                                                                          \
    _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(*(const LooseWord *)(cells))))
/* Keeps the compiler from loading a vector again for each use. */
#define IN_A_REGISTER(vector) __asm__("" : "+v"(vector))
typedef int LooseWord __attribute__((may_alias, aligned(1)));

/* The gather instruction is slower than these loads, and blends need no shuffle unit. */
KERNEL inline __m256 float_pair(const float *v, const uint16_t *at) {
    const char *base = (const char *)v;
    return _mm256_blend_ps(_mm256_broadcast_ss((const float *)(base + at[0])),
                           _mm256_broadcast_ss((const float *)(base + at[1])), 0xaa);
}

KERNEL inline __m256 gather_floats(const float *v, const uint16_t *at) {
    return _mm256_blend_ps(_mm256_blend_ps(float_pair(v, at), float_pair(v, at + 2), 0xcc),
                           _mm256_blend_ps(float_pair(v, at + 4), float_pair(v, at + 6), 0xcc),
                           0xf0);
}

KERNEL inline __m256d double_pair(const double *v, const uint32_t *at, size_t bytes) {
    const char *base = (const char *)v;
    uint64_t both = 0;
    memcpy(&both, at, sizeof both);
    return _mm256_blend_pd(_mm256_broadcast_sd((const double *)(base + (uint32_t)both * bytes)),
                           _mm256_broadcast_sd((const double *)(base + (both >> 32U) * bytes)),
                           0xa);
}

KERNEL inline __m256d gather_doubles(const double *v, const uint32_t *at, size_t bytes) {
    return _mm256_blend_pd(double_pair(v, at, bytes), double_pair(v, at + 2, bytes), 0xc);
}
#endif

/* On other processors this is a second portable build, which is never chosen. */
#include "kernel/loops.h"

const Kernels kernels_avx2 = KERNEL_TABLE("avx2", plain, wide);

#ifdef __x86_64__
#include "kernel/strip_loops512.h"

const Kernels kernels_avx512 = KERNEL_TABLE("avx512", avx512, avx512);
#else
const Kernels kernels_avx512 = KERNEL_TABLE("avx512", plain, wide);
#endif
