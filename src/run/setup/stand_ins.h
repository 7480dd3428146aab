/* What stands in for a named column of the training data that a later file lacks. */
#ifndef LASSOTUNE_RUN_SETUP_STAND_INS_H
#define LASSOTUNE_RUN_SETUP_STAND_INS_H

#include "io/common/read_options.h"

/* One element of each for each column asked for. */
typedef struct {
    double *means; /* under --absent mean */
    double *usual; /* without the option */
} StandIns;

/* Collective. Measures them for these positions of the training data, in blocks of `pool`. */
Status stand_ins_measure(Comm *comm, const Dataset *data, const int64_t *columns, int64_t count,
                         Pool *pool, StandIns *stand_ins);

/* Not collective. The same from a schema alone, for results that do not store them. */
void stand_ins_recall(const Schema *schema, int64_t column, double *mean, double *usual);

static inline double stand_in_under(AbsentRule rule, double mean, double usual) {
    return rule == ABSENT_ZERO ? 0 : rule == ABSENT_MEAN ? mean : usual;
}

/* Not collective. The warning for a file that lacks columns. `in_model` of them count, or all if
 * that is negative, and `at_zero` of those are taken as 0. */
void stand_ins_warn(const Comm *comm, const char *name, const Schema *trained, Absences absent,
                    int64_t in_model, int64_t at_zero);

/* Collective. Gives a validation or test file the columns that it lacks. */
Status stand_ins_fill(Comm *comm, const Dataset *training, const char *name, AbsentRule rule,
                      Dataset *other);

#endif
