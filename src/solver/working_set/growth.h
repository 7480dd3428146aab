/* Adding members to the working set. All collective; they begin by agreeing on failure. */
#ifndef LASSOTUNE_SOLVER_WORKING_SET_GROWTH_H
#define LASSOTUNE_SOLVER_WORKING_SET_GROWTH_H

#include "solver/working_set/working_set.h"

/* Adds the columns that each rank lists, with zero coefficients. They are indices into its catalog,
 * ascending, and not yet members. */
Status working_set_add(WorkingSet *set, const int64_t *columns, int64_t count);

/* Makes members of the columns with these ascending ids. A rank need list only those that it owns.
 */
Status working_set_require(WorkingSet *set, const int64_t *ids, int64_t count);

/* Collective. Makes members of all columns that are not excluded. */
Status working_set_require_all(WorkingSet *set);

/* From now on each member is kept by its owner alone. */
Status working_set_spread(WorkingSet *set);

#endif
