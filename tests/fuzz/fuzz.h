/* What the libFuzzer harnesses share. A harness aborts when a parser breaks a promise. */
#ifndef LASSOTUNE_TESTS_FUZZ_H
#define LASSOTUNE_TESTS_FUZZ_H

#include "io/read.h"

// NOLINTNEXTLINE(readability-identifier-naming)
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

void fuzz_require(bool promise);

enum { FUZZ_PATH_SIZE = 32 };

/* A file in memory that holds the bytes. Close the descriptor when done. */
int fuzz_file(const uint8_t *bytes, size_t count, char path[FUZZ_PATH_SIZE]);

/* A refusal is bad input, with a printable message. */
void fuzz_check_outcome(const Error *error);

/* Many targets, if there are any, must keep the promises of data/targets.h. */
void fuzz_check_targets(const Dataset *data);

/* Reads the bytes as training data, and then as a file to predict. The two must agree. */
void fuzz_dataset(const uint8_t *bytes, size_t count, ReadOptions options);
void fuzz_path(const char *path, ReadOptions options);

/* For formats of several files: writes one in the current folder, and returns its name. */
const char *fuzz_put(const char *name, const uint8_t *bytes, size_t count);

#endif
