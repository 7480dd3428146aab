#include "run/tuning/orders.h"

#include <string.h>

typedef struct {
    enum { ORDER_EXPLORE, ORDER_POLISH, ORDER_PROBE, ORDER_FINISH } kind;
    Query query;
    int entry, other;
    Ending ending;
} Order;

/* Collective. The coordinator passes the order and its point; the workers receive them. */
static Status carry_out(Run *run, Order *order, const double *x) {
    comm_broadcast(run->comm, order, sizeof *order, COMM_ROOT);
    if (order->kind == ORDER_FINISH)
        return comm_agree(run->comm);
    if (order->kind == ORDER_PROBE)
        return run_probe(run, order->entry, order->other);
    if (order->kind == ORDER_POLISH)
        return run_polish(run, order->entry, run->settings.search->uses_gradient);
    size_t bytes = (size_t)(MAX_SHARED + run->journal.slots) * sizeof *x;
    if (x)
        memcpy(run->ordered_point, x, bytes);
    comm_broadcast(run->comm, run->ordered_point, (int64_t)bytes, COMM_ROOT);
    return run_explore(run, run->ordered_point, order->query);
}

Status order_explore(Run *run, const double *x, Query query) {
    return carry_out(run, &(Order){.kind = ORDER_EXPLORE, .query = query}, x);
}

Status order_polish(Run *run, int entry) {
    return carry_out(run, &(Order){.kind = ORDER_POLISH, .entry = entry}, NULL);
}

Status order_probe(Run *run, int entry, int other) {
    return carry_out(run, &(Order){.kind = ORDER_PROBE, .entry = entry, .other = other}, NULL);
}

Status order_finish(Run *run, const Ending *ending) {
    return carry_out(run, &(Order){.kind = ORDER_FINISH, .ending = *ending}, NULL);
}

Status orders_follow(Run *run, Ending *ending) {
    Order order = {0};
    while (order.kind != ORDER_FINISH)
        TRY(carry_out(run, &order, NULL));
    *ending = order.ending;
    return STATUS_OK;
}
