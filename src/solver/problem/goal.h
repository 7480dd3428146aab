/* What a solve aims for, and how near each inner problem has come. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_GOAL_H
#define LASSOTUNE_SOLVER_PROBLEM_GOAL_H

#include <stdbool.h>

/* A solve ends when either holds. */
typedef struct {
    double gap;       /* the duality gap is at most this share of the empty model's objective */
    double decrement; /* one step in each coordinate would gain at most this share of the loss */
    bool refines;    /* the set has done for this alpha or a lower one, so a first scan is wasted */
    bool reported;   /* the user sees the result, so it is worth more work to make it exact */
    double nearness; /* of the start: 1 at this very point, 0 from a unit of log alpha away */
} Goal;

/* By inner problem. */
typedef struct {
    double *empty;     /* the empty model's objective */
    double *gap;       /* the last duality gap, over that */
    double *decrement; /* the last, over the loss */
    bool *met;         /* whether the last solve reached its goal */
} Convergence;

#endif
