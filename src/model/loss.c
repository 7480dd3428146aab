#include "model/loss.h"

#include <math.h>
#include <stddef.h>

#include "kernel/vector.h"

/* The C library has vector forms of these, which it declares only for -ffast-math. */
#if HAS_CLONES
double exp(double x) __attribute__((simd("notinbranch")));
double log(double x) __attribute__((simd("notinbranch")));
#endif

static LossPoint squared_at(double y, double z) {
    return (LossPoint){(z - y) * (z - y) / 2, z - y, 1};
}

static double squared_dual_gap(double y, double z, double shrink) {
    return (1 - shrink) * (1 - shrink) * (z - y) * (z - y) / 2;
}

/* log is several times quicker than log1p, and loses few digits unless x is tiny. */
static inline double log_one_plus(double x) {
    double plain = log(1 + x);
    return fabs(x) > 1e-3 ? plain : x * (1 - x * (0.5 - x * (1.0 / 3 - x * (0.25 - x / 5))));
}

/* In terms of the margin m = +-z, so that exp never overflows. */
static inline LossPoint logistic_at(double y, double z) {
    double margin = y > 0 ? z : -z;
    double odds = exp(-fabs(margin));
    double likelier = 1 / (1 + odds);
    double wrong = margin > 0 ? odds * likelier : likelier;
    return (LossPoint){log_one_plus(odds) + (margin < 0 ? -margin : 0), y > 0 ? -wrong : wrong,
                       odds * likelier * likelier};
}

VECTORISED static void logistic_at_block(const double *y, const double *z, int count,
                                         LossBlock *restrict out) {
    for (int k = 0; k < count; k++) {
        LossPoint point = logistic_at(y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

/* KL(shrink q || q), where q is the probability given to the wrong class. */
static double logistic_dual_gap(double y, double z, double shrink) {
    LossPoint point = logistic_at(y, z);
    double wrong = shrink * fabs(point.slope);
    return (wrong > 0 ? wrong * log(shrink) : 0) +
           (wrong < 1 ? (1 - wrong) * (log_one_plus(-wrong) + point.value) : 0);
}

static const Loss losses[] = {
    {.name = "squared",
     .quadratic = true,
     .max_curvature = 1,
     .reported_factor = 2,
     .at = squared_at,
     .dual_gap = squared_dual_gap},
    {.name = "logistic",
     .classifies = true,
     .max_curvature = 0.25,
     .reported_factor = 1,
     .at = logistic_at,
     .at_block = logistic_at_block,
     .dual_gap = logistic_dual_gap},
};

const Loss *loss_at(int index) {
    return index >= 0 && (size_t)index < sizeof losses / sizeof *losses ? &losses[index] : NULL;
}

const char *loss_name(int index) {
    return loss_at(index) ? loss_at(index)->name : NULL;
}
