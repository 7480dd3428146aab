#include "base/pages.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LEAST_BYTES = 1 << 15, HUGE_PAGE = 2 << 20, LEAST_HUGE_PAGES = 3 };

void pages_enlarge(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    size_t skipped = (HUGE_PAGE - (uintptr_t)block % HUGE_PAGE) % HUGE_PAGE;
    if (bytes >= (size_t)LEAST_HUGE_PAGES * HUGE_PAGE)
        (void)madvise((char *)block + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE,
                      MADV_HUGEPAGE);
#else
    (void)block;
    (void)bytes;
#endif
}

const void *pages_discard(const void *first, const void *end) {
    if ((const char *)end - (const char *)first < LEAST_BYTES)
        return first;
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    uintptr_t skipped = (page - (uintptr_t)first % page) % page;
    uintptr_t bytes = (uintptr_t)end - (uintptr_t)first;
    if (bytes < skipped + page)
        return first;
    bytes = (bytes - skipped) / page * page;
    (void)madvise((char *)first + skipped, bytes, MADV_DONTNEED);
    return (const char *)first + skipped + bytes;
}
