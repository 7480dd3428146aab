#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"

enum { BLOCK = 512, CHECKSUM_AT = 148, CHECKSUM_BYTES = 8, MAGIC_AT = 257 };

/* Otherwise hardly any changed header would be looked at. */
static void mend_checksum(uint8_t *header) {
    memset(header + CHECKSUM_AT, ' ', CHECKSUM_BYTES);
    unsigned sum = 0;
    for (int k = 0; k < BLOCK; k++)
        sum += header[k];
    (void)snprintf((char *)header + CHECKSUM_AT, CHECKSUM_BYTES, "%06o", sum);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    uint8_t *archive = malloc(count + 1);
    if (!archive)
        abort();
    memcpy(archive, bytes, count);
    for (size_t at = 0; at + BLOCK <= count; at += BLOCK)
        if (archive[at + MAGIC_AT] == 'u')
            mend_checksum(archive + at);
    fuzz_path(fuzz_put("archive", archive, count),
              (ReadOptions){.index_base = INDEX_BASE_AUTO, .member = "train"});
    free(archive);
    return 0;
}
