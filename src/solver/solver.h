/* Solvers of the inner problems. Whichever runs, the solutions end up in the working set and the
 * bundle, where criteria and hypergradients read them. */
#ifndef LASSOTUNE_SOLVER_SOLVER_H
#define LASSOTUNE_SOLVER_SOLVER_H

#include "solver/bundle.h"
#include "solver/cycle.h"
#include "solver/scan.h"

/* A solve ends when either holds. */
typedef struct {
    double gap;       /* the duality gap is at most this share of the empty model's objective */
    double decrement; /* one step in each coordinate would gain at most this share of the loss */
    bool
        refines; /* the start is a rough solution of this very problem, so a first scan is wasted */
} Goal;

typedef enum { GATHER_AUTO, GATHER_ALWAYS, GATHER_NEVER } Gather;

/* Collective. Called at safe points, where the working set holds a valid iterate. */
typedef struct Watcher Watcher;
typedef Status WatchFunction(Watcher *watcher);

typedef struct Solver Solver;

typedef struct {
    const char *name;
    int lanes; /* the most inner problems in one call */
    /* Collective. Solves first..first+count-1 from the set's coefficients, leaves them in the
     * bundle and sets their gaps. Missing the goal is no error. */
    Status (*solve)(Solver *solver, const Hyper *hyper, int first, int count, Goal goal);
} Method;

struct Solver {
    Pool pool;
    const Problem *problem;
    Comm *comm;
    WorkingSet set;
    Bundle bundle;
    Scanner scanner;
    double *empty, *gap; /* [problem->count] the empty model's objective; the last relative gap */
    bool *met;           /* [problem->count] whether the last solve reached its goal */
    int64_t max_sweeps;  /* in one solve */
    int64_t sweeps;      /* of the current solve */
    WatchFunction *watch;
    Watcher *watcher;
    double unwatched_work;
    Cycle cycle; /* as the bcd solver left it */
};

/* NULL past the end of the table. */
const Method *solver_at(int index);
const char *solver_name(int index);

/* Collective. Starts every inner problem at the empty model. */
Status solver_open(Solver *solver, const Problem *problem, Comm *comm, Gather gather);
void solver_close(Solver *solver);

/* Collective. Notes `work` (in entries a rank, the same number on all) and calls the watcher if
 * enough has been done since it last did. */
Status solver_pause(Solver *solver, double work);
bool solver_would_pause(const Solver *solver, double work);

/* The `work` of one product with the working set. */
double solver_product_work(const Solver *solver);

/* Collective. Fits the unpenalised columns alone, then scans. */
Status solver_scan_empty_model(Solver *solver, int first, int count, ScanPeak *peak);

/* Collective. Reaches the goal on the working set alone. */
Status solver_solve_on_set(Solver *solver, Goal goal);

/* Collective. One more epoch of the bcd solver's cycle. */
Status solver_run_epoch(Solver *solver);

extern const Method method_working_set, method_bcd;

#endif
