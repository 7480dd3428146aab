#include "solver/bundle/point.h"

#include "solver/bundle/buffers.h"
#include "solver/bundle/constants.h"
#include "solver/bundle/gradients.h"
#include "solver/bundle/refresh.h"
#include "solver/bundle/rows.h"
#include "solver/bundle/twins.h"
#include "solver/bundle/weighing.h"

Status bundle_open(Bundle *bundle, WorkingSet *set) {
    Error *error = set->comm->error;
    /* Ranks repeat some sums and branch on them, so all must round alike. */
    int level = (int)comm_total_integer(set->comm, COMM_MIN, kernels_best_level());
    *bundle = (Bundle){
        .pool.error = error,
        .set = set,
        .all_kernels = kernels_at_level(level),
        .buffers = pool_copy(&set->pool, &(Buffers){.pool.error = error}, 1, sizeof(Buffers)),
        .rows = pool_copy(&set->pool, &(RowState){.pool.error = error}, 1, sizeof(RowState))};
    return comm_agree(set->comm);
}

void bundle_close(Bundle *bundle) {
    pool_release(&bundle->pool);
    if (bundle->buffers)
        pool_release(&bundle->buffers->pool);
    if (bundle->rows)
        pool_release(&bundle->rows->pool);
}

/* Collective. A prediction's rounding grows with its terms, however much they cancel. */
static bool rounding_is_harmless(const Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    double terms[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        const double *mean = working_set_field(set, FIELD_MEAN, lane->inner);
        const double *variance = working_set_field(set, FIELD_VARIANCE, lane->inner);
        for (int64_t j = 0; j < set->count; j++)
            terms[l] += lane->coef[j] * lane->coef[j] * (variance[j] + mean[j] * mean[j]);
    }
    working_set_sum(set, terms, bundle->count);
    for (int l = 0; l < bundle->count; l++)
        if (!(terms[l] <= (set->slice.coarse ? LARGEST_COARSE_TERMS : LARGEST_FLOAT32_TERMS) *
                              loss_square_unit(set->problem->loss, bundle->lane[l].loss)) ||
            !isfinite(bundle->lane[l].loss))
            return false;
    return true;
}

void bundle_refresh(Bundle *bundle, bool gradients_hold) {
    rows_refresh(bundle);
    if (bundle->precision == FLOAT32 && !rounding_is_harmless(bundle)) {
        bundle->precision = FLOAT64;
        rows_refresh(bundle);
    }
    bundle->has_gradients = bundle->gradients_are_swept = gradients_hold;
}

void bundle_set_damping(Bundle *bundle, double damping) {
    for (int l = 0; l < LANES; l++)
        bundle->lane[l].damping = damping;
}

void bundle_use_true_hessian(Bundle *bundle, double tolerance) {
    bool damped = false;
    for (Lane *lane = bundle->lane; lane < bundle->lane + bundle->count; lane++) {
        damped |= lane->damping > 4 * tolerance;
        lane->damping = lesser(lane->damping, tolerance);
    }
    if (damped && !bundle->set->problem->loss->quadratic)
        bundle_refresh(bundle, false);
    bundle_differentiate(bundle);
}

void bundle_share_twins(Bundle *bundle) {
    LaneVectors coef = bundle_coefficients(bundle);
    twins_share(bundle, &coef, false);
    if (bundle->twin_groups > 0)
        rows_place_intercepts(bundle);
}

void bundle_doubt_gradients(Bundle *bundle) {
    bundle->has_gradients = bundle->gradients_are_swept = false;
}

void bundle_set_precision(Bundle *bundle, Precision precision) {
    bundle->precision = working_set_is_cheap(bundle->set) ? FLOAT64 : precision;
}

static Status load_members(Bundle *bundle, const Hyper *hyper, int first, int count) {
    bundle_take_lanes(bundle, hyper, first, count);
    buffers_renew(bundle->buffers, bundle->set);
    rows_load(bundle);
    bundle->has_gradients = bundle->gradients_are_swept = false;
    TRY(twins_find(bundle));
    bundle_share_twins(bundle);
    return STATUS_OK;
}

Status bundle_load(Bundle *bundle, const Hyper *hyper, int first, int count, Precision precision) {
    bundle_set_precision(bundle, precision);
    TRY(load_members(bundle, hyper, first, count));
    bundle_refresh(bundle, false);
    return STATUS_OK;
}

Status bundle_widen(Bundle *bundle, const Hyper *hyper) {
    bool redealt = bundle->rows->gathered != bundle->set->slice.gathered;
    TRY(load_members(bundle, hyper, bundle->lane[0].inner, bundle->count));
    if (redealt)
        bundle_refresh(bundle, false);
    return STATUS_OK;
}

void bundle_differentiate(Bundle *bundle) {
    if (!bundle->has_gradients)
        gradients_take(bundle);
    bundle->has_gradients = true;
}
