/* The kernels for strips, with AVX-512. Arithmetic bounds these, and loads the sparse ones, which
 * gain nothing from it. */
#ifndef LASSOTUNE_KERNEL_STRIP_LOOPS512_H
#define LASSOTUNE_KERNEL_STRIP_LOOPS512_H

#include <immintrin.h>

#include "kernel/strip_loops.h"

#define KERNEL512 static __attribute__((target("avx512f,avx2,fma")))

KERNEL512 inline __m512 sixteen_doubles(const double *cells) {
    __m256d low = _mm256_castps_pd(_mm512_cvtpd_ps(_mm512_loadu_pd(cells)));
    __m256d high = _mm256_castps_pd(_mm512_cvtpd_ps(_mm512_loadu_pd(cells + LANES)));
    return _mm512_castpd_ps(_mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1));
}

KERNEL512 inline __m512 sixteen_calls(uint32_t word, const float *meaning) {
    __m512i shifts = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    return _mm512_permutexvar_ps(_mm512_srlv_epi32(_mm512_set1_epi32((int)word), shifts),
                                 _mm512_load_ps(meaning));
}

#define STRIP(name) avx512_##name
#define STRIP_CALLS sixteen_calls
#define STRIP_KERNEL KERNEL512
#define STRIP_ROWS 16
#define STRIP_COLUMNS 4
#define STRIP_BYTES(cells)                                                                         \
    _mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)(cells))))
#define STRIP_SHORTS(cells)                                                                        \
    _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)(cells))))
#define STRIP_DOUBLES sixteen_doubles
#include "kernel/strip32_loops.h"

KERNEL512 void avx512_calls_values(Column column, int64_t first, int64_t count,
                                   double *restrict out) {
    double fill = calls_fill(column);
    __m512d meaning = _mm512_setr_pd(0, 1, 2, fill, 0, 1, 2, fill);
    __m512i shifts = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
    __m512i later_shifts = _mm512_setr_epi64(16, 18, 20, 22, 24, 26, 28, 30);
    int64_t k = 0;
    for (; first % CALLS_A_BYTE == 0 && k + LEAST_STRIP_ROWS <= count; k += LEAST_STRIP_ROWS) {
        __m512i word = _mm512_set1_epi32(
            (int)word_of_calls(calls_codes(column), first + k, LEAST_STRIP_ROWS, false));
        _mm512_storeu_pd(out + k, _mm512_permutexvar_pd(_mm512_srlv_epi64(word, shifts), meaning));
        _mm512_storeu_pd(out + k + LANES,
                         _mm512_permutexvar_pd(_mm512_srlv_epi64(word, later_shifts), meaning));
    }
    if (k < count)
        calls_values(column, first + k, count - k, out + k);
}

KERNEL512 void avx512_strip_multiply(const Strip *strip, const double *v, double *restrict z) {
    const Strip x = *strip;
    __m512d in[LANES];
    UNROLLED
    for (int c = 0; c < LANES; c++)
        in[c] = c < x.count ? _mm512_loadu_pd(v + x.column[c] * LANES) : _mm512_setzero_pd();
    for (int64_t i = 0; i < x.rows; i++) {
        __m512d sum = _mm512_loadu_pd(z + i * LANES);
        UNROLLED
        for (int c = 0; c < LANES; c++)
            sum = _mm512_fmadd_pd(_mm512_set1_pd(DOUBLES(x, c)[i]), in[c], sum);
        _mm512_storeu_pd(z + i * LANES, sum);
    }
}

KERNEL512 void avx512_strip_transpose(const Strip *strip, const double *u, double *restrict out) {
    const Strip x = *strip;
    __m512d sum[LANES] = {{0}};
    for (int64_t i = 0; i < x.rows; i++) {
        __m512d row = _mm512_loadu_pd(u + i * LANES);
        UNROLLED
        for (int c = 0; c < LANES; c++)
            sum[c] = _mm512_fmadd_pd(_mm512_set1_pd(DOUBLES(x, c)[i]), row, sum[c]);
    }
    UNROLLED
    for (int c = 0; c < LANES; c++)
        if (c < x.count)
            _mm512_storeu_pd(out + x.column[c] * LANES,
                             _mm512_loadu_pd(out + x.column[c] * LANES) + sum[c]);
}

#endif
