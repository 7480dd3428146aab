/* Finding the lines of a side file by name. The file's names and the data's meet on the rank that
 * a hash of the name picks, so that no rank holds them all. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_JOIN_H
#define LASSOTUNE_IO_SIDE_SIDE_JOIN_H

#include "io/side/side_table.h"

enum { PLACE_ABSENT = -1, PLACE_IN_DOUBT = -2 };

/* The arrays are the root's, in the table's pool. */
typedef struct {
    /* For each number of the data's names: the place of the first line with that name, or else
     * PLACE_ABSENT, or PLACE_IN_DOUBT if several lines have it and their values differ. */
    int64_t *place;
    bool in_same_order;   /* the file has just the data's names, perhaps below a header */
    int64_t header_lines; /* 1 if it has that header, and the layout does not know of it */
    bool data_counts; /* the data's names are 0, 1, 2, ... or 1, 2, 3, ..., and may be positions */
} SideJoin;

/* Collective. Reads the rest of the table, which is open on the root. The numbers of the query's
 * names are below `numbers`, and the first query->expected of them are in the data's order. */
Status side_join(Comm *comm, SideTable *table, int key_parts, int64_t numbers, SideJoin *join);

#endif
