#include "cli/process/blas_kernels.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* NULL with another BLAS; the last two also if OpenBLAS was built for one processor. */
char *openblas_get_corename(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));
void gotoblas_dynamic_init(void) __attribute__((weak));

static const char *const CHOICE = "OPENBLAS_CORETYPE";

static bool has_fallen_back(void) {
    return openblas_get_corename && gotoblas_dynamic_quit && gotoblas_dynamic_init &&
           !getenv(CHOICE) && strcmp(openblas_get_corename(), "Prescott") == 0;
}

/* NULL if there are no better ones. */
static const char *kernels_for_processor(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        return "SkylakeX";
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return "Haswell";
#endif
    return NULL;
}

void blas_kernels_choose(void) {
    const char *kernels = has_fallen_back() ? kernels_for_processor() : NULL;
    if (!kernels || setenv(CHOICE, kernels, 0) != 0)
        return;
    gotoblas_dynamic_quit();
    gotoblas_dynamic_init();
    (void)unsetenv(CHOICE);
}
