/* The largest text input that is read. docs/input.md states the same figures. */
#ifndef LASSOTUNE_IO_LEXICAL_LIMITS_H
#define LASSOTUNE_IO_LEXICAL_LIMITS_H

#include <stdint.h>

#define LIMIT_ROWS ((int64_t)INT32_MAX)
#define LIMIT_INDEX ((int64_t)UINT32_MAX)
#define LIMIT_ENTRIES (INT64_C(1) << 40)
#define LIMIT_LINE_BYTES (INT64_C(256) << 20)
#define LIMIT_TARGET_WORDS INT64_C(10000)

/* For one column of words. A level's name is its column's, "=" and the word. */
#define LIMIT_LEVELS INT64_C(2000000)
#define LIMIT_NAME_BYTES INT64_C(1000)
#define LIMIT_COLUMN_NAME_BYTES (INT64_C(128) << 20)

/* Of a quoted cell with line breaks in it. */
#define LIMIT_BROKEN_CELL_BYTES (INT64_C(1) << 20)

#endif
