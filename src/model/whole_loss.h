/* A loss f(Z) of the whole prediction. Z has a row for each row of the data and a column for each
 * output, and f may couple the outputs, as the multinomial does, or the rows, as Cox's does.
 *
 * Several fits are taken side by side. In a matrix like Z, row i has `width` numbers, and output k
 * of fit f is at [i width + f outputs + k]. The numbers after the last fit's are 0, and stay so. In
 * a matrix by fit, such as the shares, it is at [i fits + f]. */
#ifndef LASSOTUNE_MODEL_WHOLE_LOSS_H
#define LASSOTUNE_MODEL_WHOLE_LOSS_H

#include "comm/comm.h"
#include "model/loss.h"

/* What goes with a time to an event. The vectors are like y. */
typedef struct {
    const double *event;   /* 1, or 0 if the time is censored; NULL for another loss */
    const double *stratum; /* numbered from 0; or NULL for one */
    const double *weight;  /* the partial likelihood depends on more than their ratios */
    bool efron;            /* else ties are Breslow's */
} Survival;

/* This rank's rows. A loss keeps its own state in a struct whose first member is this one. */
typedef struct {
    const Loss *loss;
    Comm *comm; /* of the ranks whose rows differ */
    int64_t count;
    const uint32_t *place;  /* [count] of each row in y and its like */
    const double *const *y; /* by output */
    Survival survival;
    int fits, outputs, width;
} LossRows;

/* A point at which a loss is taken. A row's share is its weight over that of the fit's rows, and 0
 * leaves it out whatever its z. A fit may have no rows. */
typedef struct {
    const double *share; /* by fit */
    const double *z;     /* with intercepts and offsets */
    double *term;        /* gets, by fit, numbers whose sum over all ranks' rows is f */
    double *slope;       /* gets df / dZ */
} LossSample;

/* All are collective over the rows' communicator, and only the first can fail. */
struct WholeLoss {
    /* The state lives in the pool. It agrees on failure. */
    Status (*open)(const LossRows *rows, Pool *pool, LossRows **state);
    /* The others speak of the last sample given here, whose matrices stay as they are. */
    void (*at)(LossRows *state, const LossSample *sample);
    /* Fills a matrix like Z with the Hessian's diagonal, or with a near bound above it. */
    void (*diagonal)(LossRows *state, double *out);
    /* Replaces a matrix like Z with the Hessian times it. */
    void (*multiply)(LossRows *state, double *direction);
    /* Adds to gap[fit] this rank's part of the Fenchel-Young gap f(Z) + f*(U) - U.Z, or of a bound
     * above it, at U = shrink[fit] df / dZ. Each shrink is in [0, 1]. */
    void (*add_gaps)(LossRows *state, const double *shrink, double *gap);
};

/* Any loss of one row, summed over the outputs. */
extern const WholeLoss whole_loss_by_row;

static inline const WholeLoss *loss_as_whole(const Loss *loss) {
    return loss->whole ? loss->whole : &whole_loss_by_row;
}

/* The gap of the term -log p of a softmax, where p is the chance of what happened. It is the
 * divergence from the softmax of a mixture that gives it the weight `shrink`, and certainty the
 * rest. It takes -log p. */
double softmax_gap(double surprise, double shrink);

#endif
