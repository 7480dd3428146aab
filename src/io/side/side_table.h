/* One column of a side file, read by one process. Which lines count is known only after the join,
 * so every value is kept, and judged later (side_values.h). Names are handed on, and not kept. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_TABLE_H
#define LASSOTUNE_IO_SIDE_SIDE_TABLE_H

#include <limits.h>
#include <math.h>
#include <string.h>

#include "io/common/attachment.h"
#include "io/common/row_names.h"
#include "io/lexical/words.h"
#include "io/side/side_layout.h"
#include "io/table/csv_field.h"
#include "io/table/csv_holes.h"

enum { SIDE_MOST_HEADINGS = 16 };

/* From this place on, a value's line is its place plus `offset`. */
typedef struct {
    int64_t place, offset;
} LineStep;

/* It must not be moved. A value's place is its position among the values, from 0. */
typedef struct {
    const SideQuery *query;
    Pool pool;
    char file[PATH_MAX];
    SideHints hints;
    SideSample sample; /* valid until the table is started */
    SideLines lines;
    const Attachment *array; /* is read in place of a file, or NULL */
    SideLayout layout;
    Span row, row_keys; /* what is left of a file on one line, and of its header */
    int64_t count;
    double *cells; /* by place: a number that is fit for use, or the token of a word's number */
    int64_t room;  /* a list that is far too long is counted to its end, but not kept */
    Words words;
    Words whole_lines;  /* for SIDE_LINE: the different ones */
    const char *header; /* likewise, if the layout has one */
    int64_t filled;     /* likewise: the count up to the last line that is not all empty cells */
    HoleSpellings holes;
    char mark;         /* the decimal mark, once one has been seen */
    bool keys_count;   /* the names are 0, 1, 2, ..., or 1, 2, 3, ..., or all empty */
    int64_t first_key; /* the number that the first name spells */
    /* The names have two parts, and the first lines have an IID of the data. */
    bool shares_last_parts;
    LineStep *steps;
    int64_t step_count, step_room;
    Error fault;
    int64_t fault_line; /* 0 for the file as a whole */
} SideTable;

/* Set `query` and `pool` first. Gives a first layout, which may be unfit. */
void side_table_open(SideTable *table, const Comm *comm);

/* Settles the layout, given hints.key_field, and moves to the first value. From here on failures
 * wait in `fault`, but for a lack of memory. */
void side_table_start(SideTable *table);

/* Reads the next value, and adds its name to `keys`, with its place as the number, unless `keys` is
 * NULL. False at the end, and on failure. */
bool side_table_next(SideTable *table, NumberedNames *keys);

/* Reads a number that the query's kind allows. Returns why the text is none, or NULL. */
const char *side_table_number(SideTable *table, Span text, double *value);

int64_t side_table_line(const SideTable *table, int64_t place);

/* Records the fault, if there is one, in `error`, with the option, the file and the line. */
Status side_table_report(const SideTable *table, Error *error);

/* Takes a table that was never opened. */
void side_table_close(SideTable *table);

#endif
