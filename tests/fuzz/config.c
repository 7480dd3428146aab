#include <unistd.h>

#include "cli/config.h"
#include "fuzz.h"
#include "io/text_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    char path[FUZZ_PATH_SIZE];
    int descriptor = fuzz_file(bytes, count, path);
    Error error = {0};
    Pool pool = {.error = &error};
    char *text = NULL;
    lassotune_options *options = lassotune_options_create();
    if (text_read_all(&error, &pool, path, &text) == STATUS_OK)
        config_parse(text, path, command_find(count % 4 ? "tune" : "convert"), options, &error);
    fuzz_check_outcome(&error);
    lassotune_options_destroy(options);
    pool_release(&pool);
    close(descriptor);
    return 0;
}
