#include "criterion/roc.h"

#include <string.h>

enum { BINS = 1 << 14, GROUPS_AT_ONCE = 8 };
/* Scores are log odds or margins. Those beyond this come from a few extreme rows. */
static const double FARTHEST_SCORE = 16;

typedef struct {
    double negative, positive; /* weights */
} Bin;

/* Of some rows' scores. */
typedef struct {
    double count, sum, square;
} ScoreSums;

typedef struct {
    double centre, inverse_spread;
} BinScale;

static int64_t row_count(const Plan *plan) {
    return plan->rows.data + plan->rows.validation + plan->rows.test;
}

static bool has_score(const Plan *plan, const double *z, int64_t row) {
    return plan->rows.weight[row] > 0 && !isnan(z[row]);
}

static void sums_add(ScoreSums *sums, double z) {
    z = lesser(greater(z, -FARTHEST_SCORE), FARTHEST_SCORE);
    *sums = (ScoreSums){sums->count + 1, sums->sum + z, sums->square + z * z};
}

/* Off centre, so that the many rows with an average score do not lie on an edge. */
static BinScale scale_of(ScoreSums sums) {
    double mean = sums.sum / greater(sums.count, 1);
    double spread = sqrt(greater(sums.square / greater(sums.count, 1) - mean * mean, 1e-14));
    return (BinScale){mean + 0.1234567 * spread, 1 / spread};
}

/* The bins widen away from the centre, so that a few extreme scores cost no resolution. */
static int64_t bin_of(BinScale scale, double z) {
    double u = lesser(greater((z - scale.centre) * scale.inverse_spread, -BINS), BINS);
    return (int64_t)((1 + u / (1 + fabs(u))) / 2 * BINS);
}

static void count_row(const Plan *plan, int64_t row, Bin *bin) {
    *(plan->rows.y[row] > 0 ? &bin->positive : &bin->negative) += plan->rows.weight[row];
}

/* ---- The curve ---- */

/* Lowers the threshold through the bins. The curve is straight within each. */
static void add_curve(const Bin *bins, Roc *roc) {
    Bin all = {0};
    for (int b = BINS - 1; b >= 0; b--)
        all = (Bin){all.negative + bins[b].negative, all.positive + bins[b].positive};
    if (!(all.negative > 0 && all.positive > 0))
        return;
    Bin above = {0};
    int point = 0;
    for (const Bin *bin = bins + BINS; bin-- > bins;) {
        if (bin->negative == 0 && bin->positive == 0)
            continue;
        roc->area +=
            bin->negative / all.negative * (above.positive + bin->positive / 2) / all.positive;
        for (; point < ROC_POINTS - 1; point++) {
            double within = all.negative * point / (ROC_POINTS - 1) - above.negative;
            if (within >= bin->negative)
                break;
            double share = within > 0 ? within / bin->negative : 0;
            roc->true_positive[point] += (above.positive + share * bin->positive) / all.positive;
        }
        above = (Bin){above.negative + bin->negative, above.positive + bin->positive};
    }
    roc->true_positive[ROC_POINTS - 1] += 1;
    roc->count++;
}

static void average(Roc *roc) {
    roc->area /= greater(roc->count, 1);
    for (int k = 0; k < ROC_POINTS; k++)
        roc->true_positive[k] /= greater(roc->count, 1);
}

/* Collective. Of the groups first..first+count-1, for which `bins` has room. */
static void add_groups(const Plan *plan, const double *z, int32_t first, int32_t count, Bin *bins,
                       Roc *validation, Roc *test) {
    ScoreSums sums[GROUPS_AT_ONCE] = {{0}};
    BinScale scale[GROUPS_AT_ONCE] = {{0}};
    for (int64_t i = 0; i < row_count(plan); i++)
        if (plan->group[i] >= first && plan->group[i] < first + count && has_score(plan, z, i))
            sums_add(&sums[plan->group[i] - first], z[i]);
    plan_sum(plan, COMM_SUM, (double *)sums, 3 * (int64_t)count);
    for (int64_t g = 0; g < count; g++) {
        scale[g] = scale_of(sums[g]);
        memset(bins + g * BINS, 0, sums[g].count > 0 ? BINS * sizeof *bins : 0);
    }
    for (int64_t i = 0; i < row_count(plan); i++) {
        int64_t g = plan->group[i] - first;
        if (g >= 0 && g < count && has_score(plan, z, i))
            count_row(plan, i, &bins[g * BINS + bin_of(scale[g], z[i])]);
    }
    for (int64_t g = 0; g < count; g++) {
        if (sums[g].count == 0)
            continue;
        plan_sum(plan, COMM_SUM, (double *)(bins + g * BINS), 2 * (int64_t)BINS);
        add_curve(bins + g * BINS, first + g == plan->test_group ? test : validation);
    }
}

Status roc_measure(const Plan *plan, const double *z, Roc *validation, Roc *test) {
    *validation = *test = (Roc){0};
    Pool scratch = {.error = plan->rows.block.comm->error};
    Bin *bins = pool_alloc_raw(&scratch, (int64_t)GROUPS_AT_ONCE * BINS, sizeof *bins);
    Status status = comm_agree(plan->rows.block.comm);
    for (int32_t first = 0, end = plan_group_count(plan); status == STATUS_OK && first < end;
         first += GROUPS_AT_ONCE)
        add_groups(plan, z, first, end - first < GROUPS_AT_ONCE ? end - first : GROUPS_AT_ONCE,
                   bins, validation, test);
    pool_release(&scratch);
    average(validation);
    average(test);
    return status;
}

/* ---- The threshold ---- */

static bool is_pooled(const Plan *plan, const double *z, int64_t row) {
    return plan->group[row] != plan->test_group && has_score(plan, z, row);
}

/* The lowest bin to call positive. Of equally good ones it takes the highest. */
static int64_t best_bin(const Bin *bins, double *f1) {
    double positives = 0;
    for (int64_t b = 0; b < BINS; b++)
        positives += bins[b].positive;
    Bin above = {0};
    int64_t best = -1;
    *f1 = 0;
    for (int64_t b = BINS - 1; b >= 0; b--) {
        above = (Bin){above.negative + bins[b].negative, above.positive + bins[b].positive};
        if (bins[b].positive == 0)
            continue;
        double own = 2 * above.positive / (above.positive + above.negative + positives);
        best = own > *f1 ? b : best;
        *f1 = greater(own, *f1);
    }
    return best;
}

/* Collective. If no row lies below the bin, any score a little lower serves. */
static double score_below_bin(const Plan *plan, const double *z, BinScale scale, int64_t bin) {
    double ends[2] = {-INFINITY,
                      -INFINITY}; /* the highest below, and minus the lowest of the rest */
    for (int64_t i = 0; i < row_count(plan); i++)
        if (is_pooled(plan, z, i)) {
            bool is_above = bin_of(scale, z[i]) >= bin;
            ends[is_above] = greater(is_above ? -z[i] : z[i], ends[is_above]);
        }
    plan_sum(plan, COMM_MAX, ends, 2);
    return isinf(ends[0]) ? -ends[1] - 1 : (ends[0] - ends[1]) / 2;
}

Status roc_best_threshold(const Plan *plan, const double *z, double *threshold, double *f1) {
    Pool scratch = {.error = plan->rows.block.comm->error};
    Bin *bins = POOL_NEW(&scratch, Bin, BINS);
    Status status = comm_agree(plan->rows.block.comm);
    if (status == STATUS_OK) {
        ScoreSums sums = {0};
        for (int64_t i = 0; i < row_count(plan); i++)
            if (is_pooled(plan, z, i))
                sums_add(&sums, z[i]);
        plan_sum(plan, COMM_SUM, (double *)&sums, 3);
        BinScale scale = scale_of(sums);
        for (int64_t i = 0; i < row_count(plan); i++)
            if (is_pooled(plan, z, i))
                count_row(plan, i, &bins[bin_of(scale, z[i])]);
        plan_sum(plan, COMM_SUM, (double *)bins, 2 * (int64_t)BINS);
        int64_t bin = best_bin(bins, f1);
        *threshold = bin < 0 ? (double)NAN : score_below_bin(plan, z, scale, bin);
        *f1 = bin < 0 ? (double)NAN : *f1;
    }
    pool_release(&scratch);
    return status;
}
