/* The variants of a result that was fitted on genotypes. */
#ifndef LASSOTUNE_REPORT_VARIANTS_H
#define LASSOTUNE_REPORT_VARIANTS_H

#include "report/result.h"

typedef struct {
    int64_t column;
    int64_t model; /* the position of its target or class, or 0 */
    double weight;
} Effect;

typedef struct {
    int64_t count;             /* of the training data's variants, which the covariates follow */
    const char *const *names;  /* ID_ALLELE; NULL if the result holds no model of genotypes */
    const char *const *places; /* as schema/variants has them; NULL in an old result */
    Effect *effects;           /* by ascending column */
    int64_t effect_count;
    int64_t models;
    const char *labels; /* the key of the models' names, or NULL if there is only one */
} ModelVariants;

/* The effects are in the page's pool. */
ModelVariants model_variants(Page *page, const Result *run);

/* The bytes of the id that a variant's name starts with. An underscore and the allele follow. */
int variant_id_length(const ModelVariants *variants, int64_t column);

#endif
