/* Each sweep is the paper's Jacobian update for all coordinates at once, accelerated by conjugate
 * residuals. Unlike conjugate gradients, that stays bounded when the system has no solution: the
 * residual tends to the part of b in the null space, which is then taken out of x.
 *
 * Vectors are scaled so that the matrix A has a unit diagonal. */
#include "hypergrad/linear.h"

#include "kernel/vector.h"
#include "solver/products.h"

/* A residual r with |A r| below this times |r| is in the null space as far as can be told: the
 * root of the precision of the products. */
static const double ROUNDED_NULL = 3e-3;
static const double PRECISE_NULL = 1e-6;
static const double ROUNDED_TOLERANCE = 2e-5; /* the least that single precision reaches */
enum { CHEAP_ENTRIES = 20000 };

typedef struct {
    const Lane *lane;
    int64_t count;
    double *scale, *x, *r, *ar, *p, *ap, *unscaled;
    double target;    /* for |r|^2 */
    double curvature; /* r . A r at the last step; 0 restarts the recurrence */
    bool active, unclear;
} System;

typedef struct {
    Solver *solver;
    System of[LANES];
    int count;
} Systems;

static void system_open(System *system, const Lane *lane, int64_t count, Pool *pool) {
    double *block = POOL_NEW(pool, double, 7 * count);
    if (block)
        *system = (System){lane,
                           count,
                           block,
                           block + count,
                           block + 2 * count,
                           block + 3 * count,
                           block + 4 * count,
                           block + 5 * count,
                           block + 6 * count,
                           .active = true};
}

static void system_start(System *system, const double *b, double tolerance) {
    const Lane *lane = system->lane;
    for (int64_t j = 0; j < system->count; j++) {
        double diagonal = lane->curvature[j] + greater(lane->bend[j], 0);
        system->scale[j] = lane->coef[j] != 0 && diagonal > 0 ? 1 / sqrt(diagonal) : 0;
        system->r[j] = b[j] * system->scale[j];
    }
    system->target = tolerance * tolerance * vector_dot(system->r, system->r, system->count);
    system->active = system->target > 0;
}

VECTORISED static void rescale_product(System *system) {
    const Lane lane = *system->lane;
    const System own = *system;
    double *restrict ar = own.ar;
    for (int64_t j = 0; j < own.count; j++)
        ar[j] = (ar[j] + shape_curvature(lane_shape(&lane, j), lane.coef[j]) * own.unscaled[j]) *
                own.scale[j];
}

/* Collective. ar = A r, or A x, in the active systems. Returns false if there is none. */
static bool multiply(Systems *systems, bool of_x) {
    LaneVectors in = {{0}};
    LaneVectors out = {{0}};
    bool any = false;
    for (int l = 0; l < systems->count; l++) {
        System *system = &systems->of[l];
        if (!system->active)
            continue;
        const double *source = of_x ? system->x : system->r;
        for (int64_t j = 0; j < system->count; j++)
            system->unscaled[j] = source[j] * system->scale[j];
        in.of[l] = system->unscaled;
        out.of[l] = system->ar;
        any = true;
    }
    if (any)
        product_hessian(&systems->solver->bundle, &in, &out);
    for (int l = 0; l < systems->count; l++)
        if (systems->of[l].active)
            rescale_product(&systems->of[l]);
    return any;
}

/* Collective. Starts from the best multiple of each guess, which is never worse than zero. */
static void take_guesses(Systems *systems, const LaneVectors *guess) {
    for (int l = 0; l < systems->count; l++) {
        System *system = &systems->of[l];
        for (int64_t j = 0; system->active && j < system->count; j++)
            system->x[j] = system->scale[j] > 0 ? guess->of[l][j] / system->scale[j] : 0;
    }
    multiply(systems, true);
    for (int l = 0; l < systems->count; l++) {
        System *system = &systems->of[l];
        if (!system->active)
            continue;
        double square = vector_dot(system->ar, system->ar, system->count);
        double multiple =
            square > 0 ? vector_dot(system->ar, system->r, system->count) / square : 0;
        for (int64_t j = 0; j < system->count; j++)
            system->x[j] *= multiple;
        vector_add(system->r, -multiple, system->ar, system->count);
    }
}

VECTORISED static void system_step(System *system, double null_below) {
    int64_t count = system->count;
    double square = vector_dot(system->r, system->r, count);
    double curvature = vector_dot(system->r, system->ar, count);
    system->unclear =
        !(vector_dot(system->ar, system->ar, count) > null_below * null_below * square) ||
        curvature == 0;
    if (system->unclear) {
        system->active = false;
        return;
    }
    double keep = system->curvature != 0 ? curvature / system->curvature : 0;
    for (int64_t j = 0; j < count; j++)
        system->p[j] = system->r[j] + keep * system->p[j];
    for (int64_t j = 0; j < count; j++)
        system->ap[j] = system->ar[j] + keep * system->ap[j];
    double length = curvature / vector_dot(system->ap, system->ap, count);
    system->curvature = curvature;
    vector_add(system->x, length, system->p, count);
    vector_add(system->r, -length, system->ap, count);
    system->active = vector_dot(system->r, system->r, count) > system->target;
}

static Status iterate(Systems *systems, double null_below) {
    int64_t most = 100 + 10 * systems->solver->set.count;
    most = most < systems->solver->max_sweeps ? most : systems->solver->max_sweeps;
    for (int64_t sweep = 0; sweep < most && multiply(systems, false); sweep++) {
        for (int l = 0; l < systems->count; l++)
            if (systems->of[l].active)
                system_step(&systems->of[l], null_below);
        TRY(solver_pause_after_product(systems->solver));
    }
    return STATUS_OK;
}

static void system_finish(System *system, double *x) {
    double square = vector_dot(system->r, system->r, system->count);
    if (system->unclear && square > 0)
        vector_add(system->x, -vector_dot(system->r, system->x, system->count) / square, system->r,
                   system->count);
    for (int64_t j = 0; j < system->count; j++)
        x[j] = system->x[j] * system->scale[j];
}

static Status solve_in_stages(Systems *systems, const LaneVectors *x, double tolerance, bool warm) {
    Bundle *bundle = &systems->solver->bundle;
    double null_below = greater(tolerance / 10, PRECISE_NULL);
    bundle->precise = tolerance < ROUNDED_TOLERANCE;
    if (warm)
        take_guesses(systems, x);
    if (!bundle->precise) {
        TRY(iterate(systems, ROUNDED_NULL));
        for (int l = 0; l < systems->count; l++) {
            systems->of[l].active = systems->of[l].unclear && null_below < ROUNDED_NULL;
            systems->of[l].curvature = 0;
        }
        bundle->precise = true;
    }
    return iterate(systems, null_below);
}

static Status solve(Systems *systems, Pool *scratch, const LaneVectors *b, const LaneVectors *x,
                    double tolerance, bool warm) {
    const Bundle *bundle = &systems->solver->bundle;
    for (int l = 0; l < bundle->count; l++)
        if (b->of[l])
            system_open(&systems->of[l], &bundle->lane[l], bundle->set->count, scratch);
    TRY(comm_agree(systems->solver->comm));
    if (bundle->set->entries < CHEAP_ENTRIES)
        tolerance = lesser(tolerance, ROUNDED_TOLERANCE / 2);
    for (int l = 0; l < bundle->count; l++)
        if (b->of[l])
            system_start(&systems->of[l], b->of[l], tolerance);
    TRY(solve_in_stages(systems, x, tolerance, warm));
    for (int l = 0; l < bundle->count; l++)
        if (b->of[l])
            system_finish(&systems->of[l], x->of[l]);
    return STATUS_OK;
}

Status linear_solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, double tolerance,
                    bool warm) {
    Pool scratch = {.error = solver->comm->error};
    Systems systems = {.solver = solver, .count = solver->bundle.count};
    Status status = solve(&systems, &scratch, b, x, tolerance, warm);
    pool_release(&scratch);
    return status;
}
