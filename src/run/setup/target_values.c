#include "run/setup/target_values.h"

#include <stdio.h>

static const char *const PART_NAMES[MAX_PARTS] = {"the data", "--val", "--test"};

static int64_t count_all(const Rows *rows) {
    return rows->data + rows->validation + rows->test;
}

/* Returns the holes of this block. */
static double expand(const Inputs *inputs, const Rows *rows, int64_t target, double *y,
                     double *weight) {
    const int64_t count[MAX_PARTS] = {rows->data, rows->validation, rows->test};
    double holes = 0;
    for (int64_t p = 0, row = 0; p < MAX_PARTS; p++) {
        const Targets *targets = inputs->targets[p];
        if (targets)
            targets_expand(targets, target, y + row);
        for (int64_t end = row + count[p]; row < end; row++) {
            bool hole = !targets || isnan(y[row]);
            holes += hole && rows->weight[row] > 0;
            weight[row] = hole ? 0 : rows->weight[row];
            y[row] = hole ? 0 : y[row];
        }
    }
    return holes;
}

/* Collective, like all below. Each rank gives its first bad row, or one past its last. */
static Status refuse_row(const Plan *plan, int64_t row, const char *cause) {
    const Rows *rows = &plan->rows;
    int part = (row >= rows->data) + (row >= rows->data + rows->validation);
    int64_t within = row - (part > 0 ? rows->data : 0) - (part > 1 ? rows->validation : 0);
    int64_t number = design_row(rows->block.owners, rows->block.block, within);
    if (row < count_all(rows))
        error_set(rows->block.comm->error, STATUS_BAD_INPUT, "%s: row %lld has y = %g, %s",
                  PART_NAMES[part], (long long)number + 1, rows->y[row], cause);
    return comm_agree_first(rows->block.comm, (int64_t)part * INT32_MAX + number);
}

static Status mark_positives(const Plan *plan, double positive, double *y) {
    const double *weight = plan->rows.weight;
    int64_t rows = count_all(&plan->rows);
    double ends[2] = {-INFINITY, -INFINITY};
    for (int64_t i = 0; i < rows - plan->rows.test; i++) {
        ends[0] = weight[i] > 0 ? greater(y[i], ends[0]) : ends[0];
        ends[1] = weight[i] > 0 ? greater(-y[i], ends[1]) : ends[1];
    }
    plan_sum(plan, COMM_MAX, ends, 2);
    bool has_both = ends[0] > -ends[1];

    int64_t i = 0;
    for (; i < rows && (!has_both || weight[i] == 0 || y[i] == ends[0] || y[i] == -ends[1]); i++)
        y[i] = y[i] == positive;
    return refuse_row(plan, i, "a third value, and the loss needs two");
}

/* A hole has the weight 0 and y = 0, which not every loss takes. */
static Status check_counts(const Plan *plan) {
    const Rows *rows = &plan->rows;
    int64_t i = 0;
    while (i < count_all(rows) &&
           (!loss_unmet_need(rows->loss, rows->y[i]) || (rows->y[i] == 0 && rows->weight[i] == 0)))
        i++;
    char cause[ERROR_MESSAGE_SIZE] = "";
    if (i < count_all(rows))
        (void)snprintf(cause, sizeof cause, "and --loss %s needs %s", rows->loss->name,
                       loss_unmet_need(rows->loss, rows->y[i]));
    return refuse_row(plan, i, cause);
}

Status target_values_read(TargetValues *values, const Inputs *inputs, const Plan *blank,
                          const Loss *loss) {
    double *y = values->y;
    values->holes = expand(inputs, &blank->rows, values->target, y, values->weight);
    plan_sum(blank, COMM_SUM, &values->holes, 1);
    Plan plan = *blank;
    plan.rows.y = y;
    plan.rows.weight = values->weight;
    plan.rows.loss = loss;
    if (loss->classifies)
        TRY(mark_positives(&plan, values->positive, y));
    if (loss->counts)
        TRY(check_counts(&plan));
    /* The blank y is 0, less the offsets of a loss of the residual. */
    for (int64_t i = 0; loss->of_residual && i < count_all(&plan.rows); i++)
        y[i] += blank->rows.y[i];
    return STATUS_OK;
}
