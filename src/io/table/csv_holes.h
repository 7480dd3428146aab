/* The cells that stand for a missing value. */
#ifndef LASSOTUNE_IO_TABLE_CSV_HOLES_H
#define LASSOTUNE_IO_TABLE_CSV_HOLES_H

#include "io/lexical/words.h"
#include "io/table/csv_cells.h"

typedef struct {
    bool is_listed; /* by --missing; otherwise the usual spellings apply */
    Words words;
    double *numbers; /* those of the words that are numbers, which match in any spelling */
    int64_t number_count;
    char mark;
} HoleSpellings;

/* `list` is a line of CSV, or NULL for the usual spellings. `mark` is the table's decimal mark. */
Status holes_parse(HoleSpellings *holes, const char *list, char mark, Pool *pool);

/* `text` lies in padded lines. */
bool holes_include(const HoleSpellings *holes, Span text);

/* Whether `text` is a hole if it stands among numbers, though it is a level among words. */
static inline bool holes_include_among_numbers(const HoleSpellings *holes, Span text) {
    return !holes->is_listed && cell_may_be_missing(text);
}

/* The name of the holes' level among words. It spells a hole, so no other level can have it. */
const char *holes_level(const HoleSpellings *holes);

#endif
