/* Bringing a bundle's vectors by row into line with its coefficients, at the best intercepts. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_REFRESH_H
#define LASSOTUNE_SOLVER_BUNDLE_REFRESH_H

#include "solver/bundle/bundle.h"

/* Collective. Fills them in the bundle's precision, and sets the intercepts, losses and masses. */
void rows_refresh(Bundle *bundle);
/* Collective. Only the intercepts, from the levels and the coefficients. */
void rows_place_intercepts(const Bundle *bundle);

#endif
