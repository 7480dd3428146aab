/* Advice to the system on the pages of large blocks. */
#ifndef LASSOTUNE_BASE_PAGES_H
#define LASSOTUNE_BASE_PAGES_H

#include <stddef.h>

/* Asks for huge pages if the block is large. Vectors over millions of rows are read in no order,
 * and would miss the cache of addresses as well as that of data. */
void pages_enlarge(void *block, size_t bytes);

/* Gives memory back while a large block is being copied, so that both never exist whole. The bytes
 * from `first` to `end`, inside one block, will not be read again. Once they are enough to be worth
 * a system call, their whole pages go back to the system. Returns the next `first`. */
const void *pages_discard(const void *first, const void *end);

#endif
