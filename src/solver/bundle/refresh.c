#include "solver/bundle/refresh.h"

#include "kernel/vector.h"
#include "solver/bundle/constants.h"
#include "solver/bundle/rows.h"
#include "solver/bundle/weighing.h"

/* With one lane, puts its number in every place. */
static void fill_folded_lanes(const Bundle *bundle, double *by_lane) {
    for (int l = bundle->rows->width; l < LANES; l++)
        by_lane[l] = by_lane[0];
}

/* Carries the intercepts' last steps into the residuals, to first order. */
VECTORISED static void shift_residuals(const Bundle *bundle, const double *step) {
    const RowState *rows = bundle->rows;
    const float *curvature = rows->curvature;
    float *restrict rounded = rows->residual32;
    double *restrict exact = rows->residual64;
    int64_t length = bundle->set->slice.training_rows * rows->width;
    double own[LANES];
    float scaled[LANES];

    for (int l = 0; l < LANES; l++) {
        own[l] = step[l];
        scaled[l] = (float)(step[l] / bundle->set->problem->scale);
    }
    for (int64_t k = 0; rows->precision == FLOAT32 && k < length; k += LANES)
        for (int l = 0; l < LANES; l++)
            rounded[k + l] += scaled[l] * curvature[k + l];
    for (int64_t k = 0; rows->precision == FLOAT64 && k < length; k += LANES)
        for (int l = 0; l < LANES; l++)
            exact[k + l] += own[l] * (double)curvature[k + l];
}

/* One step on every intercept. Returns whether it is so short that first-order corrections will do;
 * near a solution the step is itself of second order. */
static bool step_intercepts(Bundle *bundle, const Totals *totals, InterceptSearch *search,
                            double *step) {
    WorkingSet *set = bundle->set;
    const Loss *loss = set->problem->loss;
    bool final = true;
    for (int l = 0; l < bundle->count; l++) {
        LossPoint mean = {totals->loss[l], totals->slope[l], totals->curvature[l]};
        InterceptStep taken = set->problem->intercept ? loss->intercept_step(loss, mean, &search[l])
                                                      : (InterceptStep){0, true};
        search[l].attempt++;
        step[l] = taken.length;
        final &= taken.final;
        set->level[bundle->lane[l].inner] += step[l];
        bundle->rows->intercept[l] += step[l];
        bundle->lane[l].loss = mean.value + step[l] * mean.slope / 2;
        bundle->lane[l].mass = mean.curvature;
    }
    fill_folded_lanes(bundle, step);
    fill_folded_lanes(bundle, bundle->rows->intercept);
    return final;
}

/* If a lane is hopeless, the losses stay as they are at these intercepts. */
static bool gives_up(Bundle *bundle, const Totals *totals) {
    bool hopeless = false;
    for (int l = 0; l < bundle->count; l++)
        hopeless |= bundle->lane[l].hopeless > 0 && !(totals->loss[l] < bundle->lane[l].hopeless);
    for (int l = 0; hopeless && l < bundle->count; l++)
        bundle->lane[l].loss = totals->loss[l];
    return hopeless;
}

void rows_place_intercepts(const Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    double explained[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        explained[l] = vector_dot(working_set_field(set, FIELD_MEAN, bundle->lane[l].inner),
                                  bundle->lane[l].coef, set->count);
    working_set_sum(set, explained, bundle->count);
    for (int l = 0; l < LANES; l++)
        bundle->rows->intercept[l] = l < bundle->count && set->problem->intercept
                                         ? set->level[bundle->lane[l].inner] - explained[l]
                                         : 0;
    fill_folded_lanes(bundle, bundle->rows->intercept);
}

void rows_refresh(Bundle *bundle) {
    LaneVectors coef = bundle_coefficients(bundle);
    rows_place_intercepts(bundle);
    rows_set_precision(bundle);
    double step[LANES] = {0};
    double negligible = bundle->steers ? NEGLIGIBLE_TO_STEER : NEGLIGIBLE_TO_PROVE;
    InterceptSearch search[LANES];
    for (int l = 0; l < LANES; l++)
        search[l] =
            (InterceptSearch){.negligible = negligible, .below = -INFINITY, .above = INFINITY};
    for (int attempt = 0; attempt < MAX_INTERCEPT_STEPS; attempt++) {
        Totals totals = rows_weigh(bundle, &coef);
        if (gives_up(bundle, &totals))
            return;
        if (step_intercepts(bundle, &totals, search, step))
            break;
    }
    shift_residuals(bundle, step);
}
