/* The shape of a delimited file, told from its first lines. */
#ifndef LASSOTUNE_IO_TABLE_CSV_TABLE_H
#define LASSOTUNE_IO_TABLE_CSV_TABLE_H

#include "io/common/read_options.h"
#include "io/table/csv_cells.h"

enum { SAMPLE_LINES = 100 };

/* The first lines that are neither blank nor comments. */
typedef struct {
    Span text[SAMPLE_LINES];
    int64_t number[SAMPLE_LINES]; /* in the file, from 1 */
    Span comment[SAMPLE_LINES];   /* the last one since the line before, if any */
    int count;
} LineSample;

void sample_take(Span head, LineSample *sample);

typedef struct {
    char delimiter, mark;
    int64_t fields;
    char header_delimiter; /* numpy writes a header as it was given */
    Span header;           /* begin is NULL if there is none */
    bool header_short;     /* R writes no heading above its row names */
    int titles;            /* lines of the sample above the table */
    int first_row;         /* its place in the sample */
    bool mark_is_proven;   /* by the sample */
    bool mark_is_guess; /* and no cell that this rank has seen proves it, where 1,234 is in doubt */
    int64_t doubtful_field; /* the leftmost with such a cell, or INT64_MAX */
} CsvTable;

/* On failure, *line is the line at fault, or 0. */
Status csv_table_find(const LineSample *sample, const ReadOptions *options, CsvTable *table,
                      int64_t *line, Error *fault);

/* csv_dialect.c */
Status csv_choose_delimiter(const LineSample *sample, const char *given, char *delimiter,
                            Error *fault);
void csv_choose_mark(const LineSample *sample, CsvTable *table, DecimalMark given);

/* While the mark is a guess, looks for cells that prove it or leave it in doubt. */
void csv_watch_mark(CsvTable *table, Span lines);

#endif
