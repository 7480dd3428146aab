/* Solvers of the inner problems. Whichever runs, the solutions end up in the working set and the
 * bundle, where criteria and hypergradients read them. */
#ifndef LASSOTUNE_SOLVER_SOLVER_H
#define LASSOTUNE_SOLVER_SOLVER_H

#include "solver/bcd/cycle.h"
#include "solver/bundle/point.h"
#include "solver/refine.h"
#include "solver/scan/scan.h"
#include "solver/working_set/snapshot.h"

typedef enum { GATHER_AUTO, GATHER_ALWAYS, GATHER_NEVER } Gather;

typedef struct {
    Pool pool;
    const Problem *problem;
    Comm *comm;
    Pace pace;
    Convergence convergence;
    WorkingSet set;
    Bundle bundle;
    Scanner scanner;
    Sweeper sweeper;
    Strategy strategy;
    bool warned;             /* of a doubtful hypergradient */
    Cycle cycle;             /* as the bcd solver left it */
    struct Coupled *coupled; /* of the method for coupled problems; else NULL */
} Solver;

typedef struct {
    const char *name;
    int lanes;    /* the most inner problems in one call */
    bool cyclic;  /* it steps through the data's own columns, and a Tracker can follow it */
    bool coupled; /* see coupled_method.h */
    /* Collective, like all below. As solver_start_empty and solver_scan_empty_model. */
    Status (*start_empty)(Solver *solver);
    Status (*scan_empty)(Solver *solver, int inner, ScanPeak *peak);
    /* Solves first..first+count-1 from the set's coefficients, leaves them in the bundle and sets
     * their standing. Missing the goal is no error. */
    Status (*solve)(Solver *solver, const Hyper *hyper, int first, int count, Goal goal);
    /* The same for the probe; see probe.h. */
    Status (*probe)(Solver *solver, const Hyper *hyper, int first, int count, Goal goal);
} Method;

/* Collective. With `whole` the set is never spread. */
Status solver_open(Solver *solver, const Problem *problem, Comm *comm, Gather gather, bool whole,
                   int64_t max_sweeps);
void solver_close(Solver *solver);

/* Collective. Starts every inner problem at the empty model, as it must after new targets. */
Status solver_start_empty(Solver *solver);

/* Collective. Puts the solutions back, moved to `hyper`. A set that is several times as large as
 * they need, after other targets or a much lower alpha, is begun anew. */
Status solver_restore(Solver *solver, const Snapshot *snapshot, const Hyper *hyper);

/* Collective. Makes members of the unpenalised columns. */
Status solver_admit_unpenalised(Solver *solver);

/* Collective. Fits the unpenalised columns alone, then scans. */
Status solver_scan_empty_model(Solver *solver, int inner, ScanPeak *peak);

#endif
