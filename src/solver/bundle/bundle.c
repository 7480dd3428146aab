#include "solver/bundle/bundle.h"

#include "kernel/vector.h"
#include "solver/bundle/constants.h"
#include "solver/problem/pace.h"

LaneVectors bundle_new_vectors(const Bundle *bundle, Pool *pool) {
    LaneVectors vectors = {{0}};
    for (int l = 0; l < bundle->count; l++)
        vectors.of[l] = POOL_NEW(pool, double, bundle->set->count);
    return vectors;
}

LaneVectors bundle_subgradients(const Bundle *bundle, const bool *wanted, Pool *pool) {
    LaneVectors vectors = {{0}};
    for (int l = 0; l < bundle->count; l++) {
        const Lane lane = bundle->lane[l];
        double *v = !wanted || wanted[l] ? POOL_NEW(pool, double, bundle->set->count) : NULL;
        for (int64_t j = 0; v && j < bundle->set->count; j++)
            if (lane.curvature[j] > 0)
                v[j] = least_subgradient(lane_shape(&lane, j), lane.coef[j], lane.gradient[j]);
        vectors.of[l] = v;
    }
    return vectors;
}

static void allocate_members(Bundle *bundle, int first) {
    const WorkingSet *set = bundle->set;
    Pool *pool = &bundle->pool;
    pool_release(pool);
    for (int l = 0; l < bundle->count; l++)
        bundle->lane[l] = (Lane){.inner = first + l,
                                 .nonnegative = set->problem->nonnegative,
                                 .damping = bundle->lane[l].damping,
                                 .loss = bundle->lane[l].loss,
                                 .mass = bundle->lane[l].mass,
                                 .coef = working_set_field(set, FIELD_COEF, first + l),
                                 .gradient = POOL_NEW(pool, double, set->count),
                                 .curvature = POOL_NEW(pool, double, set->count),
                                 .mean = POOL_NEW(pool, double, set->count),
                                 .copies = pool_alloc_raw(pool, set->count, sizeof(double)),
                                 .twin_group = pool_alloc_raw(pool, set->count, sizeof(int32_t)),
                                 .slope = POOL_NEW(pool, double, set->count),
                                 .bend = POOL_NEW(pool, double, set->count),
                                 .knee = POOL_NEW(pool, double, set->count)};
}

static void load_lane(const WorkingSet *set, const Hyper *hyper, Lane *lane) {
    const Problem *problem = set->problem;
    const double *mean = working_set_field(set, FIELD_MEAN, lane->inner);
    const double *variance = working_set_field(set, FIELD_VARIANCE, lane->inner);
    Shape unit = problem->penalty->shape(1, hyper->second, 1);
    lane->onset_share = unit.onset / unit.knee;
    for (int64_t j = 0; j < set->count; j++) {
        const Member *member = &set->member[j];
        double alpha = hyper_alpha_of(hyper, member->id) * hyper_block_ratio(hyper, member->block) *
                       hyper_inner_ratio(hyper, lane->inner);
        Shape shape = problem_shape(problem, alpha, hyper->second, member->factor, variance[j]);
        lane->slope[j] = shape.slope;
        lane->bend[j] = shape.bend;
        lane->knee[j] = shape.knee;
        lane->copies[j] = 1;
        lane->mean[j] = problem->intercept ? mean[j] : 0;
        lane->curvature[j] = problem_column_square(problem, mean[j], variance[j]);
    }
}

void bundle_objectives(const Bundle *bundle, double *objectives) {
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        objectives[l] = 0;
        for (int64_t j = 0; j < bundle->set->count; j++)
            if (lane->coef[j] != 0)
                objectives[l] += shape_value(lane_shape(lane, j), lane->coef[j]);
    }
    working_set_sum(bundle->set, objectives, bundle->count);
    for (int l = 0; l < bundle->count; l++)
        objectives[l] += bundle->lane[l].loss;
}

static Residue own_residue(const WorkingSet *set, const Lane *lane) {
    bool convex = set->problem->penalty->convex;
    Residue own = {0};
    for (int64_t j = 0; j < set->count; j++) {
        if ((convex && lane_rests(lane, j)) || !(lane->curvature[j] > 0))
            continue;
        Shape shape = lane_shape(lane, j);
        double v = least_subgradient(shape, lane->coef[j], lane->gradient[j]);
        double half_step = 0.5 / (lane->copies[j] * lane->curvature[j] + greater(shape.bend, 0));
        double pull = shape.slope + greater(shape.bend, 0) * fabs(lane->coef[j]);
        double target = 0;
        own.decrement += v * v * half_step + jump_gain(shape, lane->coef[j], lane->gradient[j],
                                                       lane->curvature[j], &target);
        own.penalty += lane_rests(lane, j) ? 0 : pull * pull * half_step;
    }
    return own;
}

void bundle_residues(const Bundle *bundle, Residue *residues) {
    for (int l = 0; l < bundle->count; l++)
        residues[l] = own_residue(bundle->set, &bundle->lane[l]);
    working_set_sum(bundle->set, (double *)residues, 2 * (int64_t)bundle->count);
}

static Optimality own_optimality(const WorkingSet *set, const Lane *lane) {
    Optimality own = {0};
    for (int64_t j = 0; j < set->count; j++)
        if (!set->problem->penalty->convex || !lane_rests(lane, j))
            optimality_add(&own, lane_shape(lane, j), lane->coef[j], lane->gradient[j],
                           lane->curvature[j]);
    return own;
}

void bundle_optimality(const Bundle *bundle, const bool *wanted, Optimality *sums) {
    double worst[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        sums[l] =
            !wanted || wanted[l] ? own_optimality(bundle->set, &bundle->lane[l]) : (Optimality){0};
        worst[l] = sums[l].worst;
    }
    working_set_sum(bundle->set, (double *)sums,
                    bundle->count * (int64_t)(sizeof *sums / sizeof(double)));
    comm_reduce(bundle->set->sums, COMM_MAX, worst, bundle->count);
    for (int l = 0; l < bundle->count; l++)
        sums[l].worst = worst[l];
}

void bundle_take_lanes(Bundle *bundle, const Hyper *hyper, int first, int count) {
    bundle->count = count;
    bundle->kernels = count == 1 ? &bundle->all_kernels->narrow : &bundle->all_kernels->wide;
    bundle->loads++;
    allocate_members(bundle, first);
    for (int l = 0; l < count && bundle->pool.error->status == STATUS_OK; l++)
        load_lane(bundle->set, hyper, &bundle->lane[l]);
}

static double work_on_ranks(const Bundle *bundle, double share, int by_rows, int by_members) {
    const WorkingSet *set = bundle->set;
    double cells = (double)set->slice.dense.count * (double)set->problem->training_rows;
    double entries = greater((double)set->entries - cells, 0) + DENSE_CELL_WORK * cells;
    return (share * entries + (double)set->problem->all_rows) / by_rows +
           2.0 * ENTRIES_A_MEMBER * (double)set->total * bundle->count / by_members +
           SWEEP_OVERHEAD;
}

double bundle_focused_work(const Bundle *bundle, double share) {
    return work_on_ranks(bundle, share, bundle->set->slice.sums->size, bundle->set->sums->size);
}

double bundle_speedup(const Bundle *bundle) {
    return work_on_ranks(bundle, 1, 1, 1) / bundle_product_work(bundle);
}
