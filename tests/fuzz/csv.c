#include "fuzz.h"

/* The length picks the options, so that seeds stay ordinary files. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const char *const targets[] = {NULL, NULL, "y", "2", "last"};
    static const char *const delimiters[] = {NULL, NULL, NULL, NULL, ",", ";", "space"};
    fuzz_dataset(bytes, count,
                 (ReadOptions){.index_base = INDEX_BASE_AUTO,
                               .target = targets[count % 5],
                               .delimiter = delimiters[count % 7],
                               .decimal = count % 11 < 3 ? (DecimalMark)(count % 11) : DECIMAL_AUTO,
                               .categorical = count % 13 < 2 ? "2,1" : NULL,
                               .ignore = count % 13 == 2 ? "first" : NULL,
                               .missing = count % 19 < 4 ? "?,-9,\"1,5\"" : NULL,
                               .sides = {{"groups", "3", count % 2 == 0}},
                               .side_count = count % 17 < 3,
                               .header = count % 4 < 3 ? (HeaderRule)(count % 4) : HEADER_AUTO});
    fuzz_dataset(
        bytes, count,
        (ReadOptions){.index_base = INDEX_BASE_AUTO, .targets = count % 2 ? "y,x" : "1,3"});
    return 0;
}
