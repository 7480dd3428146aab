/* The tuning constants of bundles. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_CONSTANTS_H
#define LASSOTUNE_SOLVER_BUNDLE_CONSTANTS_H

/* ---- bundle.c ---- */

/* Over the work of a sparse entry. */
static const double DENSE_CELL_WORK = 0.3;
/* The work of a product apart from its entries and members. */
static const double SWEEP_OVERHEAD = 5e3;

/* ---- twins.c ---- */

/* The share by which rounding may part the keys of twins. */
static const double TWIN_ROUNDING = 5e-14;

/* ---- hessian.c ---- */

/* If a focus keeps a larger share of the entries, sorting them costs more than reading all. */
static const double WORTH_A_FOCUS = 0.8;

/* ---- point.c ---- */

/* The mean square of a prediction's terms, over the loss's dispersion. Its rounding is
 * then a few millionths of a typical residual. */
static const double LARGEST_FLOAT32_TERMS = 1e3;
/* The same on a coarse slice, where it is then under a thousandth. */
static const double LARGEST_COARSE_TERMS = 100;

/* ---- weighing.c ---- */

/* Keeps the Hessian positive where a classifier is sure of every row. */
static const double LEAST_CURVATURE = 1e-12;
/* At full damping, every row gets this share of the mean curvature. */
static const double EVEN_DAMPING = 0.05;

/* ---- refresh.c ---- */

/* In one refresh. */
enum { MAX_INTERCEPT_STEPS = 60 };
/* The errors in the predictions that an intercept's last step may leave. */
static const double NEGLIGIBLE_TO_STEER = 3e-5, NEGLIGIBLE_TO_PROVE = 1e-9;

#endif
