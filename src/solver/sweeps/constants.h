/* The tuning constants of sweeps. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_CONSTANTS_H
#define LASSOTUNE_SOLVER_SWEEPS_CONSTANTS_H

#include "kernel/kernel.h"

/* ---- conjugate_residuals.c ---- */

/* A residual r with |A r| below this times |r| is in the null space as far as can be told: the
 * root of the precision of the products. */
static const double FLOAT32_NULL = 3e-3;
/* The same in float64. */
static const double PRECISE_NULL = 1e-6;
static const double FLOAT32_TOLERANCE = 2e-5; /* the least that single precision reaches */
static const double COARSE_TOLERANCE = 5e-4;  /* the same on a coarse slice */
/* The default of --jac-tol. */
static const double USUAL_TOLERANCE = 1e-3;
/* Times the tolerance: how far a settled x may have travelled lately, over its size. */
static const double SETTLED_WAY = 10;
/* A larger residual is no rounding of a singular system. */
static const double DOUBTFUL_RESIDUAL = 1e-2;

/* ---- deflation.c ---- */

/* Where the bulk of the eigenvalues ends, over their mean; and the least that is taken for the
 * mean. */
static const double BULK_END = 1.5, LEAST_BULK = 0.1;
/* The share of a vector's square that must be new; and what keeps the basis's norm from 1. */
static const double LEAST_NOVELTY = 1e-6, BELOW_ONE = 0.9999;
static const double NEWCOMERS = 0.1; /* the share of new members that calls for a product */

/* The products of a dense set take so many rows, and at least one in so many. */
static const double SAMPLED_ROWS_A_MEMBER = 4, LEAST_SAMPLE = 2000, LONGEST_ROW_STRIDE = 16;
static const double HEAVY_ROW = 0.3;    /* its square, over that of the average row of the basis */
static const double LEAST_PIVOT = 1e-3; /* in the restriction's factor */

/* ---- descent.c ---- */

/* The share of its slope that a step must keep when it is cut at the zeros. */
static const double KEPT_SLOPE = 0.3;
/* A best length above this is rounded up to 1, which lands on the zeros. */
static const double NEARLY_WHOLE_STEP = 0.6;
/* Armijo's constant, for a concave penalty. */
static const double SUFFICIENT_DECREASE = 0.1;
/* The coordinates that jump together at first. */
enum { FIRST_JUMPERS = 16 };

/* ---- lbfgs.c ---- */

/* The first step's length, in units of the coordinates' own steps. The line search corrects it. */
static const float FIRST_SCALE = 0.3F;

/* ---- round.c ---- */

static const double FIRST_ROUND = 36;       /* sweeps, at most */
static const double NEARLY_ENTERING = 0.95; /* of the threshold */

static const double LIKELY_SHARE = 0.01; /* of the decrement, that may fall on one member */

/* ---- wide_ridge.c ---- */

enum { SAMPLED_MEMBERS = 1024 };
/* A column's curvature, over the bulk of the eigenvalues, from which it is scaled by itself. It
 * grows from the first to the second as the ridge falls below that bulk. */
static const double HEAVY_COLUMN = 10, HEAVIEST_COLUMN = 1e3;
/* Of a residual's square in one solve: the least fall that is progress, and the most that floats
 * resolve. */
static const double LEAST_FALL = 0.1, FLOAT32_REDUCTION = 1e-10;

#endif
