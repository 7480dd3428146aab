#ifdef __x86_64__
#define KERNEL static __attribute__((target("avx2,fma")))
#else
#define KERNEL static /* never chosen */
#endif
#include "kernel/loops.h"

const Kernels kernels_avx2 = KERNEL_TABLE("avx2");
