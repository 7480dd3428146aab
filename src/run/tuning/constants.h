/* The tuning constants of searches and of the way to their points. */
#ifndef LASSOTUNE_RUN_TUNING_CONSTANTS_H
#define LASSOTUNE_RUN_TUNING_CONSTANTS_H

/* ---- coordinator.c, evidence.c and stage.c ---- */

/* Polishing is dear, so only the best few points get it. */
enum { MOST_POLISHES = 2 };
/* Shares of the empty model's value. A classifier's falls only as fast as alpha. */
static const double PERFECT_FIT = 1e-12, PERFECT_CLASSIFIER = 1e-5;
static const double DEEPEST_RATIO = 1e-30; /* of alpha to alpha_max */
static const double OWN_ALPHA_RANGE = 7;   /* how far from the shared log alpha a column's may go */
/* The first alpha over alpha_max; and over the gradient that noise gives a column. */
static const double USUAL_START = 0.1, HIGHEST_START = 0.4, ABOVE_NOISE = 1.2;
/* No column is left to enter at this share of the largest support, or of that gradient. */
static const double FULL_SUPPORT = 0.9, FAR_BELOW_NOISE = 0.01;
/* The probe makes members of all columns. */
static const double MOST_PROBED_COLUMNS = 4000;

/* ---- evaluation.c ---- */

/* The error of a value, over the root of its solves' decrement. Both are shares of its size. */
static const double VALUE_ERROR = 0.1;
/* That error is so many times larger for a loss that is not quadratic. */
static const double NEWTON_ERROR = 3;
/* By these factors an error is lowered where care is called for, and may exceed its bound. */
static const double CARE = 4, LENIENCE = 3;
/* The decrement that steers a search near its best point, over --tol. */
static const double STEERING_DECREMENT = 0.4;
/* A value may err by this share of its slope, or of its height above the best; and so much at most.
 */
static const double BEARABLE_SHARE = 0.015, LARGEST_ERROR = 4e-3;
/* The tolerance of a Jacobian that steers, over the root of the value's. */
static const double STEERING_JACOBIAN = 2.5;
/* The longest step in log alpha between solves. A non-convex penalty has many local minima, and the
 * one meant is that on the path from alpha_max; small data can afford to follow it closely. */
static const double CONVEX_STRIDE = 2.5, CONCAVE_STRIDE = 0.3, FINE_CONCAVE_STRIDE = 0.04;
enum { SMALL_DATA_ENTRIES = 50000 };

/* ---- tune_ratios.c ---- */

/* The prior standard deviation of a block's or class's log alpha around the shared one is 1. More
 * than a few blocks share the variance of that few. */
enum { FEW_BLOCKS = 16 };
/* In what one fitted number gains by chance. Akaike's is 2, but a block's alpha also picks among
 * its columns. */
static const double CHARGE_A_BLOCK = 5;

/* ---- standard_error.c ---- */

static const double ONE_SE_RESOLUTION = 0.02; /* in log alpha */
enum { ONE_SE_EVALUATIONS = 8 }; /* that a descent on many alphas leaves for the bisection */

/* ---- tune_weighted.c ---- */

/* The prior standard deviation of a column's log alpha around the tuned Lasso's; and a block's
 * least. */
static const double SPREAD = 0.5;
static const double PAPER_START = 0.7;      /* times alpha_max */
static const double UNIVERSAL_FACTOR = 1.5; /* times the level that noise alone reaches */

#endif
