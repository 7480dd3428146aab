#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const int bases[] = {INDEX_BASE_AUTO, INDEX_BASE_AUTO, 0, 1};
    fuzz_dataset(bytes, count, (ReadOptions){.index_base = bases[count % 4]});
    fuzz_dataset(
        bytes, count,
        (ReadOptions){.index_base = bases[count % 4], .targets = count % 3 ? ALL_TARGETS : "5,1"});
    return 0;
}
