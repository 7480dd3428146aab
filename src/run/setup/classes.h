/* Which values of y count as the positive class. */
#ifndef LASSOTUNE_RUN_SETUP_CLASSES_H
#define LASSOTUNE_RUN_SETUP_CLASSES_H

#include "data/dataset.h"

typedef struct {
    double *positive;
    int64_t count;
    double negative; /* the one other label, or NaN if all others are negative */
} Classes;

/* From `list` (--positive), or with NULL the larger of the two labels. Collective, like the next.
 */
Status classes_choose(Classes *classes, Comm *comm, const Dataset *data, const char *list,
                      Pool *pool);

/* Replaces labels with 1 and 0. `what` names the file in a message. */
Status classes_apply(const Classes *classes, Comm *comm, const Shard *x, double *y,
                     const char *what);

/* Not collective. Whether `list` has this word; or this number, if the word is NULL. */
bool classes_list_has(const char *list, const char *word, double number);

#endif
