/* Stein's unbiased risk estimate, |y - z|^2 - n sigma^2 + 2 sigma^2 dof. The degrees of freedom are
 * a finite difference along a random probe: dof = probe . (z(y + epsilon probe) - z(y)) / epsilon.
 */
#include "base/random.h"
#include "criterion/criterion.h"

enum { PLAIN, SHAKEN };

static Status plan_probe(Plan *plan, const CriterionSettings *settings, Pool *pool) {
    int64_t rows = plan->rows.data;
    double *probe = POOL_NEW(pool, double, rows);
    double *shaken = pool_copy(pool, plan->rows.y, rows + plan->rows.test, sizeof(double));
    TRY(plan_reserve(plan, 2, pool));
    plan->sigma = settings->sigma;
    plan->epsilon = 2 * settings->sigma / pow((double)rows, 0.3);
    plan->probe = probe;
    for (int64_t i = 0; i < rows; i++) {
        probe[i] = settings->probe
                       ? settings->probe[i]
                       : random_normal((Random){settings->seed, STREAM_SURE_PROBE, 0}, (uint64_t)i);
        shaken[i] += plan->epsilon * probe[i];
    }
    plan->inner[SHAKEN].y = shaken;
    plan->scored = 2;
    return STATUS_OK;
}

/* Both predictions are taken relative to y, which cancels in dof, to keep the terms small. */
static double score(const Plan *plan, int inner, int64_t row, double z, double *slope) {
    *slope = 0;
    if (plan->group[row] != 0)
        return 0;
    double variance = plan->sigma * plan->sigma;
    double error = z - plan->rows.y[row];
    double pull = 2 * variance * plan->probe[row] / plan->epsilon;
    *slope = inner == SHAKEN ? pull : 2 * error - pull;
    return inner == SHAKEN ? pull * error : error * (error - pull) - variance;
}

const Criterion criterion_sure = {.name = "sure", .plan = plan_probe, .score = score};
