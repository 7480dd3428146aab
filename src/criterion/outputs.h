/* Problems with several outputs a row: the classes of a multinomial, or targets fitted jointly. */
#ifndef LASSOTUNE_CRITERION_OUTPUTS_H
#define LASSOTUNE_CRITERION_OUTPUTS_H

#include "criterion/criterion.h"

/* Collective. Gives the problem each of the plan's inner problems once for each output. `y` has
 * each output's targets, or is NULL if all have the plan's. */
Status outputs_seat(Problem *problem, const Plan *plan, int outputs, const double *const *y,
                    Pool *pool);

/* Collective. The same for the plan's classes. Refuses a class that a fit has no rows of, as its
 * intercept would be infinite. `names` may be NULL. */
Status outputs_seat_classes(Problem *problem, const Plan *plan, const char *const *names,
                            const double *numbers, Pool *pool);

#endif
