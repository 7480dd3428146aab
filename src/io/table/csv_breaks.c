#include "io/table/csv_breaks.h"

#include <string.h>

#include "io/lexical/limits.h"
#include "io/table/csv_cells.h"

/* Whether only blanks lie between `at` and the edge of its cell, which `step` leads to. */
static bool is_at_edge(const char *at, const char *stop, int step, char delimiter) {
    while (at != stop && at[step] != delimiter && is_blank(at[step]))
        at += step;
    return at == stop || at[step] == delimiter || at[step] == '\n';
}

char *csv_fold_breaks(char *begin, const char *end, char delimiter, bool is_last) {
    for (char *at = begin; (at = memchr(at, '"', (size_t)(end - at))); at++) {
        if (!is_at_edge(at, begin, -1, delimiter))
            continue;
        bool sees_all = end - at > LIMIT_BROKEN_CELL_BYTES;
        Span cell = {at, sees_all ? at + LIMIT_BROKEN_CELL_BYTES : end};
        cell.end = cell_closing_quote(cell);
        if (!cell.end && !sees_all && !is_last)
            return at;
        if (!cell.end || !is_at_edge(cell.end, end - 1, 1, delimiter))
            continue;
        for (; at < cell.end; at++)
            *at = (char)(*at == '\n' ? FOLDED_BREAK : *at);
    }
    return NULL;
}
