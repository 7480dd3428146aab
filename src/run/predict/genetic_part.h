/* The part of a model that its variants make up. */
#ifndef LASSOTUNE_RUN_PREDICT_GENETIC_PART_H
#define LASSOTUNE_RUN_PREDICT_GENETIC_PART_H

#include "data/dataset.h"

/* Not collective. Puts into `part` the model whose predictions are the sums of weights times
 * counts: it has the first `variants` columns, and no intercept, offset or link. */
void genetic_part_store(const Record *model, int64_t variants, Record *part);

/* Not collective. Puts under summary/variants how those that the model uses were found in the data.
 * `is_used` goes by column of training; without it nothing is put. */
void genetic_part_count(const bool *is_used, const Schema *trained, const Dataset *data,
                        Record *record);

#endif
