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
    /* These messages may hold control characters, which the console escapes. */
    fuzz_require(error.status == STATUS_OK || (error.status == STATUS_BAD_INPUT && *error.message));
    lassotune_options_destroy(options);
    pool_release(&pool);
    close(descriptor);
    return 0;
}
