/* The criterion and its hypergradient at one point. */
#ifndef LASSOTUNE_CRITERION_EVALUATE_H
#define LASSOTUNE_CRITERION_EVALUATE_H

#include "criterion/criterion.h"
#include "criterion/paired.h"
#include "hypergrad/hypergrad.h"
#include "solver/working_set/snapshot.h"

typedef struct {
    const Criterion *criterion;
    const Plan *plan;
    Solver *solver;
    const Method *method;
    const Hypergrad *hypergrad;
    int blocks, classes; /* that have alphas of their own */
    double *slopes;      /* the last evaluation's derivatives in the logs of those, in that order */
    struct Multiclass *multiclass;     /* or NULL */
    const struct Procedure *procedure; /* NULL if the set holds all inner problems at once */
} Study;

typedef struct {
    Goal goal;
    double model_gap; /* if above 0, a model that the criterion does not read goes on to this gap */
    double jacobian_tolerance; /* 0: no hypergradient */
    bool alpha_only;           /* the second hyperparameter's slope may be left at 0 */
    bool by_block;             /* else the blocks' slopes are left at 0 */
} Request;

/* The same on every rank. What was not computed is NaN. For a per-column penalty the rest of the
 * hypergradient is in the set's FIELD_HYPERGRADIENT. */
typedef struct {
    double value, gradient[MAX_SHARED];
    double accuracy, test_value, test_accuracy;
    double gap, support_size; /* the largest over the inner problems */
    bool met;                 /* every solve reached its goal */
    /* Of the reported model: */
    double model_gap;
    double intercept;
    double least_curvature;  /* of the loss along an active column, as penalised; infinite if there
                                is none */
    double coefficient_size; /* as penalised: the sum of their squares over that of their sizes */
    bool capped;             /* a solve used up its sweeps */
    double decrement;        /* the largest in the Convergence */
    double sensitivity; /* the most that the value moves, to first order, over the root of that */
    double work;        /* as in pace.h, of all ranks */
    RowSketch rows;     /* of the value's terms */
} Outcome;

/* Adds how the last solve of an inner problem ended. */
void outcome_note_solve(Outcome *outcome, const Convergence *convergence, int inner);

/* Collective. Starts from the set's coefficients. parts[plan->scored] gets each inner problem's
 * term of the value. */
Status study_evaluate(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                      double *parts);
/* Collective. The outcome of the probe (solver/probe.h) from the set's coefficients. */
Status study_probe(const Study *study, const Hyper *hyper, Outcome *outcome, double *parts);
/* Collective. Only solves, as a stage on the way to another point. */
Status study_pass_through(const Study *study, const Hyper *hyper, Goal goal);

/* snapshot_restore and snapshot_take, for all the study's inner problems. */
Status study_restore(const Study *study, const Snapshot *snapshot, const Hyper *hyper);
Status study_take(const Study *study, Snapshot *snapshot, const Hyper *hyper);

/* Another way to do those four. Its evaluation gets an outcome with nothing added yet. */
typedef struct Procedure {
    Status (*evaluate)(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts);
    Status (*pass_through)(const Study *study, const Hyper *hyper, Goal goal);
    Status (*restore)(const Study *study, const Snapshot *snapshot, const Hyper *hyper);
    Status (*take)(const Study *study, Snapshot *snapshot, const Hyper *hyper);
    /* Collective. Makes one outcome of those of several solvers. May be NULL. */
    void (*join)(const Study *study, Outcome *outcome, double *parts);
} Procedure;

/* For procedures. The work on one bundle; release its pool. */
Differentiation study_differentiation(const Study *study, Request request);

/* Collective. Adds the bundle's part of the hypergradient, given the seeds. */
Status study_differentiate(const Study *study, Differentiation *work, Outcome *outcome);

/* Collective. Adds FIELD_HYPERGRADIENT to the blocks' slopes. */
void study_add_block_slopes(const Study *study);

#endif
