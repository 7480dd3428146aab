/* The classes of a loss that has one model for each. All collective. */
#ifndef LASSOTUNE_RUN_SETUP_CLASS_LIST_H
#define LASSOTUNE_RUN_SETUP_CLASS_LIST_H

#include "data/dataset.h"
#include "run/setup/labels.h"

enum { MAX_CLASSES = 10000 };

/* The distinct values of y, ascending. They are in `numbers` even where they stand for words.
 * It stops at one more than MAX_CLASSES. */
Status class_list_collect(Labels *classes, Comm *comm, const Dataset *data, Pool *pool);

/* The same, with their words. Too few or too many for one model a class are refused. */
Status class_list_make(Labels *classes, Comm *comm, const Dataset *data, Pool *pool);

/* Replaces labels with their positions in the list. `what` names the file in a message. */
Status class_list_apply(const Labels *classes, Comm *comm, const Shard *x, double *y,
                        const char *what);

#endif
