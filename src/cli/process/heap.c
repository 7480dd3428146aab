#include "cli/process/heap.h"

#include <malloc.h>
#include <stdlib.h>

#include "base/pages.h"

void heap_prepare(void) {
#ifdef M_MMAP_THRESHOLD
    enum { LARGEST_BLOCK = 5 << 20, KEPT = 44 << 20, STRETCH = 14 << 20 };
    mallopt(M_TRIM_THRESHOLD, KEPT);
    mallopt(M_MMAP_THRESHOLD, STRETCH + 1024);
    void *stretch = malloc(STRETCH);
    if (stretch)
        pages_enlarge(stretch, STRETCH);
    free(stretch);
    mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK);
#endif
}
