/* The tuning constants of the solver for coupled problems. */
#ifndef LASSOTUNE_SOLVER_COUPLED_CONSTANTS_H
#define LASSOTUNE_SOLVER_COUPLED_CONSTANTS_H

/* The share of a sum of products that their rounding may be. */
static const double FLOAT32_DIGITS = 1e-6, FLOAT64_DIGITS = 1e-12;

/* ---- passes.c and loss_point.c ---- */

/* Of the loss and the copies around it in a sweep, for a number of Z. */
static const double ROW_WORK = 2;
/* The least h, over that of a column whose rows have the mean curvature. */
static const double LEAST_METRIC = 1e-8;

/* ---- matrices.c and conjugate_gradients.c ---- */

/* Of all the matrices on a rank; their factors take as many again. */
static const double MOST_MATRIX_CELLS = 2.5e7;
/* For n unknowns: the work of a factor over n^3, and those of its assembly and use over n^2. */
static const double FACTOR_WORK = 0.02, ASSEMBLY_WORK = 2, APPLY_WORK = 0.5;
static const double RIDGE_GROWTH = 100;
/* What a system takes even with a factor, if that is of an old matrix. */
enum { USUAL_SWEEPS = 6 };

/* ---- step.c ---- */

/* The sweeps of one system, and the systems of one step. */
enum { MOST_STEP_SWEEPS = 5000, MOST_SOLVES = 6 };
/* The share of a residual's measure that one system may be asked to reach. */
static const double DEEPEST_SOLVE = 1e-8;
/* The share of a step's gain that stopping at kinks may cost before it is solved again. */
static const double BEARABLE_DAMAGE = 0.1;

/* ---- newton.c ---- */

/* The shortenings of one step; the rounds without progress that end a solve; those of a probe. */
enum { MOST_TRIALS = 4, MOST_STALLS = 6, PROBE_ROUNDS = 2 };
static const double SHORTENING = 3;
/* A whole step divides the caution by the factor, and each shortening multiplies it. */
static const double FIRST_CAUTION = 0.1, CAUTION_FACTOR = 4, LEAST_CAUTION = 1e-6;
/* Any solve is exact for penalties that differ from the true ones by this share, in the mean. */
static const double PENALTY_ERROR = 0.1;
/* How far a round far from the solution lowers the decrement; and the last one, below the gap's
 * goal. */
static const double ROUND_REDUCTION = 0.03, GAP_MARGIN = 10;
/* The work of a round beside its sweeps and trials. */
static const double ROUND_SWEEPS = 3;

/* ---- slopes.c ---- */

/* The residual of a Jacobian's system over its tolerance. The square of that is its damping. */
static const double JACOBIAN_MARGIN = 0.3, LEAST_DAMPING = 1e-14;
enum { MOST_STEERING_SWEEPS = 200 };

#endif
