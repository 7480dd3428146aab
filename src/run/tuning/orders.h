/* The coordinator's orders, and the workers' loop that carries them out. */
#ifndef LASSOTUNE_RUN_TUNING_ORDERS_H
#define LASSOTUNE_RUN_TUNING_ORDERS_H

#include "run/tuning/evaluation.h"

/* On the coordinator. Collective, by way of the workers' loop. */
Status order_explore(Run *run, const double *x, Query query);
Status order_polish(Run *run, int entry);
Status order_probe(Run *run, int entry, int other);
Status order_finish(Run *run, const Ending *ending);

/* On the workers, until the order to finish. */
Status orders_follow(Run *run, Ending *ending);

#endif
