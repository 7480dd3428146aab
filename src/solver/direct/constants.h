/* The tuning constants of direct solves. */
#ifndef LASSOTUNE_SOLVER_DIRECT_CONSTANTS_H
#define LASSOTUNE_SOLVER_DIRECT_CONSTANTS_H

/* A smaller pivot of the unit-diagonal matrix marks a column that depends on the others. */
static const double DEPENDENT = 2e-13;

/* ---- active_set.c ---- */

/* A gradient counts as a violation if it is over its threshold by this share. */
static const double LEAST_VIOLATION = 1e-11;
/* One step lets in a column for every so many that are active, and one more. */
enum { ACTIVE_A_NEWCOMER = 8 };

/* ---- curvature_bound.c ---- */

enum { MOST_BOUNDED = 1000 }; /* members */

/* ---- gram.c ---- */

/* The most members of a matrix, unless the user asks for one; it takes 8 bytes for each pair. */
enum { MOST_TRACKED = 4000 };
/* A matrix may be begun anew once it has so many times the members in use, if that costs less than
 * so many extensions. */
static const double CLUTTER = 1.5, EXTENSIONS_AHEAD = 3;
/* What is kept of the matrices of inner problems outside the bundle. */
static const double KEPT_BYTES = 32e6;

/* ---- direct.c ---- */

/* A round lets in this many violators a lane, and this share of its support more. */
enum { LEAST_CANDIDATES = 8 };
static const double CANDIDATE_SHARE = 0.15;
/* The work, as in pace.h, of one multiplication in a factor or a triangular solve. */
static const double FACTOR_WORK = 0.25;
/* That of storing a new cell of a matrix. */
static const double CELL_WORK = 12;
/* The share of a support that a solve is expected to change. */
static const double CHANGING_SHARE = 0.15;
/* The solves that an exact Hessian's matrix is expected to serve. */
static const double MATRIX_USES = 2;

/* ---- unpenalised.c ---- */

/* Shares of the loss: a gain that is worth a step, and one at which Newton's step can be trusted.
 */
static const double SETTLED_GAIN = 1e-22, SAFE_GAIN = 1e-2;
enum { MOST_BLOCK_STEPS = 3 };
/* The square of a gradient's rounding, over that of the problem's scale. */
static const double ROUNDING_SQUARE = 1e-25;

#endif
