/* The model's terms for columns that the new rows lack, which add the same to every row. */
#ifndef LASSOTUNE_RUN_PREDICT_ABSENT_TERMS_H
#define LASSOTUNE_RUN_PREDICT_ABSENT_TERMS_H

#include "io/common/read_options.h"

typedef struct {
    const Record *model; /* whose coefficients have been checked */
    const Schema *schema;
    AbsentRule rule;
} AbsentTerms;

/* Not collective. Adds them to the intercept, or to that of each coefficient's owner where there
 * are `owners`, and warns. `name` is that of the rows. */
Status absent_terms_add(const Comm *comm, AbsentTerms terms, const char *name, Absences absent,
                        double *intercepts, const int64_t *owners);

#endif
