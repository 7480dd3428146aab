/* A criterion on one bundle's predictions. */
#ifndef LASSOTUNE_CRITERION_SCORE_H
#define LASSOTUNE_CRITERION_SCORE_H

#include "criterion/criterion.h"
#include "criterion/paired.h"
#include "solver/bundle/bundle.h"

typedef struct {
    double value[LANES]; /* each lane's term of the criterion */
    double slope[LANES]; /* its derivative in the intercept */
    double accuracy;     /* the lanes' share of it */
    double test_value, test_accuracy;
    RowSketch rows;
} Scores;

/* Collective: one read of the slice. Unless it is NULL, `seed` has a vector for each scored lane,
 * and gets the derivative in the coefficients, with the intercept eliminated. */
Scores score_bundle(const Criterion *criterion, const Plan *plan, const Bundle *bundle,
                    const LaneVectors *seed);

#endif
