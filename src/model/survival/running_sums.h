/* Running sums over the spells of all ranks, for four fits at a time. An array by spell has all the
 * spells of the first four fits, then those of the next four. Each spell has a unit of its own, in
 * which its sums neither overflow nor vanish. All are collective. */
#ifndef LASSOTUNE_MODEL_SURVIVAL_RUNNING_SUMS_H
#define LASSOTUNE_MODEL_SURVIVAL_RUNNING_SUMS_H

#include "model/survival/time_order.h"

enum { QUAD = 4 };

typedef double Quad __attribute__((vector_size(QUAD * sizeof(double)), may_alias, aligned(8)));

/* By spell: a number for its tied events, and one for the rest. */
typedef struct {
    Quad *tied, *rest;
} TiedAndRest;

typedef struct {
    TimeOrder order;
    int quads;
    Quad *log_unit;    /* by spell: the largest z from there to the end of the stratum */
    Quad *decay;       /* by spell: the next one's unit over its own; 0 at the end of a stratum */
    Quad *said, *told; /* two for each four fits, from this rank and from all */
} RunningSums;

/* Stands for the z of a row that is left out. */
static const double NO_Z = -1e300;

/* It agrees on failure. */
Status running_sums_open(RunningSums *sums, const LossRows *rows, Pool *pool);

/* Gives each piece of a split tie the sum of all its pieces, or else their largest. */
void running_sums_join_ties(RunningSums *sums, Reduction reduction, Quad *tied);

/* Sets the units, from each spell's largest z. */
void running_sums_choose_units(RunningSums *sums, TiedAndRest largest);

/* Takes sums over each spell's rows, in its unit. Adds those of all later spells to `rest`. */
void running_sums_add_later(RunningSums *sums, TiedAndRest of_rows);

/* Takes what each spell's events give to themselves and to the rest of the rows at risk, per unit.
 * Adds to both what the earlier spells give. */
void running_sums_add_earlier(RunningSums *sums, TiedAndRest given);

#endif
