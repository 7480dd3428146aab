/* The tuning constants of a run. */
#ifndef LASSOTUNE_RUN_TUNING_CONSTANTS_H
#define LASSOTUNE_RUN_TUNING_CONSTANTS_H

/* ---- coordinator.c ---- */

/* Polishing is dear for a non-convex model, which follows a whole path, and above this support.
 * Only the best few points then get it. */
enum { MOST_DEAR_POLISHES = 2, DEAR_SUPPORT = 2000 };
/* The least and the most share of its value by which a loose one is expected to rise. */
static const double LEAST_STEERING_ERROR = 3e-4;
static const double MOST_STEERING_ERROR = 1e-3;
/* The criterion's roughness times the rows it is computed on. */
static const double BUMPS_A_ROW = 2;
/* Shares of the empty model's value. A classifier's falls only as fast as alpha. */
static const double PERFECT_FIT = 1e-12, PERFECT_CLASSIFIER = 1e-5;
static const double DEEPEST_RATIO = 1e-30; /* of alpha to alpha_max */
static const double ROOM_BELOW_LASSO = 4;  /* in log alpha, if that lies below the usual bound */
static const double OWN_ALPHA_RANGE = 7; /* how far above the shared log alpha a column's may go */

/* ---- evaluation.c ---- */

/* The decrement that steers a search, over --tol. */
static const double STEERING_DECREMENT = 0.35;
/* A larger --tol loosens the steering no further. */
static const double LOOSEST_TOLERANCE = 0.001;
/* Times the decrement, where solves cost next to nothing. */
static const double CHEAP_TIGHTENING = 0.0001;
/* In log alpha: the most that is covered in stages. */
static const double LONGEST_WAY = 30;
/* The longest step in log alpha between solves. A non-convex penalty has many local minima, and the
 * one meant is that on the path from alpha_max. */
static const double CONVEX_STRIDE = 1.3;
static const double CONCAVE_STRIDE = 0.3;
static const double FINE_CONCAVE_STRIDE = 0.04; /* where the data is small enough to afford it */
/* The goal of a solve on the way to another point. */
static const double PASSING_DECREMENT = 1e-4;
/* Times --jac-tol. Rows that a classifier is sure of leave small eigenvalues, in which a Jacobian
 * that stops early falls so short that the slope gets the wrong sign. */
static const double STEERING_JACOBIAN = 50;
static const double NEWTON_STEERING_JACOBIAN = 10;
/* Times the steering decrement: the folds' goal at the chosen point. */
static const double FINAL_FOLD_SLACK = 0.25;
/* The most by which a steep slope loosens the steering. */
static const double MOST_SLACK = 400;
/* That of a descent on blocks, which seeks gains of percents by slopes that are jagged anyway. */
static const double BLOCK_SLACK = 10;
/* A solve is repeated if it was so many times looser than its slope allows. */
static const double SLACK_OVERSHOOT = 20;
/* Of a steering solve on well-conditioned data, at most; and the most that more of them count for.
 */
static const double USUAL_SWEEPS = 20, MOST_ILL_CONDITIONING = 3;
static const double GENTLE_SLOPE = 0.02; /* of the log of the value in log alpha */
static const double DOUBTFUL_GAP = 32;   /* over the root of the decrement */
/* Below so many, a concave path can afford fine strides. */
enum { SMALL_DATA_ENTRIES = 50000 };

/* ---- first_alpha.c ---- */

/* On fewer rows the walk is short, and its curve may have several dips. */
static const double LEAST_ROWS_TO_LEAP = 50000;
static const double LEAP_STEP = 0.25; /* in log alpha */
/* In variances: the most that chance explains. And the share of the loss that the rest may add. */
static const double CHANCE_SQUARE = 16, HARMLESS_DRIFT = 1e-3;

/* ---- misled.c ---- */

/* The share by which polishing may move a value before the search is doubted. */
static const double MISLEADING_ERROR = 3e-3;
/* The most that a true slope turns, as a share of the value: over a step in log alpha for each
 * active column a row, and by chance, in gentle slopes. */
static const double TURN_BY_OVERFITTING = 3, TURN_BY_CHANCE = 3;
/* In log alpha. Further apart, the bias turns the slope too, or levels off towards alpha_max. */
static const double WIDEST_TURN = 0.5, WIDEST_RISE = 1.1;

/* ---- run.c ---- */

/* The weighted Lasso has room for this many active columns a row. */
enum { SLOTS_A_ROW = 4, LEAST_SLOTS = 1000, MOST_SLOTS = 1 << 20 };
/* With less than this share of the loss left, the gradients are the solver's own error. */
static const double SATURATED = 1e-9;

/* ---- team_size.c ---- */

/* A typical search, loading included: its rounds, and for each entry its seconds on one core and
 * the bytes that all ranks send. The seconds are on the low side, which errs towards one host. */
static const double ROUNDS = 600;
static const double SECONDS_AN_ENTRY = 70e-9;
static const double BYTES_AN_ENTRY = 10;
/* The job may have been spread for its memory. So the first host must have ample room, and in case
 * of a limit that is not seen, a rank's share stays modest. */
static const double MEMORY_AN_ENTRY = 60, MEMORY_A_RANK = 100e6;
static const double MOST_ENTRIES_A_RANK = 32e6;

/* ---- tune_ratios.c ---- */

/* The prior standard deviation of a block's or class's log alpha around the shared one. More than a
 * few blocks share the variance of that few, down to the least. */
static const double RATIO_SPREAD = 1, LEAST_RATIO_SPREAD = 0.5;
enum { FEW_BLOCKS = 16 };
/* Charges, in what one fitted number gains by chance. Akaike's is 2, but a block's alpha also picks
 * among its columns: random blocks of text gain about 5 each, and now and then 20. */
static const double CHARGE_A_BLOCK = 5, CHARGE_A_DOUBTFUL_BLOCK = 30, CHARGE_A_COLUMN = 2;
/* In standard deviations: the contrasts between which doubt fades. */
static const double DOUBTFUL_CONTRAST = 1.25, CLEAR_CONTRAST = 2.5;
static const double WAKING_STEP = 1; /* by which an empty block's or class's log alpha falls */
enum { MOST_WAKING_STEPS = 12 };

/* ---- tune_shared.c ---- */

static const double ONE_SE_RESOLUTION = 0.02; /* in log alpha */
static const double TYPICAL_OVER_LEAST = 30;  /* of the curvatures along active columns */
static const double HEAVY_OVER_FAR = 25;      /* of the second hyperparameter at two starts */
static const double NEAR_GAIN = 0.01;         /* the share of the value that a near start expects */

/* ---- tune_weighted.c ---- */

/* The prior standard deviation of a column's log alpha around the tuned Lasso's. */
static const double SPREAD = 0.5;
static const double PAPER_START = 0.7;      /* times alpha_max */
static const double UNIVERSAL_FACTOR = 1.5; /* times the level that noise alone reaches */

#endif
