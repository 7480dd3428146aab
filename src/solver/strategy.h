/* Sweeps or factors? Factors are exact, and their price is known beforehand; that of sweeps is
 * predicted by the last solve. Sweeps have the price of factors for their budget, and hand over
 * when it is spent, so neither choice ever costs much more than twice the better one. */
#ifndef LASSOTUNE_SOLVER_STRATEGY_H
#define LASSOTUNE_SOLVER_STRATEGY_H

#include "solver/direct/gram.h"
#include "solver/problem/goal.h"
#include "solver/problem/pace.h"

typedef struct {
    Gram gram;
    bool factored; /* the last solve ended with factors, and is exact */
    double
        hardness; /* the sweeps that solves have needed, over the square of their goals' digits */
} Strategy;

/* In sweeps: what a solve and a linear system would cost by factors. Infinite if they cannot. */
typedef struct {
    double solve, system;
    double sweep; /* the work of one, as in pace.h */
} Prices;

/* Collective. For a bundle that has been differentiated. */
Prices strategy_prices(const Strategy *strategy);

/* `decrement` is the share of its start, or of the loss, to which an error's square must fall. */
double strategy_predicted_sweeps(const Strategy *strategy, double decrement);
bool strategy_prefers_factors(const Strategy *strategy, double price, double sweep,
                              double decrement);
/* Sweeps have needed so many for that. */
void strategy_note_sweeps(Strategy *strategy, double sweeps, double decrement);

#endif
