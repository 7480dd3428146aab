/* X' r on this rank's part of the design. */
#ifndef LASSOTUNE_SOLVER_SCAN_DOTS_H
#define LASSOTUNE_SOLVER_SCAN_DOTS_H

#include "solver/scan/scanner.h"

/* The lanes' residuals on the row block, interleaved: doubles, or floats that are over `scale`. */
typedef struct {
    const Bundle *bundle;
    const double *doubles;
    const float *floats;
    double scale;
    double largest; /* magnitude, over all rows and lanes */
    ByLane by_lane; /* the floats again, if there are dense columns */
    bool coarse;    /* shorts will do for those */
} Residuals;

/* Collective. They are floats if the bundle's are, or if floats tell gradients of the size
 * `rough_from` well enough. */
Residuals residuals_share(const Scanner *scanner, const Bundle *bundle, double rough_from);

/* For each held column, a product for each lane of the bundle's width. */
void residuals_dots(const Residuals *residuals, const int64_t *held, int count, double *dots);

#endif
