/* Losses l(y, z) of one row, with y its target and z its prediction before the link. A loss owns
 * all that is true of it; others ask what it can do, never which it is. */
#ifndef LASSOTUNE_MODEL_LOSS_H
#define LASSOTUNE_MODEL_LOSS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double value, slope, curvature;
} LossPoint;

enum { LOSS_BLOCK = 256 };

typedef struct {
    double value[LOSS_BLOCK], slope[LOSS_BLOCK], curvature[LOSS_BLOCK];
} LossBlock;

typedef struct {
    float value[LOSS_BLOCK], slope[LOSS_BLOCK], curvature[LOSS_BLOCK];
} LossBlock32;

/* A move of the intercept. After a `final` one, first-order corrections are exact enough. */
typedef struct {
    double length;
    bool final;
} InterceptStep;

/* What is known of one intercept while the coefficients stand still. */
typedef struct {
    int attempt;       /* from 0 */
    double negligible; /* an error in z that does no harm, over the size of the noise */
    /* For the loss to keep up, if it needs them: */
    double below, above; /* moves that bracket the best one; infinite at first */
    double last_length, last_slope;
} InterceptSearch;

typedef struct Loss Loss;
typedef struct WholeLoss WholeLoss;

struct Loss {
    const char *name;
    const char *measure; /* what a criterion reports, in words */
    const char *options; /* those that belong to it, between blanks; or NULL */

    /* A number that shapes the loss. The table leaves it open, and a run fills in its own copy. */
    const char *parameter_name, *parameter_option; /* in results and options; NULL without one */
    double parameter_in_spreads;                   /* its default, over a robust scale of y */
    double refuses_zero_from; /* if above 0, the parameter from which y must not be 0 */
    double parameter;

    bool of_residual;        /* l depends on z - y alone, so an offset can be taken from y */
    bool quadratic;          /* l = (z - y)^2 / 2, so one quadratic model of it is exact */
    bool classifies;         /* labels become y = 0 or 1, and z > 0 predicts 1 */
    bool gives_margin;       /* it classifies, but has no probability: `mean` is z itself */
    bool counts;             /* y is at least 0, and z is the logarithm of its mean */
    bool of_times;           /* y is the time to an event, or to the end of watching for it */
    bool one_model_a_class;  /* against the rest; their probabilities are scaled to sum to 1 */
    bool one_output_a_class; /* of one model, whose softmax gives the probabilities */
    bool ignores_level; /* a constant added to every z changes nothing, so there is no intercept */
    double max_curvature;   /* may be infinite */
    double reported_factor; /* the measure is this times the loss */

    /* Of a loss that couples rows or outputs, in place of the next four and `intercept_step`. */
    const WholeLoss *whole;

    LossPoint (*at)(const Loss *loss, double y, double z);
    /* The same for up to LOSS_BLOCK rows. */
    void (*at_block)(const Loss *loss, const double *y, const double *z, int count, LossBlock *out);
    /* The same in float32, which is quicker while a search steers. May be NULL. */
    void (*at_block32)(const Loss *loss, const float *y, const float *z, int count,
                       LossBlock32 *out);
    /* Fenchel-Young gaps l(z) + l*(u) - u z at u = shrink l'(z), with each shrink in [0, 1]. */
    void (*dual_gaps)(const Loss *loss, const double *y, const double *z, const double *shrink,
                      int count, double *out);
    /* The inverse link: what `predict` gives. */
    double (*mean)(double z);
    /* Where the intercept starts, given the mean of y. */
    double (*first_intercept)(double mean);
    /* From the weighted means of l, l' and l'' over the rows. */
    InterceptStep (*intercept_step)(const Loss *loss, LossPoint mean, InterceptSearch *search);
    /* The variance of a row's slope over its curvature, as a fit with this mean loss suggests. */
    double (*dispersion)(const Loss *loss, double value);
};

/* What differences of a mean loss are judged against. It is the loss itself, but for the constant
 * that a clipped outlier adds. */
static inline double loss_size(const Loss *loss, double value) {
    return loss->of_residual ? loss->dispersion(loss, value) : value;
}

/* The square of what counts as a large change of z. A logarithm has no units. */
static inline double loss_square_unit(const Loss *loss, double value) {
    return loss->counts ? 1 : loss->dispersion(loss, value);
}

/* What y must be, in words that follow "needs", if this one is not; else NULL. */
static inline const char *loss_unmet_need(const Loss *loss, double y) {
    if (!loss->counts || !(y <= 0))
        return NULL;
    if (loss->refuses_zero_from > 0 && loss->parameter >= loss->refuses_zero_from)
        return "y above 0 at this power; a lower one allows zeros";
    return y < 0 ? "counts or amounts, which are not negative" : NULL;
}

/* Whether y is one of a list of classes, each with its own z. */
static inline bool loss_has_classes(const Loss *loss) {
    return loss->one_model_a_class || loss->one_output_a_class;
}

/* NULL past the end of the table. */
const Loss *loss_at(int index);
const char *loss_name(int index);

/* NULL if there is none. */
const Loss *loss_named(const char *name);

/* Fields that several losses share. The first is for a z that is a logarithm. */
InterceptStep capped_newton_step(const Loss *loss, LossPoint mean, InterceptSearch *search);
/* For a slope that is made of straight pieces. `noise` is a typical error in z. */
InterceptStep bracketed_secant_step(LossPoint mean, double noise, InterceptSearch *search);
double loss_as_dispersion(const Loss *loss, double value);
double unit_dispersion(const Loss *loss, double value);
double identity_link(double z);

#endif
