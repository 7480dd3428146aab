/* A model's weights as plink2 --score reads them: a variant's id, its counted allele, and a weight
 * for each target or class. */
#ifndef LASSOTUNE_REPORT_SCORE_TABLE_H
#define LASSOTUNE_REPORT_SCORE_TABLE_H

#include "report/variants.h"

void score_table_write_header(Page *page, const Result *run, const ModelVariants *variants);

/* Writes the line of the variant whose first effect this is, and returns the next variant's first.
 * `weights` has a zero for each model, before and after. */
int64_t score_table_write_line(Page *page, const ModelVariants *variants, int64_t effect,
                               double *weights);

/* How many of the model's variants have ids of some kind, and one of those ids. */
typedef struct {
    int64_t count;
    const char *example;
} IdTally;

/* The ids that plink2 cannot match as they are. */
typedef struct {
    IdTally places;  /* CHROMOSOME:POSITION, which is also what a variant without an id goes by */
    IdTally repeats; /* another variant of the training data has the same */
} DoubtfulIds;

DoubtfulIds score_table_check_ids(Page *page, const ModelVariants *variants);

#endif
