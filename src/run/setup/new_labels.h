/* Labels of a later file that the training data lacks. */
#ifndef LASSOTUNE_RUN_SETUP_NEW_LABELS_H
#define LASSOTUNE_RUN_SETUP_NEW_LABELS_H

#include "data/dataset.h"

/* The values of y in the training data, ascending. */
typedef struct {
    const double *values;
    int64_t count;
} KnownLabels;

typedef struct {
    int64_t rows;         /* that have such a label */
    bool is_other_coding; /* so even the labels that look known may mean something else */
} NewLabels;

bool label_is_known(KnownLabels known, double label);

/* Collective. */
NewLabels new_labels_count(Comm *comm, const Dataset *data, KnownLabels known);

#endif
