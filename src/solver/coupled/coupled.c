#include "solver/coupled/coupled.h"

#include "solver/coupled/constants.h"

Status coupled_open(Coupled *coupled, Scanner *scanner, Pace *pace, Convergence *convergence) {
    coupled->newton.matrices.pool.error = scanner->pool.error;
    for (int f = 0; f < LANES; f++)
        coupled->newton.caution[f] = FIRST_CAUTION;
    TRY(fits_open(&coupled->newton.fits, scanner->set, pace, convergence));
    return entrants_open(&coupled->entrants, scanner, &coupled->newton.fits);
}

void coupled_close(Coupled *coupled) {
    if (!coupled)
        return;
    pool_release(&coupled->entrants.pool);
    pool_release(&coupled->newton.matrices.pool);
    fits_close(&coupled->newton.fits);
}
