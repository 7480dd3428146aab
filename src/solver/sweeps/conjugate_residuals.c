/* Preconditioned conjugate residuals (Stiefel 1955) for A x = b.
 *
 *     A   the Hessian of loss and penalty on the support, scaled to a unit diagonal
 *     r   b - A x;    M   the preconditioner;    z   M r;    p   the direction
 *
 * A sweep is the paper's Jacobian update for all coordinates at once. Unlike conjugate gradients,
 * the method stays bounded when the system has no solution: r tends to the part of b in the null
 * space, which is then taken out of x. */
#include "solver/sweeps/conjugate_residuals.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/hessian.h"
#include "solver/sweeps/constants.h"

typedef struct {
    const Lane *lane; /* NULL if there is nothing to solve */
    int64_t count;
    double *scale, *x, *r;
    double *z, *az;       /* az = A z */
    double *p, *ap, *map; /* A p and M A p */
    float *rounded;
    Preconditioner preconditioner;
    double size;      /* of b, by which the system is divided */
    double curvature; /* z . A z at the last step; 0 restarts the recurrence */
    double square;    /* of r */
    /* How far x has travelled: in all, and by two earlier sweeps. */
    double way, way_at[2];
    bool active, unclear;
} LaneSystem;

typedef struct {
    Sweeper *sweeper;
    LaneSystem *of; /* by lane */
    int count;
    Precision precision;
    double tolerance;
    bool reported, adjoint;
    double budget;          /* of sweeps */
    int64_t sweeps, marked; /* the second is the sweep of way_at[1] */
} LaneSystems;

/* The first active system from lane `l` on, or the count. */
static int next_active(const LaneSystems *systems, int l) {
    while (l < systems->count && !systems->of[l].active)
        l++;
    return l;
}

bool is_reported(double tolerance) {
    return tolerance < 2 * USUAL_TOLERANCE;
}

static void sum_lanes(const LaneSystems *systems, double *values, int each) {
    working_set_sum(systems->sweeper->bundle->set, values, (int64_t)systems->count * each);
}

static void system_open(LaneSystem *system, const Sweeper *sweeper, int lane, Pool *pool) {
    const Bundle *bundle = sweeper->bundle;
    int64_t count = bundle->set->count;
    *system = (LaneSystem){.lane = &bundle->lane[lane],
                           .count = count,
                           .rounded = POOL_NEW(pool, float, padded_length(count)),
                           .preconditioner = preconditioner_open(&sweeper->preconditioning, pool),
                           .active = true};
    double **vectors[] = {&system->scale, &system->x, &system->r,  &system->z,
                          &system->az,    &system->p, &system->ap, &system->map};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = POOL_NEW(pool, double, count);
}

/* z = M r to start with, and later map = M ap. M is in float32, so float64 products go without. */
VECTORISED static void precondition(LaneSystems *systems, bool first) {
    double along[LANES][MOST_BASIS] = {{0}};
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const double *in = first ? system->r : system->ap;
        float *restrict rounded = system->rounded;
        if (systems->precision == FLOAT64) {
            memcpy(first ? system->z : system->map, in, (size_t)system->count * sizeof *in);
            continue;
        }
        for (int64_t j = 0, count = system->count; j < count; j++)
            rounded[j] = (float)in[j];
        preconditioner_begin(&system->preconditioner, rounded, along[l]);
    }
    if (systems->precision == FLOAT64)
        return;
    sum_lanes(systems, (double *)along, MOST_BASIS);
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const LaneSystem own = *system;
        double *restrict out = first ? own.z : own.map;
        preconditioner_finish(&own.preconditioner, along[l], own.rounded);
        for (int64_t j = 0; j < own.count; j++)
            out[j] = own.scale[j] > 0 ? (double)own.rounded[j] : 0;
    }
}

static void start(LaneSystems *systems, const LaneVectors *b) {
    double square[LANES] = {0};
    Preconditioner *preconditioner[LANES] = {0};
    const float *mask[LANES] = {0};
    int active = 0;
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const Lane *lane = system->lane;
        for (int64_t j = 0; b->of[l] && j < system->count; j++) {
            system->scale[j] = lane->coef[j] != 0 ? lane_scale(lane, j) : 0;
            system->r[j] = b->of[l][j] * system->scale[j];
            system->rounded[j] = system->scale[j] > 0 ? 1.0F : 0.0F;
        }
        preconditioner[active] = &system->preconditioner;
        mask[active++] = system->rounded;
        square[l] = vector_dot(system->r, system->r, system->count);
    }
    sum_lanes(systems, square, 1);
    preconditioners_restrict(preconditioner, mask, active);
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];

        system->size = sqrt(square[l]);
        system->square = 1;
        system->active = system->size > 0;
        for (int64_t j = 0; system->active && j < system->count; j++)
            system->r[j] /= system->size;
    }
}

/* az = A z in the active systems. Returns false if there is none. `map` is free to hold z in the
 * members' own units. */
VECTORISED static bool multiply(LaneSystems *systems) {
    LaneVectors in = {{0}};
    LaneVectors out = {{0}};
    bool any = false;
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const LaneSystem own = *system;
        double *restrict unscaled = in.of[l] = own.map;
        for (int64_t j = 0; j < own.count; j++)
            unscaled[j] = own.z[j] * own.scale[j];
        out.of[l] = own.az;
        any = true;
    }
    if (any)
        hessian_multiply(systems->sweeper->bundle, systems->precision, &in, NULL, &out);
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const Lane lane = *system->lane;
        const LaneSystem own = *system;
        double *restrict az = own.az;
        for (int64_t j = 0; j < own.count; j++)
            az[j] = (az[j] + shape_curvature(lane_shape(&lane, j), lane.coef[j]) * own.map[j]) *
                    own.scale[j];
    }
    return any;
}

VECTORISED static void turn_directions(LaneSystems *systems, double null_below) {
    double sums[LANES][3] = {{0}};
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        sums[l][0] = vector_dot(system->z, system->z, system->count);
        sums[l][1] = vector_dot(system->z, system->az, system->count);
        sums[l][2] = vector_dot(system->az, system->az, system->count);
    }
    sum_lanes(systems, (double *)sums, 3);
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        const LaneSystem own = *system;
        double curvature = sums[l][1];
        system->unclear = !(sums[l][2] > null_below * null_below * sums[l][0]) || curvature == 0;
        system->active = !system->unclear;
        system->curvature = curvature;
        double keep = own.curvature != 0 ? curvature / own.curvature : 0;
        for (int64_t j = 0; j < own.count; j++)
            own.p[j] = own.z[j] + keep * own.p[j];
        for (int64_t j = 0; j < own.count; j++)
            own.ap[j] = own.az[j] + keep * own.ap[j];
    }
}

/* x has settled when it has hardly travelled in about the last quarter of the sweeps. */
static void judge(LaneSystems *systems, LaneSystem *system, const double *squares) {
    system->square = squares[0];
    system->way += sqrt(squares[1]);
    bool settled = system->way - system->way_at[0] <=
                   (systems->reported ? SETTLED_WAY : 4) * systems->tolerance * sqrt(squares[2]);
    system->active = system->square > systems->tolerance * systems->tolerance ||
                     (!settled && system->square > 1e-24);
}

VECTORISED static void move(LaneSystems *systems) {
    double along[LANES] = {0};
    double squares[LANES][3] = {{0}}; /* of r, of the step, and of x */
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1))
        along[l] = vector_dot(systems->of[l].ap, systems->of[l].map, systems->of[l].count);
    sum_lanes(systems, along, 1);
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        double length = system->curvature / along[l];
        vector_add(system->x, length, system->p, system->count);
        vector_add(system->r, -length, system->ap, system->count);
        vector_add(system->z, -length, system->map, system->count);
        squares[l][0] = vector_dot(system->r, system->r, system->count);
        squares[l][1] = length * length * vector_dot(system->p, system->p, system->count);
        squares[l][2] = vector_dot(system->x, system->x, system->count);
    }
    sum_lanes(systems, (double *)squares, 3);
    bool marks = 5 * ++systems->sweeps > 6 * systems->marked;
    systems->marked = marks ? systems->sweeps : systems->marked;
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        judge(systems, system, squares[l]);
        system->way_at[0] = marks ? system->way_at[1] : system->way_at[0];
        system->way_at[1] = marks ? system->way : system->way_at[1];
    }
}

static Status iterate(LaneSystems *systems, double null_below) {
    const Sweeper *sweeper = systems->sweeper;
    precondition(systems, true);
    while ((double)systems->sweeps < systems->budget && multiply(systems)) {
        turn_directions(systems, null_below);
        precondition(systems, false);
        move(systems);
        TRY(pace_pause(sweeper->pace, bundle_product_work(sweeper->bundle)));
    }
    return STATUS_OK;
}

/* Telling an adjoint's part in the null space from the smallest eigenvalues would triple the cost,
 * so it takes a tighter tolerance than the usual. */
static Status solve_in_stages(LaneSystems *systems) {
    double tolerance = systems->tolerance;
    double null_below = systems->adjoint && tolerance >= USUAL_TOLERANCE
                            ? greater(2 * tolerance, FLOAT32_NULL)
                            : greater(tolerance / 10, PRECISE_NULL);
    bool coarse = systems->sweeper->bundle->set->slice.coarse;
    systems->precision =
        tolerance < (coarse ? COARSE_TOLERANCE : FLOAT32_TOLERANCE) ? FLOAT64 : FLOAT32;
    if (systems->precision == FLOAT32) {
        TRY(iterate(systems, greater(null_below, FLOAT32_NULL)));
        for (int l = 0; l < systems->count; l++) {
            systems->of[l].active |= systems->of[l].unclear && null_below < FLOAT32_NULL;
            systems->of[l].curvature = 0;
        }
        systems->precision = FLOAT64;
    }
    return iterate(systems, null_below);
}

static void finish(const LaneSystems *systems, const LaneVectors *x) {
    double sums[LANES][2] = {{0}};
    for (int l = 0; l < systems->count; l++) {
        const LaneSystem *system = &systems->of[l];
        sums[l][0] = system->unclear ? vector_dot(system->r, system->r, system->count) : 0;
        sums[l][1] = system->unclear ? vector_dot(system->r, system->x, system->count) : 0;
    }
    sum_lanes(systems, (double *)sums, 2);
    for (int l = 0; l < systems->count; l++) {
        const LaneSystem *system = &systems->of[l];
        if (sums[l][0] > 0)
            vector_add(system->x, -sums[l][1] / sums[l][0], system->r, system->count);
        for (int64_t j = 0; j < system->count; j++)
            x->of[l][j] = system->x[j] * system->scale[j] * system->size;
    }
}

static Status solve(LaneSystems *systems, Pool *scratch, const LaneVectors *b,
                    const LaneVectors *x) {
    const Bundle *bundle = systems->sweeper->bundle;
    systems->of = POOL_NEW(scratch, LaneSystem, systems->count);
    for (int l = 0; systems->of && l < systems->count; l++)
        if (b->of[l])
            system_open(&systems->of[l], systems->sweeper, l, scratch);
    bool *supports = POOL_NEW(scratch, bool, bundle->set->count);
    if (comm_agree(bundle->set->comm) != STATUS_OK || !systems->of)
        return scratch->error->status;
    for (int l = next_active(systems, 0); l < systems->count; l = next_active(systems, l + 1)) {
        LaneSystem *system = &systems->of[l];
        for (int64_t j = 0; j < system->count; j++)
            supports[j] |= system->lane->coef[j] != 0;
    }
    hessian_focus(bundle, supports);
    start(systems, b);
    TRY(solve_in_stages(systems));
    finish(systems, x);
    return STATUS_OK;
}

/* Only an adjoint's right side has a part in the null space. */
static bool is_in_doubt(const LaneSystems *systems) {
    double allowed = greater(DOUBTFUL_RESIDUAL, systems->tolerance);
    bool doubtful = false;
    for (const LaneSystem *system = systems->of; system < systems->of + systems->count; system++)
        doubtful |= system->active || (systems->reported && system->unclear && !systems->adjoint &&
                                       system->square > allowed * allowed);
    return doubtful;
}

Status conjugate_residuals_solve(Sweeper *sweeper, const LaneVectors *b, const LaneVectors *x,
                                 Accuracy accuracy, double budget, bool *doubtful) {
    Pool scratch = {.error = sweeper->pace->comm->error};
    LaneSystems systems = {.sweeper = sweeper,
                           .count = sweeper->bundle->count,
                           .tolerance = accuracy.tolerance,
                           .reported = is_reported(accuracy.tolerance),
                           .adjoint = accuracy.adjoint,
                           .budget = budget};
    Status status = solve(&systems, &scratch, b, x);
    *doubtful = status == STATUS_OK && systems.of && is_in_doubt(&systems);
    pool_release(&scratch);
    return status;
}
