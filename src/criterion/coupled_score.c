#include "criterion/coupled_score.h"

#include "model/survival/concordance.h"
#include "solver/coupled/coupled.h"
#include "solver/coupled/loss_point.h"

/* Each fit gets the rows of one group, or none. Returns whether any has some. */
static bool share_groups(const Plan *plan, const Fits *fits, bool tests) {
    const Slice *slice = &fits->set->slice;
    bool any = false;
    for (int f = 0; f < fits->capacity; f++) {
        int inner = f < fits->count ? fits->fit[f].inner : plan->count;
        int32_t group = tests                  ? inner == plan->model ? plan->test_group : NO_GROUP
                        : inner < plan->scored ? plan->inner[inner].validates
                                               : NO_GROUP;
        any |= group != NO_GROUP;
        for (int64_t i = 0; i < slice->rows; i++) {
            int64_t row = slice->row[i];
            fits->share[i * fits->capacity + f] =
                plan->group[row] == group ? plan->rows.weight[row] / plan->group_weight[group] : 0;
        }
    }
    return any;
}

static int likeliest_class(const double *z, int classes) {
    int best = 0;
    for (int k = 1; k < classes; k++)
        best = z[k] > z[best] ? k : best;
    return best;
}

/* The share of a row's outputs that are classified rightly. */
static double rightness(const Fits *fits, int64_t i, int fit) {
    const LossRows *rows = fits->loss_rows;
    const double *z = fits->z + i * fits->width + (int64_t)fit * fits->outputs;
    if (rows->loss->one_output_a_class)
        return likeliest_class(z, fits->outputs) == rows->y[0][rows->place[i]];
    int right = 0;
    for (int k = 0; rows->loss->classifies && k < fits->outputs; k++)
        right += (z[k] > 0) == (rows->y[k][rows->place[i]] > 0);
    return (double)right / fits->outputs;
}

typedef struct {
    double accuracy;
    RowSketch rows;
} RowTotals;

static RowTotals total_rows(const Plan *plan, const Fits *fits) {
    const Slice *slice = &fits->set->slice;
    RowTotals totals = {0};
    for (int64_t i = 0; i < slice->rows; i++)
        for (int f = 0; f < fits->count; f++) {
            int64_t at = i * fits->capacity + f;
            if (fits->share[at] == 0)
                continue;
            totals.accuracy += fits->share[at] * rightness(fits, i, f);
            row_sketch_add(&totals.rows, plan_file_row(plan, slice->row[i]), fits->term[at]);
        }
    slice_sum(slice, (double *)&totals, sizeof totals / sizeof(double));
    return totals;
}

/* Targets that are fitted jointly report their mean. */
void coupled_score(const Plan *plan, const Fits *fits, double *const *seed, Outcome *outcome,
                   double *parts) {
    const Loss *loss = fits->set->problem->loss;
    double factor = loss->reported_factor / (loss->one_output_a_class ? 1 : fits->outputs);
    double values[LANES] = {0};
    fits_predict(fits, OTHER_ROWS);
    if (plan->test_group != NO_GROUP && share_groups(plan, fits, true)) {
        fits_sample_loss(fits, values);
        outcome->test_value = factor * values[plan->model - fits->fit[0].inner];
        outcome->test_accuracy = total_rows(plan, fits).accuracy;
    }
    if (!share_groups(plan, fits, false))
        return;
    factor /= plan->scored;
    fits_sample_loss(fits, values);
    RowTotals totals = total_rows(plan, fits);
    outcome->accuracy += totals.accuracy / plan->scored;
    for (int k = 0; k < SKETCH_SUMS; k++)
        outcome->rows.sum[k] += factor * totals.rows.sum[k];
    for (int f = 0; f < fits->count && fits->fit[f].inner < plan->scored; f++)
        outcome->value += parts[fits->fit[f].inner] = factor * values[f];
    if (!seed[0])
        return;
    FitVectors out = fits_whole_vectors(fits, seed);
    fits_transpose(fits, FLOAT64, ALL_ROWS, fits->slope, &out);
    for (int f = 0; f < fits->count; f++)
        for (int64_t i = 0; seed[f] && i < fits->size; i++)
            seed[f][i] *= factor;
}

Status coupled_confusion(const Study *study, const Hyper *hyper, double *table) {
    const Plan *plan = study->plan;
    const Slice *slice = &study->solver->set.slice;
    Fits *fits = &study->solver->coupled->newton.fits;
    int64_t classes = fits->outputs;
    for (int inner = 0; inner < plan->scored; inner++) {
        TRY(fits_load(fits, hyper, inner, 1));
        fits_predict(fits, ALL_ROWS);
        for (int64_t i = 0; i < slice->rows; i++) {
            int64_t row = slice->row[i];
            if (plan->group[row] == plan->inner[inner].validates)
                table[(int64_t)plan->rows.y[row] * classes +
                      likeliest_class(fits->z + i * fits->width, fits->outputs)] +=
                    plan->rows.weight[row];
        }
    }
    slice_sum(slice, table, classes * classes);
    return STATUS_OK;
}

Status coupled_concordance(const Study *study, const Hyper *hyper, int inner, int32_t group,
                           double *concordance) {
    const Plan *plan = study->plan;
    const Slice *slice = &study->solver->set.slice;
    const Survival *survival = &slice->problem->survival;
    Fits *fits = &study->solver->coupled->newton.fits;
    TRY(fits_load(fits, hyper, inner, 1));
    fits_predict(fits, ALL_ROWS);
    Pool scratch = {.error = slice->comm->error};
    Subject *subjects = pool_alloc_raw(&scratch, slice->rows, sizeof *subjects);
    int64_t count = 0;
    for (int64_t i = 0; subjects && i < slice->rows; i++) {
        int64_t row = slice->row[i];
        if (plan->group[row] == group)
            subjects[count++] =
                (Subject){survival->stratum ? survival->stratum[row] : 0, plan->rows.y[row],
                          fits->z[i * fits->width], plan->rows.weight[row],
                          .is_censored = survival->event[row] == 0};
    }
    Status status = concordance_measure(slice->sums, &scratch, subjects, count, concordance);
    pool_release(&scratch);
    return status;
}
