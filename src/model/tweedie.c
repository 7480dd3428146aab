/* Half the Tweedie deviance with a log link, for a power P above 1 and up to 2, which is the gamma
 * loss. Its slope is the difference of a rising and a falling exponential:
 *
 *     l' = R - F,    R = exp(r z),    F = y exp(-f z),    r = 2 - P,    f = P - 1.
 *
 * Both are y^r at z = log y, where l is 0. So l is the sum of two areas, between each of them and
 * that level, and neither is negative. */
#include "base/extremes.h"
#include "kernel/elementary.h"
#include "model/loss.h"

/* Beyond this exponent, an area grows along its tangent, so that curvatures stay within a float. */
static const double LARGEST_EXPONENT = 60;
/* Below this z the mean is 0, as it is where the exposure is. */
static const double VANISHING_Z = -1e3;

/* (exp(x) - 1 - x) / x^2 for an x below 0.03, where that formula loses digits. */
static inline double remainder_series(double x) {
    return 0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720 + x / 5040))));
}

/* Between level exp(rate s) and its level, for s from 0 to t. `end` is the first at t. */
static inline double area(double level, double rate, double t, double end) {
    double x = rate * t;
    double far = (end - level * (1 + x)) / rate;
    return fabs(x) < 0.03 ? level * x * t * remainder_series(x) : far;
}

static inline double tangent_factor(double exponent) {
    return 1 + greater(exponent - LARGEST_EXPONENT, 0);
}

typedef struct {
    double rising, falling, value;
} Exponentials;

/* The gamma loss has no value at y = 0. Rows of weight 0 may hold that, and get a finite one. */
static inline Exponentials exponentials_at(double power, double y, double z) {
    double rise = 2 - power;
    double fall = power - 1;
    double log_y = log(y > 0 ? y : 1);
    double level = exp(rise * log_y);
    double rising = exp(lesser(rise * z, LARGEST_EXPONENT));
    double falling = exp(lesser(log_y - fall * z, LARGEST_EXPONENT));
    double rising_end = rising * tangent_factor(rise * z);
    double value = area(level, rise, z - log_y, rising_end) +
                   area(level, fall, log_y - z, falling * tangent_factor(log_y - fall * z));
    bool vanishes = (!(y > 0)) & ((z < VANISHING_Z) | (rise == 0));
    value = y > 0 ? value : rising_end / rise;
    return (Exponentials){vanishes ? 0 : rising, y > 0 ? falling : 0, vanishes ? 0 : value};
}

static inline LossPoint point_at(double power, double y, double z) {
    Exponentials at = exponentials_at(power, y, z);
    return (LossPoint){at.value, at.rising - at.falling,
                       (2 - power) * at.rising + (power - 1) * at.falling};
}

static LossPoint at(const Loss *loss, double y, double z) {
    return point_at(loss->parameter, y, z);
}

VECTORISED static void at_block(const Loss *loss, const double *y, const double *z, int count,
                                LossBlock *restrict out) {
    double power = loss->parameter;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(power, y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

/* One of R and F, and the rate at which it grows as z moves away from log y. */
typedef struct {
    double size, rate;
} Term;

/* What an exponential lies above the tangent that touches it a move away. */
static double above_tangent(Term term, double move) {
    double x = term.rate * move;
    return term.size * (fabs(x) < 0.03 ? exp(x) * x * move * remainder_series(-x)
                                       : (1 - exp(x) * (1 - x)) / term.rate);
}

/* The conjugate has no closed form. The gap is the height of the loss above the tangent that has
 * the shrunken slope, which touches on the way to log y. Newton's method finds that place from the
 * logarithm of the equation, which is concave. */
static double gap_of(Term larger, Term smaller, double shrink) {
    if (smaller.size == 0)
        return larger.size * (1 - shrink + (shrink > 0 ? shrink * log(shrink) : 0)) / larger.rate;
    double slope = shrink * (larger.size - smaller.size);
    double farthest = log(larger.size / smaller.size);
    double way = 0;
    double step = INFINITY;
    for (int k = 0; k < 100 && fabs(step) > 1e-6 * way + 1e-14; k++) {
        double grown = smaller.size * exp(smaller.rate * way);
        step = (log(larger.size / (grown + slope)) - larger.rate * way) /
               (larger.rate + smaller.rate * grown / (grown + slope));
        way = lesser(way + step, farthest);
    }
    return above_tangent(larger, -way) + above_tangent(smaller, way);
}

static void dual_gaps(const Loss *loss, const double *y, const double *z, const double *shrink,
                      int count, double *out) {
    double power = loss->parameter;
    for (int k = 0; k < count; k++) {
        Exponentials at = exponentials_at(power, y[k], z[k]);
        Term rising = {at.rising, 2 - power};
        Term falling = {at.falling, power - 1};
        out[k] = shrink[k] == 1 || at.rising == at.falling ? 0
                 : at.rising > at.falling                  ? gap_of(rising, falling, shrink[k])
                                                           : gap_of(falling, rising, shrink[k]);
    }
}

/* The exact step is log(mean F / mean R). Those follow from the mean slope and curvature, of which
 * the second is a sum of floats, so a ratio below `least_ratio` is lost in its rounding. */
static InterceptStep intercept_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    const double least_ratio = 1e-5;
    double rising =
        greater(mean.curvature + (loss->parameter - 1) * mean.slope, least_ratio * mean.curvature);
    double length = log1p(greater(-mean.slope / rising, least_ratio - 1));
    return (InterceptStep){length, length * length <= search->negligible};
}

const Loss loss_tweedie = {.name = "tweedie",
                           .measure = "deviance",
                           .options = "power exposure val-exposure test-exposure",
                           .parameter_name = "power",
                           .parameter_option = "power",
                           .refuses_zero_from = 2,
                           .counts = true,
                           .max_curvature = INFINITY,
                           .reported_factor = 2,
                           .at = at,
                           .at_block = at_block,
                           .dual_gaps = dual_gaps,
                           .mean = exp,
                           .first_intercept = log,
                           .intercept_step = intercept_step,
                           .dispersion = loss_as_dispersion};
