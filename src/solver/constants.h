/* The tuning constants of the driver. */
#ifndef LASSOTUNE_SOLVER_CONSTANTS_H
#define LASSOTUNE_SOLVER_CONSTANTS_H

/* ---- grow.c ---- */

/* The columns that a scan may admit for each active one: with several lanes, with one, and where
 * they are dense, and most violators only stand in for one another. */
enum { WIDE_GROWTH = 4, NARROW_GROWTH = 3, DENSE_GROWTH = 2 };
static const double COLUMNS_A_SPARE_ROW = 2; /* and no more than this */
/* The columns that a scan may always admit; fewer on few rows, where most would never be active. */
static const double USUAL_BUDGET = 100, BUDGET_A_ROW = 0.5, LEAST_BUDGET = 25;
/* It may also admit one for so many rows: too few to overfit, or to cost what the rows do. */
static const double ROWS_A_FREE_COLUMN = 500;
/* While many columns are still arriving, a precise solve would be wasted. */
static const double GROWING_DECREMENT = 3e-4;
/* From this goal up, a solve needs no proof that the set is complete. */
static const double LOOSE_DECREMENT = 1e-6;
/* A set that is only likely to be complete counts as so from this many times its alpha up. */
static const double LIKELY_MARGIN = 1.03;
static const double DEAR_SCAN = 2;        /* its entries, over those of the set */
static const double CHEAP_SCAN = 3e6;     /* entries: worth proving a factored solve exact */
static const double FEW_VIOLATORS = 0.15; /* as a share of the support */
/* As a share of the rows: so many move the residuals enough for others to follow. */
static const double MANY_VIOLATORS = 0.5;
static const double LEAST_FLOAT32_DECREMENT = 5e-7; /* that float32 resolves */
static const double LEAST_ROUGH_DECREMENT = 1e-11;  /* for which a scan may be in float32 */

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
enum { MAX_BACKTRACKS = 40, MAX_STALLS = 4 };
/* How far one round lowers the decrement: to what floats resolve, or to where a quadratic model of
 * another loss is due for renewal. */
static const double EXACT_MODEL_REDUCTION = 1e-10;
static const double NEWTON_REDUCTION = 2e-3;
static const double SHORT_STEP_REDUCTION = 0.3; /* times the root of the decrement over the loss */
static const double FLOAT32_ROUNDING = 1e-6;    /* of the loss, in float32 */
static const double DEFLATED_DECREMENT = 1e-3;  /* a looser goal does not repay the basis */

/* Shares of the loss. Factoring goes on while the decrement and the last gain are both above
 * theirs. */
static const double FACTORED_DECREMENT = 1e-18, FACTORED_GAIN = 1e-13, NEWTON_GAIN = 1e-7;
/* Shares of a damped loss's damping in factored rounds, and how fast they change. At the most,
 * Huber's model lies above the loss. */
static const double FIRST_DAMPING = 0.1, LEAST_DAMPING = 1e-4, MOST_DAMPING = 2, DAMPING_FACTOR = 4;
/* The share of its promise that such a round must keep. */
static const double SUFFICIENT_GAIN = 0.1;
/* A penalty whose concavity is below this share of the loss's curvature counts as convex. */
static const double SLIGHT_CONCAVITY = 1e-6;
/* How often sweeps and factors may take turns on a concave penalty. */
enum { MOST_TURNS = 20 };
/* Times the goal: an estimated gap that is not worth proving. */
static const double HOPELESS_GAP = 10;
/* A gap over this many times the root of the decrement betrays a flat valley. */
static const double VALLEY_GAP = 32;
/* In sweeps: what factors may cost to be tried at once on that suspicion, after more sweeps have
 * not dispelled it, or after a stall. */
static const double WORTH_A_SUSPICION = 25, WORTH_A_DOUBT = 200, WORTH_A_STALL = 2000;
/* Those sweeps lower the decrement to this share, and must bring the gap down to this share of its
 * limit. */
static const double PROBING_DECREMENT = 0.01, PROBED_GAP = 0.25;

/* ---- strategy.c ---- */

/* The sweeps expected of a solve at least: to a goal of LOOSE_DECREMENT or more, and to a tighter
 * one. */
static const double LEAST_SWEEPS = 4, TIGHT_SWEEPS = 40;
/* Times its own sweeps, what a solve costs in all; and how much of them the next one remembers. */
static const double WITH_JACOBIAN = 2, FADING = 0.8;
/* Work, as in pace.h: of a sweep apart from its entries; of a solve that is always worth its
 * exactness; and of one that lets a search look around. */
static const double SWEEP_OVERHEAD = 5e3, NEGLIGIBLE_WORK = 2e6, CHEAP_WORK = 1e7;
static const double MOST_WORK_FOR_CLASSES = 1e8; /* of a factored round on several at once */
/* On so many rows the second holds as it is; on fewer, up to so many times it. */
static const double FEW_ROWS = 600, MOST_FOR_FEW_ROWS = 8;
enum { MANY_ROWS = 2000 }; /* on which the criterion is smooth */
/* Factors need a matrix for each of so many Newton steps, and float64 passes worth so many sweeps.
 */
static const double NEWTON_ROUNDS = 3, SWEEPS_BESIDE_FACTORS = 8;
/* A smaller pivot shows that sweeps would be many. */
static const double TELLING_PIVOT = 1e-4;
/* Times the sweeps that have failed, what a solve is taken to need. */
static const double HARDER_THAN_SEEN = 4;
enum { LEAST_CAP_FOR_FACTORS = 1000 };

/* ---- support.c ---- */

/* In sweeps: what factors may cost for a system that only steers, and for one that is reported. The
 * second is allowed that much work in any case. */
static const double STEERING_SYSTEM = 6, REPORTED_SYSTEM = 100, REPORTED_WORK = 3e8;

#endif
