/* Data that already has positions and a schema, brought into line with the options of a run. */
#ifndef LASSOTUNE_IO_COMMON_ALIGN_H
#define LASSOTUNE_IO_COMMON_ALIGN_H

#include "io/common/read_options.h"

/* Column j goes to position[j], or without that table to j + shift. */
typedef struct {
    int64_t shift;
    const int64_t *position;
    /* By column: the variant's second allele is the one to count. A reader that can do so gives a
     * zeroed array, and any other NULL. */
    bool *swapped;
} Placement;

static inline int64_t placement_of(const Placement *placement, int64_t column) {
    return placement->position ? placement->position[column] : column + placement->shift;
}

/* Collective. Applies options->index_base or options->trained to data->schema, sets x.columns and
 * `absent`, and renumbers the labels in y. The caller moves the columns. `name` is for messages. */
Status dataset_align(Comm *comm, const char *name, const ReadOptions *options, Dataset *data,
                     Placement *placement);

/* Not collective. Records that the rows of `name` lack the covariates of training. */
Status covariates_refuse_lack(Error *error, const char *name, const ReadOptions *options);

/* Not collective. Lists the training columns that were not seen, in `pool`. */
Status absences_list(const bool *seen, int64_t columns, Pool *pool, Absences *absent);

#endif
