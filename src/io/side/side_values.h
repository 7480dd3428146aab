/* From the cells of a side file to the values of the data's rows or columns, on one process. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_VALUES_H
#define LASSOTUNE_IO_SIDE_SIDE_VALUES_H

#include "io/side/side_table.h"

/* The arrays are in the table's pool. */
typedef struct {
    /* One for each row or column but the unwanted ones; NaN where the file gives none. */
    double *values;
    int64_t count;
    int64_t headings; /* lines above the values that the layout did not know of */
    /* If the values stand for words, they are positions in this list, which is sorted. */
    const char **labels;
    int64_t label_count;
    bool labels_are_numbers;
} SideValues;

/* Takes the values in the order of the file, below any headings. A negative `headings` means that
 * their number is not known. Failures are recorded in the table's fault. */
void side_values_by_position(SideTable *table, const Comm *comm, int64_t headings, SideValues *out);

/* Takes for each row or column the value at its place, or none if that is negative. */
void side_values_by_place(SideTable *table, const Comm *comm, const int64_t *place,
                          SideValues *out);

#endif
