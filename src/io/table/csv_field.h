/* One field of a table, and how its cells become entries.
 *
 * The design's columns follow from the whole file, and a pipe is read only once. So at first each
 * cell is one entry, at the index of its field. Its value is the number or a token: a NaN that
 * stands for a hole or a level. field_encode gives the final entries. */
#ifndef LASSOTUNE_IO_TABLE_CSV_FIELD_H
#define LASSOTUNE_IO_TABLE_CSV_FIELD_H

#include <math.h>
#include <string.h>

#include "io/entries/batch.h"
#include "io/lexical/unicode.h"
#include "io/lexical/words.h"

/* A token's code is TOKEN_HOLE, a level's number, or TOKEN_NEW plus a place in Batch.words. */
#define TOKEN_NEW (INT64_C(1) << 40U)
#define TOKEN_HOLE (TOKEN_NEW - 1)

static inline double token_of(int64_t code) {
    uint64_t bits = UINT64_C(0x7FF8) << 48U | (uint64_t)code;
    double token = 0;
    memcpy(&token, &bits, sizeof token);
    return token;
}

static inline int64_t token_code(double token) {
    uint64_t bits = 0;
    memcpy(&bits, &token, sizeof bits);
    return (int64_t)(bits << 16U >> 16U);
}

/* What a level is if its field holds numbers: a number, a hole, or this. */
#define MEANS_WORD token_of(0)

/* The distinct cells of a field, in the order of the file and so the same on all ranks. */
typedef struct {
    Pool pool;
    Words words; /* the first spelling of each level */
    Words aliases;
    int64_t *level_of_alias;
    double *meaning; /* by level */
    int64_t *place;  /* by level: its column among the field's; NULL if they are in order */
    int64_t numbers, texts, dates, misspelt; /* distinct ones; texts include the last two */
    int64_t fractions;                       /* numbers that are not whole */
    int64_t measures;                        /* numbers with the unit of the first such one */
    int64_t first_measure;
    int64_t name_bytes;
    int64_t first_text, first_text_line;
} Levels;

typedef enum {
    HOLDS_NUMBERS,
    HOLDS_EITHER, /* the first lines do not tell, so its cells are kept as levels */
    HOLDS_WORDS,
    /* The rest are left out. */
    HOLDS_UNWANTED,
    HOLDS_NOTHING,
    HOLDS_IDS,
    HOLDS_DATES,
    HOLDS_TOO_MANY,
} FieldContent;

enum { SLOT_NONE = -1, SLOT_TARGET = 0 };

typedef struct {
    FieldContent content;
    int slot;        /* its place in Batch.vectors, if it is not in the design */
    bool any_groups; /* the mark that is not the decimal one groups thousands */
    bool is_text;    /* by its type in memory, so it never turns out to hold numbers */
    Levels *levels;  /* NULL for a field that never held words */
    /* Counts of cells, on this rank until the end. `marks` may be holes; `unseen` is for new rows.
     */
    int64_t holes, marks, texts, unseen;
    uint32_t index;      /* of its entries at first; 0 if it has none */
    uint32_t first;      /* the index of its first column in the design */
    uint32_t hole_index; /* of the column that marks its holes, or 0 */
    double fill;         /* NaN if that is not known */
} Field;

static inline bool field_is_used(const Field *field) {
    return field->content < HOLDS_UNWANTED;
}

/* Gives the field empty levels, which must be released. */
Status field_start_levels(Field *field, Pool *pool);

/* The level of a word, or -1. `1` and `1.0` are one level, and so are `True` and `TRUE`. */
int64_t levels_find(const Levels *levels, Span word);

/* Makes a word, and its other spellings, find this level unless they find one already. */
Status levels_alias(Levels *levels, Span word, int64_t level);

/* Writes the final entries for a cell, at most two, and returns their end. */
IndexedEntry *field_encode(const Field *field, uint32_t row, double value, IndexedEntry *out);

#endif
