/* l = log(1 + exp(-m)), with the margin m = z for y = 1 and -z for y = 0. */
#include "kernel/elementary.h"
#include "model/loss.h"

/* Written so that exp never overflows. */
static inline LossPoint point_at(double y, double z) {
    double margin = y > 0 ? z : -z;
    double odds = exp(-fabs(margin));
    double likelier = 1 / (1 + odds);
    double wrong = margin > 0 ? odds * likelier : likelier;
    return (LossPoint){log_one_plus(odds) + (margin < 0 ? -margin : 0), y > 0 ? -wrong : wrong,
                       odds * likelier * likelier};
}

static LossPoint at(const Loss *loss, double y, double z) {
    (void)loss;
    return point_at(y, z);
}

WIDELY_VECTORISED static void at_block(const Loss *loss, const double *y, const double *z,
                                       int count, LossBlock *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

/* One division serves the probability and the logarithm. */
WIDELY_VECTORISED static void at_block32(const Loss *loss, const float *y, const float *z,
                                         int count, LossBlock32 *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        float margin = y[k] > 0 ? z[k] : -z[k];
        float odds = exp_float32(-fabsf(margin));
        float both = 1 / ((1 + odds) * (2 + odds));
        float likelier = (2 + odds) * both;
        float wrong = margin > 0 ? odds * likelier : likelier;
        out->value[k] = log_one_plus_float32(odds * (1 + odds) * both) + (margin < 0 ? -margin : 0);
        out->slope[k] = y[k] > 0 ? -wrong : wrong;
        out->curvature[k] = odds * likelier * likelier;
    }
}

/* KL(shrink q || q), where q is the probability given to the wrong class. */
VECTORISED static void dual_gaps(const Loss *loss, const double *y, const double *z,
                                 const double *shrink, int count, double *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(y[k], z[k]);
        double wrong = shrink[k] * fabs(point.slope);
        double first = wrong * log(shrink[k]);
        double second = (1 - wrong) * (log_one_plus(-wrong) + point.value);
        out[k] = (wrong > 0 ? first : 0) + (wrong < 1 ? second : 0);
    }
}

static double probability(double z) {
    return 1 / (1 + exp(-z));
}

static double log_odds(double mean) {
    return fmin(fmax(log(mean / (1 - mean)), -30), 30);
}

#define LOGISTIC_FIT                                                                               \
    .max_curvature = 0.25, .reported_factor = 1, .at = at, .at_block = at_block,                   \
    .at_block32 = at_block32, .dual_gaps = dual_gaps, .mean = probability,                         \
    .first_intercept = log_odds, .intercept_step = capped_newton_step,                             \
    .dispersion = unit_dispersion

const Loss loss_logistic = {.name = "logistic",
                            .measure = "log loss",
                            .options = "positive",
                            .classifies = true,
                            LOGISTIC_FIT};

const Loss loss_multiclass = {
    .name = "multiclass", .measure = "cross-entropy", .one_model_a_class = true, LOGISTIC_FIT};
