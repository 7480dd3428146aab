/* The genotypes of PLINK sets, which stay at two bits each. Both functions are collective, and need
 * an intake whose rows are settled. */
#ifndef LASSOTUNE_IO_PLINK_CALLS_H
#define LASSOTUNE_IO_PLINK_CALLS_H

#include "io/matrix/intake.h"
#include "io/plink/sets.h"

/* `is_out` has an element for each variant of the sets, and those that it marks are not read. */

/* Marks the variants that --min-maf and --max-missing leave out. */
Status calls_filter(Intake *intake, const BedSets *sets, bool *is_out);

/* Adds the other variants, in their order, as the columns that the intake has placed. */
Status calls_add(Intake *intake, const BedSets *sets, const bool *is_out);

#endif
