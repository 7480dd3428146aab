/* What gd, adam and hoag share: capped steps inside the bounds, and the decision to stop. */
#ifndef LASSOTUNE_SEARCH_DESCENT_H
#define LASSOTUNE_SEARCH_DESCENT_H

#include "search/search.h"

/* The gradient is jagged and need not vanish at the optimum, so progress is judged by values. */
static const double NOTICEABLE_GAIN = 1e-6;
/* Of the step, after a rise. */
static const double SHRINKAGE = 0.5;

/* The value and the gradient are over the objective's scale. A derivative that pushes against a
 * bound is 0. */
typedef struct {
    double *x, *gradient;
    double value;
    double steepest; /* the gradient's largest magnitude */
    bool flat;       /* no derivative at all, as when the model is empty */
} ScaledIterate;

typedef struct {
    const Objective *objective;
    ScaledIterate now, before;
    double longest_step; /* of any coordinate */
    double rate;         /* of the latest step, after shortening */
    double best_value;
    int stalled; /* evaluations since best_value last fell noticeably */
    bool rose;   /* the latest step made the value worse */
    Stop stop;   /* once a function below has returned false */
} GradientDescent;

/* Evaluates the start, and lowers alpha from there until the gradient says something. */
bool descent_begin(GradientDescent *descent, const Objective *objective, double first_step,
                   Pool *scratch);

/* Moves to x - rate * direction, shortened to the longest step and clipped to the bounds. A move
 * that rises onto flat ground is undone, as no gradient would lead back. */
bool descent_step(GradientDescent *descent, const double *direction, double rate);

/* Returns to the point before the latest step, if that was better. */
void descent_undo(GradientDescent *descent);

#endif
