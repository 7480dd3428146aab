/* Setups with other folds than their origin's, from which they borrow all that was read. All
 * functions are collective over the team. Close a setup after a failure too. */
#ifndef LASSOTUNE_RUN_SETUP_REFOLD_H
#define LASSOTUNE_RUN_SETUP_REFOLD_H

#include "run/setup/setup.h"

/* Makes the plan of one of --repeats. */
Status refold_repeat(Setup *setup, const Setup *origin, const Settings *settings, int repeat);

/* Draws the parts of --outer-folds, as the folds of a plan. */
Status refold_draw_parts(Plan *parts, const Setup *origin, const Settings *settings, Pool *pool);

/* Makes a plan whose test rows are one of those parts, and in which only the rows that the part's
 * fold trains on have any other use. */
Status refold_without_part(Setup *setup, const Setup *origin, const Settings *settings,
                           const Plan *parts, int part);

/* Makes the rest of a setup that has its plan. */
Status refold_complete(Setup *setup, const Settings *settings);

#endif
