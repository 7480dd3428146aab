/* LASSOTUNE_WITHOUT lists accelerators to switch off, so that tests reach the code behind them and
 * benchmarks can tell what each saves. All ranks must see the same list. */
#ifndef LASSOTUNE_BASE_ACCELERATORS_H
#define LASSOTUNE_BASE_ACCELERATORS_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static inline bool accelerator_is_off(const char *name) {
    const char *list = getenv("LASSOTUNE_WITHOUT");
    return list && strstr(list, name);
}

#endif
