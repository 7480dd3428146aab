/* Stein's unbiased risk estimate, |y - z|^2 - n sigma^2 + 2 sigma^2 dof. The degrees of freedom are
 * a finite difference along a random probe: dof = probe . (z(y + epsilon probe) - z(y)) / epsilon.
 */
#include "base/random.h"
#include "criterion/criterion.h"

enum { PLAIN, SHAKEN };

static Status check(const Loss *loss, bool weighted, const CriterionSettings *settings,
                    Error *error) {
    if (!loss->quadratic)
        return error_set(
            error, STATUS_BAD_INPUT,
            "--criterion sure estimates squared error, and makes no sense with --loss %s",
            loss->name);
    if (weighted)
        return error_set(
            error, STATUS_BAD_INPUT,
            "--criterion sure assumes equal noise in all rows, and cannot take --weights");
    if (!(settings->sigma > 0))
        return error_set(error, STATUS_BAD_INPUT,
                         "--criterion sure needs --sigma, the standard deviation of the noise");
    return STATUS_OK;
}

static Status plan_probe(Plan *plan, const CriterionSettings *settings, Pool *pool) {
    OwnRows block = plan->rows.block;
    int64_t rows = block.rows;
    double *probe = POOL_NEW(pool, double, plan->rows.data);
    double *shaken =
        pool_copy(pool, plan->rows.y, plan->rows.data + plan->rows.test, sizeof(double));
    double sigma = settings->sigma;
    double epsilon = 2 * sigma / pow((double)rows, 0.3);
    plan->perturbation = (Perturbation){epsilon, probe, shaken};
    TRY(plan_reserve(plan, 2, pool));
    plan->value_scale = (ValueScale){.terms = (double)rows,
                                     .offset = (double)rows * sigma * sigma,
                                     .variance = sigma * sigma,
                                     .jitter = 2 * sqrt(2 * (double)rows)};
    for (int64_t i = 0; i < plan->rows.data; i++) {
        probe[i] = settings->probe
                       ? settings->probe[i]
                       : random_normal((Random){settings->seed, STREAM_SURE_PROBE, 0},
                                       (uint64_t)design_row(block.owners, block.block, i));
        shaken[i] += epsilon * probe[i];
    }
    plan->inner[SHAKEN].y = shaken;
    plan->scored = 2;
    return STATUS_OK;
}

/* Both predictions are taken relative to y, which cancels in dof, to keep the terms small. */
static double score_row(const Plan *plan, int inner, int64_t row, double z, double *slope) {
    *slope = 0;
    if (plan->group[row] != 0)
        return 0;
    double variance = plan->value_scale.variance;
    double error = z - plan->rows.y[row];
    double pull = 2 * variance * plan->perturbation.probe[row] / plan->perturbation.epsilon;
    *slope = inner == SHAKEN ? pull : 2 * error - pull;
    return inner == SHAKEN ? pull * error : error * (error - pull) - variance;
}

static void score(const Plan *plan, Terms *terms) {
    for (int k = 0; k < terms->count; k++)
        terms->at.value[k] =
            score_row(plan, terms->inner[k], terms->row[k], terms->z[k], &terms->at.slope[k]);
}

const Criterion criterion_sure = {.name = "sure",
                                  .label = "SURE",
                                  .options = "sigma sure-probe",
                                  .check = check,
                                  .plan = plan_probe,
                                  .score = score};
