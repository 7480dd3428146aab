/* The program's use of malloc. The library leaves its host's alone. */
#ifndef LASSOTUNE_CLI_PROCESS_HEAP_H
#define LASSOTUNE_CLI_PROCESS_HEAP_H

/* The solver frees and allocates blocks of a few megabytes all the time, so the heap keeps them.
 * Its next stretch gets huge pages, as faults would take a tenth of a small job. Loading and
 * solving each ask for their own: one of twice the length raises a large job's peak. */
void heap_prepare(void);

#endif
