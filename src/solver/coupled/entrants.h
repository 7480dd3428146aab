/* Scans for the fits: which columns outside the working set want to enter. A group enters whole. */
#ifndef LASSOTUNE_SOLVER_COUPLED_ENTRANTS_H
#define LASSOTUNE_SOLVER_COUPLED_ENTRANTS_H

#include "solver/coupled/fits.h"
#include "solver/scan/scan.h"

typedef struct {
    Pool pool;
    Scanner *scanner;
    const Fits *fits;
    double *spread; /* with --standardize: by owned column, by inner problem of the plan */
} Entrants;

/* Collective, like all below. Release its pool after a failure too. */
Status entrants_open(Entrants *entrants, Scanner *scanner, const Fits *fits);

/* As scan_choose, from the fits' last sample of the loss. */
Status entrants_choose(Entrants *entrants, const Hyper *hyper, int64_t budget, bool rough,
                       Scan *scan);

/* As scan_peak, for one fit. */
Status entrants_peak(Entrants *entrants, ScanPeak *peak);

#endif
