/* What a data file of genotypes gives in place of a .fam and a .bim. Only the root's outline is
 * filled. Functions that return a Status are collective. */
#ifndef LASSOTUNE_IO_PLINK_STORED_H
#define LASSOTUNE_IO_PLINK_STORED_H

#include "io/hdf5/genotype_file.h"
#include "io/matrix/intake.h"
#include "io/matrix/names.h"

Status stored_take_people(Intake *intake, const GenotypeOutline *stored);

/* Of the rows that are not left out already. */
Status stored_take_targets(Intake *intake, const GenotypeOutline *stored);

/* On the root. As variants_read. */
void stored_list_variants(const GenotypeOutline *stored, NameList *names, NameList *variants);

#endif
