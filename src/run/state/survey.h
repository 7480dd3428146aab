/* The sizes of the penalised columns, from a sample of them. alpha_max follows the largest column,
 * and these tell how far below it the others come into play. */
#ifndef LASSOTUNE_RUN_STATE_SURVEY_H
#define LASSOTUNE_RUN_STATE_SURVEY_H

#include "solver/working_set/working_set.h"

/* Sizes are as the penalty sees them. Those that a search reads are powers of two, so that its
 * points do not depend on the rank count. */
typedef struct {
    bool taken;
    double least_square;             /* the least mean square; infinite without a column */
    double total_square;             /* of all columns' mean squares, each over its factor */
    double least_unit, largest_unit; /* the spread of a column's entries, over its factor */
} Survey;

/* Collective. On the training rows of `inner`. Does nothing if it is taken already. */
Status survey_take(Survey *survey, const WorkingSet *set, int inner);

#endif
