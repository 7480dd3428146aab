#include "criterion/softmax.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

typedef struct {
    RowVisitor visitor;
    RowScores *rows;
    const Batches *batches;
    const Bundle *bundle;
    int32_t validates[LANES], tests[LANES]; /* the groups that a lane scores, or NO_GROUP */
    double slope[LANES];                    /* the value's derivative in the intercept */
} Visit;

static double row_share(const Plan *plan, int64_t row) {
    return plan->rows.weight[row] / plan->group_weight[plan->group[row]];
}

static void add_rows(RowVisitor *visitor, int64_t first, int count, double *z) {
    const Visit *own = (const Visit *)visitor;
    const Bundle *bundle = own->bundle;
    const Plan *plan = own->batches->plan;
    for (int i = 0; i < count; i++, z += bundle->kernels->width) {
        int64_t row = bundle->set->slice.row[first + i];
        for (int l = 0; l < bundle->count; l++) {
            if (plan->group[row] != own->validates[l] && plan->group[row] != own->tests[l])
                continue;
            int seat = bundle->lane[l].inner;
            int position = seat_class(own->batches, seat);
            z[l] = seat_idles(own->batches, seat) ? own->batches->absent_score
                                                  : z[l] + bundle->rows->intercept[l];
            row_scores_add(&own->rows[row], position, z[l], log_sigmoid(z[l]),
                           plan->rows.y[row] == position);
        }
    }
}

static double cross_entropy_slope(const RowScores *scores, double z, bool is_own) {
    return (row_probability(scores, log_sigmoid(z)) - is_own) / (1 + exp(z));
}

/* Replaces the scores with the value's derivatives in them. */
static void differentiate_rows(RowVisitor *visitor, int64_t first, int count, double *z) {
    Visit *own = (Visit *)visitor;
    const Bundle *bundle = own->bundle;
    const Plan *plan = own->batches->plan;
    for (int i = 0; i < count; i++, z += bundle->kernels->width) {
        int64_t row = bundle->set->slice.row[first + i];
        const RowScores *scores = &own->rows[row];
        for (int l = 0; l < bundle->kernels->width; l++) {
            int seat = bundle->lane[0].inner + l;
            if (plan->group[row] != own->validates[l] || seat_idles(own->batches, seat)) {
                z[l] = 0;
                continue;
            }
            z[l] = row_share(plan, row) / plan->scored *
                   cross_entropy_slope(scores, z[l] + bundle->rows->intercept[l],
                                       plan->rows.y[row] == seat_class(own->batches, seat));
            own->slope[l] += z[l];
        }
    }
}

/* Collective. At most one read of the slice. */
static void visit(Visit *own, bool tests, const LaneVectors *seed) {
    const Plan *plan = own->batches->plan;
    LaneVectors coef = {{0}};
    Product product = {OTHER_ROWS, .v = &coef, .out = seed};
    bool any = false;
    for (int l = 0; l < LANES; l++)
        own->validates[l] = own->tests[l] = NO_GROUP;
    for (int l = 0; l < own->bundle->count; l++) {
        int inner = seat_inner(own->batches, own->bundle->lane[l].inner);
        coef.of[l] = own->bundle->lane[l].coef;
        own->validates[l] = inner < plan->scored ? plan->inner[inner].validates : NO_GROUP;
        own->tests[l] = tests && inner == plan->model ? plan->test_group : NO_GROUP;
        any |= own->validates[l] != NO_GROUP || own->tests[l] != NO_GROUP;
        if (own->validates[l] != NO_GROUP && own->validates[l] < plan->training_groups)
            product.rows = ALL_ROWS;
    }
    if (any)
        product_visit(own->bundle, FLOAT64, product, &own->visitor);
}

void softmax_add(RowScores *rows, const Batches *batches, const Bundle *bundle, bool tests) {
    visit(&(Visit){{add_rows}, rows, batches, .bundle = bundle}, tests, NULL);
}

/* A tie goes to the earlier class, as it does within a team. */
static void join_rows(RowScores *rows, const Slice *slice, Comm *place, double *room) {
    int64_t count = slice->rows;
    double *top_z = room;
    double *likeliest = top_z + count;
    double *sum = likeliest + count;
    double *own = sum + count;
    for (int64_t k = 0; k < count; k++)
        top_z[k] = rows[slice->row[k]].sum == 0 ? -(double)INFINITY : rows[slice->row[k]].top_z;
    comm_reduce(place, COMM_MAX, top_z, count);
    for (int64_t k = 0; k < count; k++) {
        const RowScores *row = &rows[slice->row[k]];
        likeliest[k] = row->sum != 0 && row->top_z == top_z[k] ? row->likeliest : INT32_MAX;
        sum[k] = row->sum != 0 ? row->sum * exp(row->top - log_sigmoid(top_z[k])) : 0;
        own[k] = row->own;
    }
    comm_reduce(place, COMM_MIN, likeliest, count);
    comm_reduce(place, COMM_SUM, sum, 2 * count);
    for (int64_t k = 0; k < count; k++)
        if (sum[k] != 0)
            rows[slice->row[k]] = (RowScores){log_sigmoid(top_z[k]), sum[k], own[k], top_z[k],
                                              likeliest[k] < INT32_MAX ? (int)likeliest[k] : 0};
}

Status softmax_join(RowScores *rows, const Slice *slice, Comm *place) {
    Pool scratch = {.error = place->error};
    double *room = POOL_NEW(&scratch, double, 4 * slice->rows);
    Status status = comm_agree(place);
    if (status == STATUS_OK)
        join_rows(rows, slice, place, room);
    pool_release(&scratch);
    return status;
}

void softmax_seed(RowScores *rows, const Batches *batches, const Bundle *bundle,
                  const LaneVectors *seed) {
    Visit own = {{differentiate_rows}, rows, batches, .bundle = bundle};
    visit(&own, false, seed);
    slice_sum(&bundle->set->slice, own.slope, LANES);
    /* The intercept answers a change db with -mean . db. */
    for (int l = 0; l < bundle->count; l++)
        if (seed->of[l])
            vector_add(seed->of[l], -own.slope[l], bundle->lane[l].mean, bundle->set->count);
}

void softmax_total(const RowScores *rows, const Plan *plan, const Slice *slice, Outcome *outcome,
                   double *parts) {
    double sums[3] = {0}; /* the accuracy; the test rows' value and accuracy */
    memset(parts, 0, (size_t)plan->scored * sizeof *parts);
    for (int64_t k = 0; k < slice->rows; k++) {
        int64_t row = slice->row[k];
        if (rows[row].sum == 0)
            continue;
        double share = row_share(plan, row);
        double value = share * row_cross_entropy(&rows[row]);
        double right = rows[row].likeliest == plan->rows.y[row] ? share : 0;
        if (plan->group[row] == plan->test_group) {
            sums[1] += value;
            sums[2] += right;
        } else { /* the scored inner problems validate on consecutive groups */
            parts[plan->group[row] - plan->inner[0].validates] += value / plan->scored;
            row_sketch_add(&outcome->rows, plan_file_row(plan, row), value / plan->scored);
            sums[0] += right / plan->scored;
        }
    }
    slice_sum(slice, parts, plan->scored);
    slice_sum(slice, sums, 3);
    slice_sum(slice, outcome->rows.sum, SKETCH_SUMS);
    for (int k = 0; k < plan->scored; k++)
        outcome->value += parts[k];
    outcome->accuracy = sums[0];
    if (plan->test_group != NO_GROUP) {
        outcome->test_value = sums[1];
        outcome->test_accuracy = sums[2];
    }
}

void softmax_confusion(const RowScores *rows, const Plan *plan, const Slice *slice, double *table) {
    int64_t classes = plan->rows.classes;
    for (int64_t k = 0; k < slice->rows; k++) {
        int64_t row = slice->row[k];
        if (rows[row].sum != 0 && plan->group[row] != plan->test_group)
            table[(int64_t)plan->rows.y[row] * classes + rows[row].likeliest] +=
                plan->rows.weight[row];
    }
    slice_sum(slice, table, classes * classes);
}
