#include "criterion/score.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

typedef struct {
    RowVisitor visitor;
    const Criterion *criterion;
    const Plan *plan;
    const Bundle *bundle;
    int32_t validates[LANES]; /* NO_GROUP for a lane that is not scored, or is scored on all rows */
    unsigned on_all_rows, on_test_rows; /* a bit for each lane */
    Scores scores;
} Scoring;

static double share_in_group(const Plan *plan, int64_t row) {
    return plan->rows.weight[row] / plan->group_weight[plan->group[row]];
}

static double share_if_right(const Plan *plan, int64_t row, double z) {
    return ((z > 0) == (plan->rows.y[row] > 0)) * share_in_group(plan, row);
}

static void tally_test_row(Scoring *own, int64_t row, double z) {
    const Plan *plan = own->plan;
    const Loss *loss = plan->rows.loss;
    own->scores.test_value += share_in_group(plan, row) * loss->reported_factor *
                              loss->at(loss, plan->rows.y[row], z).value;
    own->scores.test_accuracy += share_if_right(plan, row, z);
}

/* Lists the criterion's terms on some rows, and the place of each in z. Tallies the test rows. */
static void list_terms(Scoring *own, int64_t first, int count, const double *z, Terms *terms,
                       int *place) {
    const Bundle *bundle = own->bundle;
    const Plan *plan = own->plan;
    int listed = 0;
    for (int i = 0; i < count; i++) {
        int64_t row = bundle->set->slice.row[first + i];
        bool tested = plan->group[row] == plan->test_group;
        unsigned lanes = tested ? own->on_test_rows : own->on_all_rows;
        for (int l = 0; l < LANES; l++)
            lanes |= (unsigned)(plan->group[row] == own->validates[l]) << (unsigned)l;
        for (; lanes != 0; lanes &= lanes - 1) {
            int l = __builtin_ctz(lanes);
            place[listed] = i * bundle->kernels->width + l;
            terms->inner[listed] = bundle->lane[l].inner;
            terms->row[listed] = row;
            terms->z[listed] = z[place[listed]] + bundle->rows->intercept[l] +
                               problem_offset(bundle->set->problem, row);
            if (tested)
                tally_test_row(own, row, terms->z[listed]);
            else
                listed++;
        }
    }
    terms->count = listed;
}

/* Replaces the predictions with the criterion's derivatives in them. */
static void score_rows(RowVisitor *visitor, int64_t first, int count, double *z) {
    Scoring *own = (Scoring *)visitor;
    const Plan *plan = own->plan;
    Terms terms;
    int place[LOSS_BLOCK];
    list_terms(own, first, count, z, &terms, place);
    memset(z, 0, (size_t)count * (size_t)own->bundle->kernels->width * sizeof *z);
    if (terms.count > 0)
        own->criterion->score(plan, &terms);
    double right = 0;
    for (int k = 0; k < terms.count; k++) {
        int l = terms.inner[k] - own->bundle->lane[0].inner;
        own->scores.value[l] += terms.at.value[k];
        row_sketch_add(&own->scores.rows, plan_file_row(plan, terms.row[k]), terms.at.value[k]);
        own->scores.slope[l] += z[place[k]] = terms.at.slope[k];
        right += plan->rows.loss->classifies ? share_if_right(plan, terms.row[k], terms.z[k]) : 0;
    }
    own->scores.accuracy += right > 0 ? right / plan->scored : 0;
}

/* Returns the rows that have to be read. */
static RowSet choose_lanes(Scoring *own) {
    const Plan *plan = own->plan;
    RowSet rows = OTHER_ROWS;
    for (int l = 0; l < LANES; l++) {
        int inner = own->bundle->lane[0].inner + l;
        bool scored = l < own->bundle->count && inner < plan->scored;
        own->validates[l] = scored ? plan->inner[inner].validates : NO_GROUP;
        own->on_all_rows |= (unsigned)(scored && own->validates[l] == NO_GROUP) << (unsigned)l;
        own->on_test_rows |= (unsigned)(l < own->bundle->count && inner == plan->model)
                             << (unsigned)l;
        if (scored && own->validates[l] < plan->training_groups)
            rows = ALL_ROWS;
    }
    return rows;
}

static Scores score_in(Precision precision, Scoring own, Product product) {
    product_visit(own.bundle, precision, product, &own.visitor);
    slice_sum(&own.bundle->set->slice, (double *)&own.scores, sizeof own.scores / sizeof(double));
    return own.scores;
}

/* Rows that nobody trains on may hold entries near the largest float. */
static bool fits_floats(const Scores *scores, double scale) {
    double sum = scores->test_value;
    for (int l = 0; l < LANES; l++)
        sum += fabs(scores->value[l]);
    return sum < 1e20 * scale * scale;
}

Scores score_bundle(const Criterion *criterion, const Plan *plan, const Bundle *bundle,
                    const LaneVectors *seed) {
    Scoring own = {{score_rows}, criterion, plan, .bundle = bundle};
    LaneVectors coef = {{0}};
    for (int l = 0; l < bundle->count; l++)
        coef.of[l] = bundle->lane[l].coef;
    Product product = {choose_lanes(&own), .v = &coef, .out = seed};
    Scores scores = score_in(bundle->precision, own, product);
    if (bundle->precision == FLOAT32 && !fits_floats(&scores, bundle->set->problem->scale))
        scores = score_in(FLOAT64, own, product);
    /* The intercept answers a change db with -mean . db. */
    for (int l = 0; seed && l < bundle->count; l++)
        if (seed->of[l])
            vector_add(seed->of[l], -scores.slope[l], bundle->lane[l].mean, bundle->set->count);
    return scores;
}
