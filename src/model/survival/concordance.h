/* Harrell's concordance. Two rows of a stratum are comparable if one has an event, and the other a
 * later time or is censored at the same one. The pair has the product of their weights. It is
 * concordant if the event has the larger z, and counts half if the two z are equal. */
#ifndef LASSOTUNE_MODEL_SURVIVAL_CONCORDANCE_H
#define LASSOTUNE_MODEL_SURVIVAL_CONCORDANCE_H

#include "comm/comm.h"

typedef struct {
    double stratum, time, z, weight;
    bool is_censored;
    int32_t stretch; /* this and the next are scratch */
    int64_t place;
} Subject;

/* Collective over ranks whose rows differ, and begins by agreeing on failure. `subjects` is a block
 * of `scratch`, and is used up. Gives NaN if no pair is comparable. */
Status concordance_measure(Comm *comm, Pool *scratch, Subject *subjects, int64_t count,
                           double *concordance);

#endif
