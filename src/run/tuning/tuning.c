#include "run/tuning/tuning.h"

#include <stdio.h>

#include "run/checkpoint/checkpoint.h"
#include "run/tuning/strategies.h"

static Status coordinate(Run *run, Ending *ending) {
    static const char *const reasons[] = {[STOP_CONVERGED] = "converged",
                                          [STOP_LOWER_BOUND] = "lower-bound",
                                          [STOP_UPPER_BOUND] = "upper-bound",
                                          [STOP_ALL_POINTS] = "all-points",
                                          [STOP_REFUSED] = "max-evals"};
    Coordinator coordinator = {
        .run = run, .pool.error = run->comm->error, .answered = run->journal.outdated};
    Stop stop = (run->settings.penalty->per_column ? tune_weighted
                 : run->journal.ratios > 0         ? tune_ratios
                                                   : tune_shared)(&coordinator, ending);
    if (ending->entry != NO_ENTRY && run->settings.one_standard_error)
        ending->entry = apply_one_standard_error(&coordinator, ending->entry);
    /* The result is read from the working set, which a later order may have moved on. */
    if (ending->entry != NO_ENTRY && coordinator.status == STATUS_OK &&
        run->in_hand != ending->entry)
        coordinator.status = order_polish(run, ending->entry);
    pool_release(&coordinator.pool);
    TRY(coordinator.status);
    (void)snprintf(ending->stop_reason, sizeof ending->stop_reason, "%s", reasons[stop]);
    return order_finish(run, ending);
}

Status run_search(Run *run, Ending *ending) {
    TRY(run->comm->rank == COMM_ROOT ? coordinate(run, ending) : orders_follow(run, ending));
    return checkpoint_save(run);
}
