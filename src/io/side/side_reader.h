/* The values of a side file as numbers, on one process. */
#ifndef LASSOTUNE_IO_TEXT_SIDE_READER_H
#define LASSOTUNE_IO_TEXT_SIDE_READER_H

#include "io/common/read_options.h"
#include "io/side/side_values.h"

/* Set the first five members and open `values`. It must not be moved. */
typedef struct {
    const char *path, *what, *unit;
    SideKind kind;
    int64_t expected;
    LeftOut unwanted; /* places still to come whose values do not count, and may be missing */
    SideValues values;
    int64_t count;
    bool has_header;
    char mark;          /* the decimal mark, once one has been seen */
    const char **names; /* of its categories, in their order, once it has been read as such */
    int64_t name_count;
    bool names_are_numbers;
    Error fault; /* of the latest value */
} SideReader;

/* With either decimal mark; `inf` too. */
bool side_number_parse(Span text, double *value);

bool side_is_heading(Span text);

/* Whether the value at `place` counts. Ask for each place once, in order. */
bool side_reader_wants(SideReader *file, int64_t place);

/* Reads up to `count` wanted numbers, and returns how many there were. */
int64_t side_reader_numbers(SideReader *file, double *numbers, int64_t count);

/* Counts what is left, and records the first thing that is wrong with the file. */
Status side_reader_finish(SideReader *file, Error *error);

/* Reads the whole file. Returns each wanted value's place among the distinct ones, ordered as
 * numbers if all are, in a block of `pool`. NULL if the file or the pool has failed. */
uint32_t *side_reader_categories(SideReader *file, const Comm *comm, Pool *pool);

#endif
