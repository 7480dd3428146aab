/* The input is the .fam, the .bim and the .bed, with a '|' between them. */
#include <string.h>

#include "fuzz.h"
#include "io/read.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const char *const companions[] = {"g.fam", "g.bim"};
    const uint8_t *end = bytes + count;
    for (int k = 0; k < 2; k++) {
        const uint8_t *bar = memchr(bytes, '|', (size_t)(end - bytes));
        if (!bar)
            return -1;
        fuzz_put(companions[k], bytes, (size_t)(bar - bytes));
        bytes = bar + 1;
    }
    const char *bed = fuzz_put("g.bed", bytes, (size_t)(end - bytes));
    fuzz_path(bed, (ReadOptions){.index_base = INDEX_BASE_AUTO});
    /* Its variants are also matched to those of another set. */
    const Schema trained = {.columns = 4,
                            .index_base = 1,
                            .names = (const char *[]){"snp1_G", "snp2_0", "1:3_A", "1:3_A"},
                            .variants = (const char *[]){"1:1 G A", "0 0 T", "1:3 A C", "1:3 A CT"},
                            .call_means = (double[]){1, 0, 0.5, 2}};
    Error error = {0};
    Comm comm = comm_alone(&error, &(Meter){0});
    ReadOptions later = {.owners = owners_on(1, false),
                         .index_base = INDEX_BASE_AUTO,
                         .trained = &trained,
                         .target_optional = true};
    Dataset data;
    if (dataset_read(&comm, bed, &later, &data) == STATUS_OK)
        fuzz_require(data.absent.count < trained.columns);
    fuzz_check_outcome(&error);
    dataset_release(&data);
    return 0;
}
