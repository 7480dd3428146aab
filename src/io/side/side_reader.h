/* The one reader of side files: a value for each row or each column of the data, found by name
 * where both have names, and else by position. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_READER_H
#define LASSOTUNE_IO_SIDE_SIDE_READER_H

#include "io/side/side_values.h"

/* It must not be moved. Close `table` with side_table_close, after a failure too. */
typedef struct {
    SideTable table;
    SideValues found; /* on the root */
    bool is_joined;   /* likewise: the file's names are those of the data */
} SideReader;

/* Collective. */
Status side_reader_rows(SideReader *reader, Comm *comm, const SideQuery *query);

/* Collective. The names are those of `schema`, in place of the query's. */
Status side_reader_columns(SideReader *reader, Comm *comm, SideQuery *query, const Schema *schema);

#endif
