/* Preconditioned conjugate gradients (Hestenes and Stiefel 1952) for A x = b.
 *
 *     A   H + D, the Hessians of the loss and of the ridge;    M   the preconditioner
 *     r   b - A x;    p   the direction
 *
 * M is a multiple of D, which leaves all eigenvalues equal but for one a row. A's own diagonal
 * would scatter them, and steer x along directions that no row sees. Only a column that outweighs
 * the others by far, such as an unpenalised one, is scaled by its own curvature. That
 * strays a little, so the smaller the ridge is, the fewer columns it is allowed for.
 *
 * The members are so many that their vectors cost as much as the entries. So those are floats, and
 * stay interleaved as the slices take them. */
#include "solver/sweeps/wide_ridge.h"

#include <string.h>

#include "base/accelerators.h"
#include "kernel/vector.h"
#include "solver/bundle/hessian.h"
#include "solver/sweeps/constants.h"

/* Sums over the members, by lane. */
typedef struct {
    double square[LANES];   /* r' M^-1 r */
    double diagonal[LANES]; /* r' diag(A)^-1 r */
    double centre[LANES];   /* mean' M^-1 r */
} ResidualSums;

typedef struct {
    Sweeper *sweeper;
    int64_t count;
    int width;
    float *x, *r, *p;
    float *bend, *mean, *inverse, *inverse_diagonal; /* the third is M^-1 */
    /* By lane: */
    double size[LANES];   /* of b, by which it is divided */
    double shrink[LANES]; /* the factor that brings A and M to about 1 */
    double bulk[LANES];   /* M over D */
    double centre[LANES]; /* mean' p */
    bool active[LANES];
    ResidualSums sums;
} WideSystems;

bool is_wide_ridge(const WorkingSet *set) {
    return problem_is_smooth(set->problem) && set->total > set->problem->training_rows &&
           !accelerator_is_off("wide");
}

/* Collective. The bulk is about the mean eigenvalue of D^-1 A among those that the rows raise. It
 * rests on geometric means over a sample, which a few wide columns do not move. */
static void measure_scales(WideSystems *systems) {
    const Bundle *bundle = systems->sweeper->bundle;
    const WorkingSet *set = bundle->set;
    double sums[LANES][3] = {{0}}; /* members, and the logs of their bends and curvatures */
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        for (int64_t j = 0; j < set->count; j += 1 + set->count / SAMPLED_MEMBERS) {
            if (!(lane->bend[j] > 0 && lane->curvature[j] > 0))
                continue;
            sums[l][0]++;
            sums[l][1] += log(lane->bend[j]) - 2 * log(set->member[j].unit);
            sums[l][2] += log(lane->curvature[j]) - 2 * log(set->member[j].unit);
        }
    }
    working_set_sum(set, (double *)sums, 3 * (int64_t)bundle->count);
    double members_a_row = (double)set->total / (double)set->problem->training_rows;
    for (int l = 0; l < bundle->count; l++) {
        double bend = exp(sums[l][1] / greater(sums[l][0], 1));
        double typical = bend + members_a_row * exp(sums[l][2] / greater(sums[l][0], 1));
        systems->bulk[l] = typical / bend;
        systems->shrink[l] = 1 / typical;
    }
}

/* A member's diagonal entries in the lane's scale; all 0 if it is held at zero. */
static inline void load_member(WideSystems *systems, const Lane *lane, int l, int64_t j) {
    double per_unit = 1 / systems->sweeper->bundle->set->member[j].unit;
    double shrink = systems->shrink[l] * per_unit * per_unit;
    double bend = lane->bend[j] * shrink;
    double curvature = lane->curvature[j] * shrink;
    int64_t k = j * systems->width + l;
    if (!(curvature > 0 || (bend > 0 && lane->curvature[j] > 0)))
        return;
    double heavy = lesser(HEAVY_COLUMN * systems->bulk[l], HEAVIEST_COLUMN);
    systems->bend[k] = (float)lesser(bend, FLT_MAX);
    systems->mean[k] = (float)(lane->mean[j] * per_unit);
    systems->inverse[k] = (float)(1 / greater(bend * systems->bulk[l], curvature / heavy));
    systems->inverse_diagonal[k] = (float)(1 / (bend + curvature));
}

/* Collective. */
static void load(WideSystems *systems, const LaneVectors *b) {
    const Bundle *bundle = systems->sweeper->bundle;
    const Member *member = bundle->set->member;
    double *size = systems->size;
    for (int64_t j = 0; j < systems->count; j++)
        for (int l = 0; l < bundle->count; l++) {
            if (!b->of[l])
                continue;
            load_member(systems, &bundle->lane[l], l, j);
            double side = b->of[l][j] / member[j].unit;
            size[l] += side * side * (double)systems->inverse[j * systems->width + l];
        }
    working_set_sum(bundle->set, size, bundle->count);
    for (int l = 0; l < bundle->count; l++) {
        size[l] = sqrt(size[l]);
        systems->active[l] = size[l] > 0;
    }
    for (int64_t j = 0; j < systems->count; j++)
        for (int l = 0; l < bundle->count; l++)
            if (b->of[l] && systems->active[l] && systems->inverse[j * systems->width + l] > 0)
                systems->r[j * systems->width + l] =
                    (float)(b->of[l][j] / (member[j].unit * size[l]));
}

/* Loops take a stretch of the interleaved vectors at a time. A number by lane is repeated along the
 * stretch, and a sum by lane is kept for each place in it. */
static void repeat_lanes(const float *by_lane, int width, float *repeated) {
    for (int k = 0; k < STRETCH; k++)
        repeated[k] = by_lane[k % width];
}

static void fold_lanes(const double *by_place, int width, double *by_lane) {
    for (int k = 0; k < STRETCH; k++)
        by_lane[k % width] += by_place[k];
}

/* p = M^-1 r + keep p. Adds p' D p to `curvature`. */
VECTORISED static void turn(const WideSystems *systems, const float *keep, double *curvature) {
    float kept[STRETCH];
    double sum[STRETCH] = {0};
    repeat_lanes(keep, systems->width, kept);
    const WideSystems own = *systems;
    for (int64_t first = 0, end = own.count * own.width; first < end; first += STRETCH) {
        float *restrict p = own.p + first;
        int64_t count = end - first < STRETCH ? end - first : STRETCH;
        for (int64_t k = 0; k < count; k++) {
            p[k] = own.r[first + k] * own.inverse[first + k] + kept[k] * p[k];
            sum[k] += (double)(p[k] * own.bend[first + k] * p[k]);
        }
    }
    fold_lanes(sum, own.width, curvature);
}

/* Collective, like all below. Goes `length` times p, of which `product` is H p, and sums the new
 * residual. */
VECTORISED static void move(WideSystems *systems, const float *length, const float *product) {
    float way[STRETCH];
    double square[STRETCH] = {0};
    double diagonal[STRETCH] = {0};
    double centre[STRETCH] = {0};
    repeat_lanes(length, systems->width, way);
    const WideSystems own = *systems;
    for (int64_t first = 0, end = own.count * own.width; first < end; first += STRETCH) {
        int64_t count = end - first < STRETCH ? end - first : STRETCH;
        const float *p = own.p + first;
        float *restrict x = own.x + first;
        float *restrict r = own.r + first;
        for (int64_t k = 0; k < count; k++)
            x[k] += way[k] * p[k];
        for (int64_t k = 0; k < count; k++)
            r[k] -= way[k] * (product[first + k] + own.bend[first + k] * p[k]);
        for (int64_t k = 0; k < count; k++) {
            float scaled = r[k] * own.inverse[first + k];
            square[k] += (double)(scaled * r[k]);
            centre[k] += (double)(scaled * own.mean[first + k]);
            diagonal[k] += (double)(r[k] * own.inverse_diagonal[first + k] * r[k]);
        }
    }
    ResidualSums sums = {.square = {0}};
    fold_lanes(square, own.width, sums.square);
    fold_lanes(diagonal, own.width, sums.diagonal);
    fold_lanes(centre, own.width, sums.centre);
    working_set_sum(own.sweeper->bundle->set, (double *)&sums, sizeof sums / sizeof(double));
    systems->sums = sums;
}

/* `earlier` holds r' M^-1 r from before the last step, or 0. */
static void step(WideSystems *systems, double *earlier) {
    const Bundle *bundle = systems->sweeper->bundle;
    float keep[LANES] = {0};
    MixedProduct product = {.v = systems->p};
    for (int l = 0; l < bundle->count; l++) {
        keep[l] = systems->active[l] && earlier[l] > 0
                      ? (float)(systems->sums.square[l] / earlier[l])
                      : 0;
        systems->centre[l] = systems->sums.centre[l] + (double)keep[l] * systems->centre[l];
        product.centre[l] = (float)systems->centre[l];
        product.factor[l] = systems->active[l] ? (float)systems->shrink[l] : 0;
        earlier[l] = systems->sums.square[l];
    }
    double curvature[LANES] = {0};
    turn(systems, keep, curvature);
    working_set_sum(bundle->set, curvature, bundle->count);
    const float *out = hessian_multiply_mixed(bundle, &product);
    float length[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        curvature[l] += product.curvature[l];
        systems->active[l] &= curvature[l] > 0 && isfinite(curvature[l]);
        length[l] = systems->active[l] ? (float)(earlier[l] / curvature[l]) : 0;
    }
    move(systems, length, out);
}

/* Returns whether any lane goes on. */
static bool judge(WideSystems *systems, const WideTarget *target) {
    bool any = false;
    for (int l = 0; l < systems->sweeper->bundle->count; l++) {
        double unit = systems->size[l] * systems->size[l] * systems->shrink[l] / 2;
        double square = systems->sums.square[l];
        /* Beside unpenalised columns this is not the whole gap, so it must also have fallen. */
        bool proven = square * systems->bulk[l] * unit <= target[l].gap && square < LEAST_FALL;
        systems->active[l] &= square > greater(target[l].reduction, FLOAT32_REDUCTION) && !proven &&
                              systems->sums.diagonal[l] * unit > target[l].decrement;
        any |= systems->active[l];
    }
    return any;
}

static Status iterate(WideSystems *systems, WideSolve *solve) {
    const Sweeper *sweeper = systems->sweeper;
    double earlier[LANES] = {0};
    hessian_focus(sweeper->bundle, NULL);
    move(systems, (float[LANES]){0}, systems->p);
    solve->sweeps = 0;
    do {
        step(systems, earlier);
        solve->sweeps++;
        solve->unfinished = judge(systems, solve->target);
        TRY(pace_pause(sweeper->pace, bundle_product_work(sweeper->bundle)));
    } while (solve->unfinished && (double)solve->sweeps < solve->budget);
    return STATUS_OK;
}

static void add_solutions(const WideSystems *systems, double factor, const LaneVectors *x) {
    const Bundle *bundle = systems->sweeper->bundle;
    for (int64_t j = 0; j < systems->count; j++) {
        double per_unit = factor / bundle->set->member[j].unit;
        for (int l = 0; l < bundle->count; l++)
            if (systems->size[l] > 0)
                x->of[l][j] += (double)systems->x[j * systems->width + l] * per_unit *
                               (systems->size[l] * systems->shrink[l]);
    }
}

Status wide_ridge_add(Sweeper *sweeper, const LaneVectors *b, double factor, const LaneVectors *x,
                      WideSolve *solve) {
    const Bundle *bundle = sweeper->bundle;
    Pool scratch = {.error = sweeper->pace->comm->error};
    WideSystems systems = {sweeper, bundle->set->count, .width = bundle->kernels->width};
    float **vectors[] = {&systems.x,
                         &systems.r,
                         &systems.p,
                         &systems.bend,
                         &systems.mean,
                         &systems.inverse,
                         &systems.inverse_diagonal};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = POOL_NEW(&scratch, float, systems.count *systems.width + LANES);
    Status status = comm_agree(bundle->set->comm);
    if (status == STATUS_OK) {
        measure_scales(&systems);
        load(&systems, b);
        status = iterate(&systems, solve);
    }
    if (status == STATUS_OK)
        add_solutions(&systems, factor, x);
    pool_release(&scratch);
    return status;
}

/* ---- Beyond float32, by iterative refinement ---- */

/* Sets left = b - A x, in float64, and `square` to its size by lane. */
static void take_residuals(const Bundle *bundle, const LaneVectors *b, const LaneVectors *x,
                           const LaneVectors *left, double *square) {
    hessian_multiply(bundle, FLOAT64, x, NULL, left);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        square[l] = 0;
        for (int64_t j = 0; b->of[l] && x->of[l] && left->of[l] && j < bundle->set->count; j++) {
            left->of[l][j] = b->of[l][j] - left->of[l][j] - lane->bend[j] * x->of[l][j];
            double scaled = left->of[l][j] * lane_scale(lane, j);
            square[l] += scaled * scaled;
        }
    }
    working_set_sum(bundle->set, square, bundle->count);
}

/* A round that does not lower the residual much has met the rounding of float64, or a system that
 * floats cannot solve. */
static Status refine(Sweeper *sweeper, const LaneVectors *b, const LaneVectors *x, double tolerance,
                     WideSolve *solve, Pool *scratch) {
    const Bundle *bundle = sweeper->bundle;
    LaneVectors left = {{0}};
    LaneVectors solved = {{0}};
    for (int l = 0; l < bundle->count; l++) {
        left.of[l] = b->of[l] ? POOL_NEW(scratch, double, bundle->set->count) : NULL;
        solved.of[l] = b->of[l] ? x->of[l] : NULL;
    }
    TRY(comm_agree(bundle->set->comm));
    hessian_focus(bundle, NULL);
    double first[LANES];
    take_residuals(bundle, b, &solved, &left, first);
    double share = 1;
    for (double before = INFINITY;
         share > tolerance * tolerance && share < LEAST_FALL * before && solve->budget > 0;) {
        TRY(wide_ridge_add(sweeper, &left, 1, x, solve));
        solve->budget -= (double)solve->sweeps;
        double square[LANES];
        take_residuals(bundle, b, &solved, &left, square);
        before = share;
        share = 0;
        for (int l = 0; l < bundle->count; l++)
            share = first[l] > 0 ? greater(share, square[l] / first[l]) : share;
    }
    solve->unfinished = !(share <= greater(tolerance * tolerance, FLOAT32_REDUCTION));
    return STATUS_OK;
}

Status wide_ridge_solve(Sweeper *sweeper, const LaneVectors *b, const LaneVectors *x,
                        double tolerance, double budget, bool *doubtful) {
    const WorkingSet *set = sweeper->bundle->set;
    WideSolve solve = {.budget = budget};
    for (int l = 0; l < sweeper->bundle->count; l++) {
        solve.target[l].reduction = tolerance * tolerance;
        if (b->of[l] && x->of[l])
            memset(x->of[l], 0, (size_t)set->count * sizeof(double));
    }
    Pool scratch = {.error = set->comm->error};
    Status status = tolerance < (set->slice.coarse ? COARSE_TOLERANCE : FLOAT32_TOLERANCE)
                        ? refine(sweeper, b, x, tolerance, &solve, &scratch)
                        : wide_ridge_add(sweeper, b, 1, x, &solve);
    pool_release(&scratch);
    *doubtful = solve.unfinished;
    return status;
}
