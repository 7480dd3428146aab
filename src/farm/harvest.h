/* One target of many, solved by one team as an ordinary run. */
#ifndef LASSOTUNE_FARM_HARVEST_H
#define LASSOTUNE_FARM_HARVEST_H

#include "farm/precision.h"
#include "farm/queue.h"

/* What a team has found and not yet sent. Only its root's is filled. */
typedef struct {
    Ledger ledger;
    Contenders contenders;
} Harvest;

/* Collective over the team of `job`, whose setup is the shared one. A failure of the target becomes
 * its model's state. So it returns STATUS_OK, or STATUS_STOPPED if the caller's callback ended it.
 */
Status harvest_target(Harvest *harvest, const Run *job, Caller caller, Assignment assignment,
                      int64_t floor);

void harvest_release(Harvest *harvest);

#endif
