/* Form feeds cut the input into parts. */
#include <stdio.h>
#include <string.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    enum { MOST_PARTS = 5 };
    char list[2 * MOST_PARTS] = "";
    for (size_t part = 0, at = 0; part < MOST_PARTS && at <= count; part++) {
        const uint8_t *cut = memchr(bytes + at, '\f', count - at);
        size_t length = cut ? (size_t)(cut - bytes) - at : count - at;
        if (part > 0)
            list[2 * part - 1] = '\n';
        list[2 * part] = (char)('a' + part);
        fuzz_put(list + 2 * part, bytes + at, length);
        at += length + 1;
    }
    fuzz_path(list, (ReadOptions){.index_base = INDEX_BASE_AUTO});
    return 0;
}
