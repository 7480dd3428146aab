/* The coordinator's orders, and the workers' loop that carries them out. */
#include <stdio.h>
#include <string.h>

#include "api/run/checkpoint.h"
#include "api/run/coordinator.h"

typedef struct {
    enum { ORDER_EXPLORE, ORDER_POLISH, ORDER_FINISH } kind;
    Wish wish;
    int entry;
    Ending ending;
} Order;

/* Collective. The coordinator passes the order and its point; the workers receive them. */
static Status carry_out(Run *run, Order *order, const double *x) {
    comm_broadcast(run->comm, order, sizeof *order, COMM_ROOT);
    if (order->kind == ORDER_FINISH)
        return comm_agree(run->comm);
    if (order->kind == ORDER_POLISH)
        return run_polish(run, order->entry, run->settings.search->uses_gradient);
    size_t bytes = (size_t)(MAX_SHARED + run->journal.slots) * sizeof *x;
    if (x)
        memcpy(run->ordered_point, x, bytes);
    comm_broadcast(run->comm, run->ordered_point, (int64_t)bytes, COMM_ROOT);
    return run_explore(run, run->ordered_point, order->wish);
}

Status order_explore(Run *run, const double *x, Wish wish) {
    return carry_out(run, &(Order){.kind = ORDER_EXPLORE, .wish = wish}, x);
}

Status order_polish(Run *run, int entry) {
    return carry_out(run, &(Order){.kind = ORDER_POLISH, .entry = entry}, NULL);
}

static Status follow(Run *run, Ending *ending) {
    Order order = {0};
    while (order.kind != ORDER_FINISH)
        TRY(carry_out(run, &order, NULL));
    *ending = order.ending;
    return STATUS_OK;
}

static Status coordinate(Run *run, Ending *ending) {
    static const char *const reasons[] = {[STOP_CONVERGED] = "converged",
                                          [STOP_LOWER_BOUND] = "lower-bound",
                                          [STOP_UPPER_BOUND] = "upper-bound",
                                          [STOP_ALL_POINTS] = "all-points",
                                          [STOP_REFUSED] = "max-evals"};
    Coordinator coordinator = {.run = run, .pool.error = run->comm->error};
    Stop stop =
        (run->settings.penalty->per_column ? tune_weighted : tune_shared)(&coordinator, ending);
    /* The result is read from the working set, which a later order may have moved on. */
    if (ending->entry != NO_ENTRY && coordinator.status == STATUS_OK &&
        run->in_hand != ending->entry)
        coordinator.status = order_polish(run, ending->entry);
    pool_release(&coordinator.pool);
    TRY(coordinator.status);
    (void)snprintf(ending->stop_reason, sizeof ending->stop_reason, "%s", reasons[stop]);
    return carry_out(run, &(Order){.kind = ORDER_FINISH, .ending = *ending}, NULL);
}

Status run_search(Run *run, Ending *ending) {
    TRY(run->comm->rank == COMM_ROOT ? coordinate(run, ending) : follow(run, ending));
    return checkpoint_save(run);
}
