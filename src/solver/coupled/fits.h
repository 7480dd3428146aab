/* The solver for any loss of the whole prediction and any penalty of a block works on a few fits at
 * a time: as many as have eight outputs between them, or one. They take their steps together, so
 * that one read of the working set and one message serve them all. Every rank keeps all their
 * vectors by column.
 *
 *     x   a fit's unknowns: for each output, its level and its coefficients
 *     g   the gradient of the loss in x;    h   the diagonal of its Hessian H, kept above 0
 *
 * Columns are centred, and the levels count as a first column without a penalty. Unknown k of
 * column j is x[j outputs + k]. The columns of one block follow each other. */
#ifndef LASSOTUNE_SOLVER_COUPLED_FITS_H
#define LASSOTUNE_SOLVER_COUPLED_FITS_H

#include "model/block.h"
#include "solver/bundle/bundle.h"
#include "solver/problem/goal.h"
#include "solver/problem/pace.h"

enum { LEVEL_COLUMN = -1 };

/* The unknowns from `first` on. */
typedef struct {
    const BlockPenalty *kind;
    int64_t first, columns;
} BlockPlace;

typedef struct {
    int32_t column, output;
} Unknown;

typedef struct {
    int inner; /* of the plan, and of the first output */
    ColumnPenalty *penalty;
    double *centre, *square; /* by column: its mean, and its mean square about that */
    double *x, *gradient, *metric;
    double loss;
    double mass; /* the sum of the rows' curvatures, for an average output */
} Fit;

typedef struct {
    Pool pool, members_pool;
    WorkingSet *set;
    Pace *pace;
    Convergence *convergence;
    const Kernels *all_kernels;
    const LaneKernels *kernels;
    int outputs, capacity, width; /* the most fits; the numbers in a row of a matrix like Z */
    /* Of the fits that are loaded: */
    int count;
    Fit fit[LANES];
    int64_t columns, size; /* `size` counts the unknowns of one fit */
    int64_t *member;       /* by column: its index in the set, or LEVEL_COLUMN */
    Unknown *unknown;      /* all of them, in order */
    BlockPlace *block;
    int64_t blocks;
    bool *focus;       /* by member; see faces_focus */
    double *by_member; /* room for the kernels' vectors */
    /* By row of the slice; see whole_loss.h: */
    LossRows *loss_rows;
    double *share, *term, *z, *slope, *by_row;
    double *band; /* one kernel's width of such a matrix */
} Fits;

/* Collective. Close them after a failure too. */
Status fits_open(Fits *fits, WorkingSet *set, Pace *pace, Convergence *convergence);
void fits_close(Fits *fits);

/* Collective. Takes up the plan's inner problems first..first+count-1 at the set's coefficients. */
Status fits_load(Fits *fits, const Hyper *hyper, int first, int count);

/* Puts their unknowns back in the set. */
void fits_store(const Fits *fits);

/* Between a fit's vector and a field of the set, which has no place for the levels' elements. */
void fit_read_field(const Fits *fits, const Fit *fit, MemberField field, double *vector);
void fit_write_field(const Fits *fits, const Fit *fit, MemberField field, const double *vector);

/* The Problem's inner problem that is this output of the plan's. */
static inline int fits_seat(const Fits *fits, int inner, int output) {
    return output * (fits->set->problem->count / fits->outputs) + inner;
}

static inline Block fit_block(const Fits *fits, const Fit *fit, const BlockPlace *place) {
    return (Block){fit->penalty + place->first / fits->outputs, place->columns, fits->outputs};
}

/* Sums and maps over all of a fit's blocks; see block.h. */
double fit_penalty(const Fits *fits, const Fit *fit, const double *x);
void fit_prox(const Fits *fits, const Fit *fit, const double *h, double *z);

/* The penalty of a column with this alpha and penalty factor, and this standard deviation on a
 * fit's rows. */
ColumnPenalty column_penalty(const Problem *problem, int64_t id, double alpha, double second,
                             double factor, double spread);

#endif
