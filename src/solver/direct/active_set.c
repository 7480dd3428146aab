#include "solver/direct/active_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/vector.h"
#include "solver/direct/constants.h"
#include "solver/direct/factor.h"

typedef enum { OUTSIDE, INSIDE, BARRED } State;

typedef struct {
    double excess;
    int column;
} Violator;

typedef struct {
    Quadratic q;
    Factor factor; /* of H + diag(bend) on the active columns */
    int *active;   /* by row of the factor, like the next two */
    double *direction;
    double *pull; /* the objective's gradient, with the signs fixed */
    /* By column: */
    double *sign;
    double *pending; /* moves of x that are not yet in q.gradient */
    State *state;
    Violator *violators;
} Work;

static const double *column_of(const Work *work, int j) {
    return work->q.hessian + j * work->q.stride;
}

static double pull_on(const Work *work, int j) {
    return work->q.gradient[j] + work->q.bend[j] * work->q.x[j] + work->q.slope[j] * work->sign[j];
}

/* The gradient is brought up to date only when it is needed outside the active columns. */
VECTORISED static void update_gradient(Work *work) {
    for (int j = 0; j < work->q.size; j++)
        if (work->pending[j] != 0) {
            vector_add(work->q.gradient, work->pending[j], column_of(work, j), work->q.size);
            work->pending[j] = 0;
        }
}

static void shift(Work *work, int j, double move) {
    work->q.x[j] += move;
    work->pending[j] += move;
}

/* The length along the direction at which a column reaches zero; infinite if it never does, or may
 * pass. */
static double length_to_zero(const Work *work, int j, double direction) {
    bool stops = work->q.slope[j] > 0 || work->q.nonnegative;
    return stops && direction * work->sign[j] < 0 ? fabs(work->q.x[j] / direction)
                                                  : (double)INFINITY;
}

/* Lowers *length to where the first active column reaches zero, and returns its row; or -1. A
 * column that moves by no more than `rounding` does not count. */
static int first_blocker(const Work *work, double rounding, double *length) {
    int blocker = -1;
    for (int k = 0; k < work->factor.size; k++) {
        double reach = length_to_zero(work, work->active[k], work->direction[k]);
        if (reach < *length && fabs(work->direction[k]) > rounding) {
            *length = reach;
            blocker = k;
        }
    }
    return blocker;
}

static void move_active(Work *work, double length) {
    for (int k = 0; k < work->factor.size; k++)
        shift(work, work->active[k], length * work->direction[k]);
}

static void leave(Work *work, int row) {
    int j = work->active[row];
    shift(work, j, -work->q.x[j]);
    work->state[j] = OUTSIDE;
    size_t later = (size_t)(work->factor.size - row - 1);
    memmove(work->active + row, work->active + row + 1, later * sizeof *work->active);
    memmove(work->pull + row, work->pull + row + 1, later * sizeof *work->pull);
    factor_remove(&work->factor, row);
}

/* False if the column depends on the active ones. */
static bool try_to_enter(Work *work, int j) {
    const double *column = column_of(work, j);
    double *row = factor_next_row(&work->factor);
    for (int k = 0; k < work->factor.size; k++)
        row[k] = column[work->active[k]];
    double pivot = factor_try(&work->factor, column[j] + work->q.bend[j]);
    if (!(pivot > DEPENDENT))
        return false;
    work->active[work->factor.size] = j;
    work->state[j] = INSIDE;
    factor_accept(&work->factor, pivot);
    return true;
}

/* After a failed try. Raising x_j and moving the active columns against it leaves the fit as it is,
 * so the objective is linear that way. Goes downhill until a column reaches zero. Returns false if
 * that is j itself, or none does. */
static bool trade_places(Work *work, int j) {
    int size = work->factor.size;
    memcpy(work->direction, factor_next_row(&work->factor), (size_t)size * sizeof(double));
    factor_backward(&work->factor, work->direction);
    update_gradient(work);
    double slope = pull_on(work, j);
    for (int k = 0; k < size; k++)
        slope -= work->direction[k] * pull_on(work, work->active[k]);
    bool level = fabs(slope) <= LEAST_VIOLATION * work->q.slope[j] + work->q.noise;
    double along = level ? -work->sign[j] : -copysign(1, slope);
    for (int k = 0; k < size; k++)
        work->direction[k] *= -along;
    double length = along * work->sign[j] < 0 ? fabs(work->q.x[j]) : (double)INFINITY;
    /* Among unpenalised columns nothing blocks, but for one whose part in the dependence is
     * rounding. */
    int blocker = first_blocker(work, sqrt(DEPENDENT), &length);
    if (isinf(length))
        return false;
    move_active(work, length);
    shift(work, j, along * length);
    if (blocker >= 0)
        leave(work, blocker);
    return blocker >= 0;
}

static void enter_by_any_means(Work *work, int j) {
    while (!try_to_enter(work, j))
        if (!trade_places(work, j)) {
            work->state[j] = work->q.x[j] == 0 ? OUTSIDE : BARRED;
            return;
        }
}

/* Steps to the minimum over the active columns, of which some may leave on the way. A partial step
 * shrinks the pull on all alike. */
static void settle(Work *work) {
    update_gradient(work);
    for (int k = 0; k < work->factor.size; k++)
        work->pull[k] = pull_on(work, work->active[k]);
    for (int blocker = 0; blocker >= 0;) {
        for (int k = 0; k < work->factor.size; k++)
            work->direction[k] = -work->pull[k];
        factor_forward(&work->factor, work->direction);
        factor_backward(&work->factor, work->direction);
        double length = 1;
        blocker = first_blocker(work, 0, &length);
        move_active(work, length);
        for (int k = 0; k < work->factor.size; k++)
            work->pull[k] *= 1 - length;
        if (blocker >= 0)
            leave(work, blocker);
    }
    update_gradient(work);
}

static double excess_of(const Work *work, int j) {
    double gradient = work->q.gradient[j];
    return (work->q.nonnegative ? -gradient : fabs(gradient)) - work->q.slope[j];
}

/* Lists the `most` worst, the worst first. */
static int find_violators(const Work *work, int most) {
    Violator *list = work->violators;
    int count = 0;
    for (int j = 0; j < work->q.size; j++) {
        double excess = excess_of(work, j);
        if (!(excess > LEAST_VIOLATION * work->q.slope[j] + work->q.noise) ||
            work->state[j] != OUTSIDE || column_of(work, j)[j] == 0)
            continue;
        int place = count;
        for (; place > 0 && list[place - 1].excess < excess; place--)
            list[place] = list[place - 1];
        list[place] = (Violator){excess, j};
        count += count < most;
    }
    return count;
}

/* Lets in the worst violators and settles. Alone, the worst is sure to gain; if it does not, its
 * violation is rounding. Returns whether the company of the others was of use. */
static bool admit(Work *work, int count) {
    for (int c = 0; c < count; c++) {
        int j = work->violators[c].column;
        work->sign[j] = -copysign(1, work->q.gradient[j]);
        if (c == 0)
            enter_by_any_means(work, j);
        else
            try_to_enter(work, j);
    }
    settle(work);
    int stayed = 0;
    for (int c = 0; c < count; c++)
        stayed += work->q.x[work->violators[c].column] != 0;
    if (count == 1 && stayed == 0 && work->state[work->violators[0].column] == OUTSIDE)
        work->state[work->violators[0].column] = BARRED;
    return 2 * stayed > count;
}

void active_set_minimise(const Quadratic *problem, Pool *pool) {
    int64_t size = problem->size;
    Work work = {*problem,
                 {.stride = size,
                  .lower = pool_alloc_raw(pool, size * (size + 1), sizeof(double)),
                  .turns = pool_alloc_raw(pool, 2 * size, sizeof(double))},
                 POOL_NEW(pool, int, size),
                 POOL_NEW(pool, double, size),
                 POOL_NEW(pool, double, size),
                 POOL_NEW(pool, double, size),
                 POOL_NEW(pool, double, size),
                 POOL_NEW(pool, State, size),
                 POOL_NEW(pool, Violator, size + 1)};
    if (pool->error->status != STATUS_OK)
        return;
    for (int j = 0; j < size; j++)
        work.sign[j] = copysign(1, problem->x[j]);
    for (int j = 0; j < size; j++)
        if (problem->x[j] != 0)
            enter_by_any_means(&work, j);
    settle(&work);
    int most = 1;
    /* The cap guards against cycling at rounding level. */
    for (int64_t step = 0; step < 100 + 20 * size; step++) {
        int count = find_violators(&work, most);
        if (count == 0)
            break;
        int limit = 1 + work.factor.size / ACTIVE_A_NEWCOMER;
        most = admit(&work, count) ? (2 * most < limit ? 2 * most : limit) : (count + 1) / 2;
    }
}
