/* PLINK writes 1 for a control, 2 for a case, and 0 where neither is known. A trait has those codes
 * if it has all three and no other value; with just two values, each of them is a class. */
#ifndef LASSOTUNE_IO_SIDE_CASE_CODES_H
#define LASSOTUNE_IO_SIDE_CASE_CODES_H

#include "data/dataset.h"

/* Collective. Whether a trait has those codes. Each rank gives some of its values. */
bool codes_are_cases(Comm *comm, const double *trait, int64_t count);

/* Not collective. If this whole trait has those codes, makes each 0 a NaN. */
void codes_mark_unknown(double *trait, int64_t count);

/* Collective. The same for each of many targets. */
Status codes_mark_unknown_targets(Comm *comm, Dataset *data);

#endif
