/* Delimited text: CSV and TSV as spreadsheets save them. */
#ifndef LASSOTUNE_IO_TEXT_CSV_H
#define LASSOTUNE_IO_TEXT_CSV_H

#include "io/text/batch.h"
#include "io/text/csv_table.h"
#include "io/text/words.h"

/* The field at position j of the design gets the index j + 1, as in a libsvm file. */
enum { CSV_INDEX_BASE = 1, FIELD_IGNORED = 0, FIELD_TARGET = -1 };

typedef struct {
    CsvTable table;
    bool any_groups;    /* the decimal mark was given, so the other mark groups thousands */
    Words headings;     /* one a field, all different; none if there is no header */
    bool has_row_names; /* in the first field */
    int64_t *index;     /* [fields] the index, FIELD_IGNORED or FIELD_TARGET */
    bool in_order;      /* the indices rise */
    int64_t target;     /* the field of y, or -1 */
    bool has_words;     /* y is words, yet to be numbered */
    Words labels;       /* the words of the training data's y, if any */
} CsvLayout;

/* What the choice of columns works from. Every rank makes the same choice. */
typedef struct {
    const Comm *comm; /* for warnings */
    const char *name; /* of the file */
    const ReadOptions *options;
    const Sample *sample;
    Error *fault;
} CsvRequest;

/* Given layout->table, fills the rest of `layout`, and the schema, in `pool`. */
Status csv_choose_columns(const CsvRequest *request, Pool *pool, CsvLayout *layout, Schema *schema);

/* Sets layout->target, given the headings. */
Status csv_choose_target(const CsvRequest *request, CsvLayout *layout);

/* Schema.target for a y without a heading, before its position. */
#define UNNAMED_COLUMN "column "

/* Adds the lines to the batch, up to the first bad one. */
Status csv_parse(const CsvLayout *layout, Span lines, Batch *batch, Error *fault);

#endif
