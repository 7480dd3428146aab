/* The tuning constants of the driver. */
#ifndef LASSOTUNE_SOLVER_CONSTANTS_H
#define LASSOTUNE_SOLVER_CONSTANTS_H

/* ---- grow.c ---- */

/* A scan may admit so many columns for each active one, and so many in any case. */
static const double GROWTH = 2.5, LEAST_ADMISSION = 100;
/* It may also admit one for so many rows: too few to overfit, or to cost what the rows do. */
static const double ROWS_A_FREE_COLUMN = 500;
/* While many columns are still arriving, a precise solve would be wasted. */
static const double GROWING_DECREMENT = 3e-4;
/* A solve that only steers scans again after it has done the work of so many scans. */
static const double SCANS_APART = 30;

/* ---- coupled_method.c ---- */

/* The goal of the empty model, whose gradients give alpha_max. */
static const double EMPTY_DECREMENT = 1e-22;

/* ---- solver.c ---- */

/* Of a sweep, on one core. */
static const double ENTRIES_PER_SECOND = 1e9;
/* Seconds for a round in shared memory. */
static const double ONE_HOST_LATENCY = 4e-6;
/* The message with which latency is timed. */
static const double SMALL_SWEEP_BYTES = 8192;
/* The further rounds in a sweep of a spread set. */
static const double SPREAD_ROUNDS = 7;
/* Members times inner problems: more would take too much memory on every rank, at any latency. */
static const double MOST_COPIED = 2e5;

/* ---- refine.c and progress.c ---- */

/* Of one round's move; and the rounds without progress that end a solve. */
enum { MAX_BACKTRACKS = 20, MAX_STALLS = 3 };
/* Any solve is exact for penalties that differ from the true ones by this share, in the mean. */
static const double BACKWARD_ERROR = 0.1;
/* How far one round lowers the decrement: to what floats resolve, or to where a quadratic model of
 * another loss is due for renewal. */
static const double EXACT_MODEL_REDUCTION = 1e-10, NEWTON_REDUCTION = 1e-2;
/* Of the loss: the rounding of float32. A smaller decrement needs float64. */
static const double FLOAT32_ROUNDING = 3e-7;
/* A round that succeeds divides the damping by this; one that fails multiplies it, and divides the
 * move. */
static const double RETREAT = 4, FIRST_DAMPING = 0.5;

/* The Lasso's gap falls as the error does, and a ridge's as its square. To be about as exact, a
 * ridge aims at this share of the gap that is asked for. */
static const double RIDGE_AIM = 1e-3;

/* What a reported result may spend on factors: a few hundredths of a second, once in a run. */
static const double REPORTED_WORK = 2.5e7;

/* ---- strategy.c ---- */

/* Factors need a matrix for each of so many Newton steps, and float64 passes worth so many sweeps.
 */
static const double NEWTON_ROUNDS = 3, PASSES_A_ROUND = 4;
/* The work of such a loss on a row, in one of those steps. */
static const double LOSS_WORK = 20;
/* What a solve by factors leaves of the belief that sweeps are slow. */
static const double FORGETTING = 0.9;

/* ---- probe.c ---- */

/* At least so many: a direction of little curvature shows only once the others are solved. */
enum { PROBE_STEPS = 16 };

#endif
