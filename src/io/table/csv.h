/* Delimited text: CSV and TSV as spreadsheets save them. */
#ifndef LASSOTUNE_IO_TABLE_CSV_H
#define LASSOTUNE_IO_TABLE_CSV_H

#include "io/lexical/exact_sum.h"
#include "io/stream/parts.h"
#include "io/table/csv_field.h"
#include "io/table/csv_holes.h"
#include "io/table/csv_table.h"
#include "io/table/target_cells.h"

/* The column at position j of the design gets the index j + 1, as in a libsvm file. */
enum { CSV_INDEX_BASE = 1, ROUTE_IGNORED = 0, ROUTE_TARGET = -1, ROUTE_CELL = -2 };

/* It must not be moved. */
typedef struct {
    CsvTable table;
    Comm *comm;
    const char *name;       /* of the file */
    const DataParts *parts; /* of the file, through which its lines are counted */
    const ReadOptions *options;
    const char *const *given_headings; /* of a table in memory, or NULL */
    Pool pool;                         /* for what the dataset does not keep */
    Words headings;                    /* one a field, all different; none if there is no header */
    int64_t row_names;                 /* the fields at the left that hold them */
    int64_t target;                    /* the field of y, or -1 */
    TargetCells *targets; /* gets the table's own many targets, by the batch's rows; or NULL */
    HoleSpellings holes;
    const char *hole_level; /* of a field of words, as the training data names it */
    Dataset *named;         /* gets the rows' names and the absent columns; may be NULL */
    int64_t name_field;     /* the last field of a row's name, or -1 */
    Field *fields;
    int64_t *route; /* [fields] where a bare number goes: an index, or one of ROUTE_* */
    int sides;      /* how many fields take the place of side files */
    int64_t side_field[MAX_SIDE_COLUMNS];
    bool has_text;         /* so a cell may hold line breaks */
    bool starts_with_text; /* so a row may start with the comment sign */
    bool has_empty_row;    /* of empty cells, among this rank's lines */
    /* For training data. A source is a field that is neither y nor row names. */
    int64_t sources;
    int64_t *field_of; /* by Field.index */
    ExactSum *sums;    /* likewise */
    bool recodes;      /* known at the end: the entries given out are not the final ones */
} CsvLayout;

/* What the choice of columns works from. Every rank makes the same choice. */
typedef struct {
    const Comm *comm;           /* for warnings */
    const char *name;           /* of the file */
    const ReadOptions *options; /* `trained` lists the sources of the training data as columns */
    const LineSample *sample;   /* NULL for a table in memory, which has no y */
    Error *fault;
} CsvRequest;

/* Schema.target for a y without a heading, before its position. */
#define UNNAMED_COLUMN "column "

/* ---- Before the rows. The first of these calls the others. ---- */

/* Given the first six members of `layout` and `targets`, fills the rest, and starts the schema in
 * `pool`. */
Status csv_choose_columns(CsvLayout *layout, const LineSample *sample, Pool *pool, Schema *schema,
                          Error *fault);

/* The field with a name, or else at a position from 1, "first" or "last". Else -1. A table in
 * memory has lost its y, so positions would mislead, and only its headings count. */
int64_t csv_find_field(const CsvLayout *layout, const char *name);

/* The exact name, else the first that differs only in case; else -1. */
int64_t csv_find_heading(const CsvLayout *layout, const char *name);

bool csv_is_trained_column(const Schema *trained, const char *name);

/* Applies --ignore, --categorical and column:NAME. */
Status csv_apply_roles(const CsvRequest *request, CsvLayout *layout);

/* Applies --id, or else takes the fields without a heading as the names of the rows. */
Status csv_choose_names(const CsvRequest *request, CsvLayout *layout);

/* Sets layout->target, given the headings and the roles. */
Status csv_choose_target(const CsvRequest *request, CsvLayout *layout);

/* The free field with a heading such as y or label, or -1. */
int64_t csv_find_usual_target(const CsvLayout *layout);

/* In place of csv_choose_target, for many targets. Opens layout->targets; without those, sets
 * layout->target to a y that is to be left out. */
Status csv_choose_targets(const CsvRequest *request, CsvLayout *layout);

static inline bool csv_is_among_targets(const CsvLayout *layout, int64_t at) {
    return layout->targets && layout->targets->target_of[at] >= 0;
}

/* Tells from the sample what each field holds. */
Status csv_sample_fields(const CsvRequest *request, CsvLayout *layout);

/* Gives a later file's field the encoding of a source of the training data. */
Status csv_adopt_source(CsvLayout *layout, Field *field, int64_t source);

/* Gives a later file's field the next level of the training data. */
Status csv_adopt_level(CsvLayout *layout, Field *field, const char *name);

/* ---- In each round ---- */

/* Adds one cell of field `at`, in any spelling, to the batch's current row. */
Status csv_parse_cell(CsvLayout *layout, int64_t at, Cell cell, Batch *batch, Error *fault);

/* The same for a field that is among many targets. */
Status csv_parse_target(CsvLayout *layout, int64_t at, Cell cell, int64_t row, Error *fault);

/* Adds the lines to the batch, up to the first bad one. */
Status csv_parse(CsvLayout *layout, Span lines, Batch *batch, Error *fault);

/* Keeps the name of a row, where rows have names. `row` counts within the block. */
void csv_keep_name(const CsvLayout *layout, Span line, int64_t row);

/* Collective. Gives the new words of all ranks their levels, here and in the batch. */
Status csv_share_words(CsvLayout *layout, Batch *batch, int64_t lines_before);

/* Adds a batch of training data to the fields' counts and sums. */
void csv_count_cells(CsvLayout *layout, const Batch *batch);

/* ---- At the end ---- */

/* Collective. Settles what each field holds and the columns that it becomes, and fills the schema
 * in `pool`. */
Status csv_settle(CsvLayout *layout, int64_t rows, Pool *pool, Schema *schema);

/* Numbers the levels of a field of words in their order. */
Status csv_order_levels(Field *field);

/* Collective. Tells the user what was encoded, filled or left out. */
void csv_tell(CsvLayout *layout, int64_t rows_left_out);

/* After csv_settle: writes the final entries, at most twice as many, and returns their count. */
int64_t csv_recode(const CsvLayout *layout, const IndexedEntry *entries, int64_t count,
                   IndexedEntry *out);

/* Takes a zeroed layout. */
void csv_release(CsvLayout *layout);

/* ---- Messages ---- */

typedef struct {
    char text[sizeof(Quoted) + 32];
} FieldName;

/* As in: column 2 ("age") */
FieldName csv_field_name(const CsvLayout *layout, int64_t field);

/* Records why `text` cannot stand in a field of numbers. */
Status csv_refuse_number(const CsvLayout *layout, int64_t field, Span text, Error *fault);

/* Records the same of the first word among the field's levels, with its line, in the comm. */
Status csv_refuse_stray(const CsvLayout *layout, int64_t field);

#endif
