/* The largest text input that is read. docs/input.md states the same figures. */
#ifndef LASSOTUNE_IO_TEXT_LIMITS_H
#define LASSOTUNE_IO_TEXT_LIMITS_H

#include <stdint.h>

#define LIMIT_ROWS ((int64_t)INT32_MAX)
#define LIMIT_INDEX ((int64_t)UINT32_MAX)
#define LIMIT_ENTRIES (INT64_C(1) << 40)
#define LIMIT_LINE_BYTES (INT64_C(256) << 20)
#define LIMIT_TARGET_WORDS INT64_C(10000)

#endif
