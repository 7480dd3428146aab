/* An OpenBLAS that is older than the processor falls back on its kernels for SSE3, which take
 * several times as long for a Gram matrix. */
#ifndef LASSOTUNE_CLI_PROCESS_BLAS_KERNELS_H
#define LASSOTUNE_CLI_PROCESS_BLAS_KERNELS_H

/* Then picks them by instruction set, unless the user has chosen. Call it before any product. */
void blas_kernels_choose(void);

#endif
