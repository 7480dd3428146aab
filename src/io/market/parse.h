/* The lines of a Matrix Market file. Faults carry neither path nor line. */
#ifndef LASSOTUNE_IO_MARKET_PARSE_H
#define LASSOTUNE_IO_MARKET_PARSE_H

#include "base/error.h"
#include "data/builder/triplet.h"
#include "io/lexical/span.h"

typedef struct {
    bool is_array, is_pattern;
    int mirror; /* the cell across the diagonal is this times the listed one; 0 if general */
    int64_t rows, columns;
    int64_t listed; /* the lines of data that must follow */
} MarketHeader;

/* Whether the first of these lines is a banner. */
bool market_has_banner(Span lines);

/* Takes the banner, the comments and the sizes off `lines`, and counts them in *line. */
Status market_parse_header(Span *lines, int64_t *line, MarketHeader *header, Error *fault);

/* Lists one entry for each line of data, counted from 0, zeros included; an array's get only their
 * values. `entries` has room for one a line. On a fault, *line is the bad one. */
int64_t market_parse_entries(const MarketHeader *header, Span lines, int64_t *line,
                             Triplet *entries, Error *fault);

/* A cell of an array, which lists its columns in turn: whole, or from the diagonal down. */
typedef struct {
    int64_t row, column;
} MarketCell;

MarketCell market_first_cell(const MarketHeader *header);

/* Goes on by `steps` cells, at most to just past the last. */
void market_advance(const MarketHeader *header, MarketCell *cell, int64_t steps);

#endif
