#include "kernel/kernel.h"

#include <stdlib.h>
#include <string.h>

extern const Kernels kernels_portable, kernels_avx2;

int kernels_best_level(void) {
    const char *forced = getenv("LASSOTUNE_KERNELS");
    if (forced && strcmp(forced, kernels_portable.name) == 0)
        return 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return 1;
#endif
    return 0;
}

const Kernels *kernels_at_level(int level) {
    return level > 0 ? &kernels_avx2 : &kernels_portable;
}
