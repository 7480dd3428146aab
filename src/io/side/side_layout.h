/* Where a side file has its values and its names, told from its first lines. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_LAYOUT_H
#define LASSOTUNE_IO_SIDE_SIDE_LAYOUT_H

#include "io/side/side_lines.h"
#include "io/side/side_query.h"

typedef enum {
    SIDE_LIST,     /* a value a line */
    SIDE_ONE_LINE, /* all values on the last line */
    SIDE_TABLE,
} SideShape;

typedef enum {
    KEYS_NONE,
    KEYS_UNHEADED, /* row names as pandas and R write them, which may only count */
    KEYS_HEADED,   /* below FID IID, or below the heading of --id */
    KEYS_GUESSED,  /* the first cells of a line: they are names only if the data has them too */
    KEYS_ABOVE,    /* the header of a file with all values on one line */
} SideKeys;

typedef struct {
    SideShape shape;
    char delimiter;
    int skipped;          /* lines of titles and header that surely hold no value */
    bool has_header;      /* among those */
    bool is_header_short; /* it has no heading above the first field */
    int64_t width, value_field;
    SideKeys keys;
    int64_t key_field;
    int key_parts;
    bool is_unkeyed;  /* a table whose header does not say where the names are */
    bool seems_named; /* such a table, whose lines start with different words */
    bool needs_join;  /* the value's field was chosen on the guess that the others are names */
    char columns[ERROR_MESSAGE_SIZE / 2]; /* a list of them, for messages */
} SideLayout;

/* What is known of the file beside its lines. */
typedef struct {
    const char *pick; /* the name or the position of the wanted column, or NULL */
    bool pick_may_lack;
    int64_t key_field; /* where the data's names have been seen, or -1 */
} SideHints;

Status side_layout_find(SideLayout *layout, const SideSample *sample, const SideQuery *query,
                        SideHints hints, Error *fault);

/* Records that the file has several columns, of which none was picked. */
Status side_layout_refuse(const SideLayout *layout, const SideQuery *query, Error *fault);

/* Reads a number with either decimal mark, or `inf`. */
bool side_number_parse(Span text, double *value);

/* Whether a cell is neither a number nor a missing value. */
bool side_is_word(Span text);

#endif
