#include "model/loss.h"

#include <math.h>
#include <string.h>

#include "base/extremes.h"

extern const Loss loss_squared, loss_logistic, loss_poisson, loss_huber, loss_multiclass,
    loss_tweedie, loss_squared_hinge, loss_multinomial, loss_cox;

const Loss *loss_at(int index) {
    static const Loss *const table[] = {&loss_squared,       &loss_logistic,    &loss_poisson,
                                        &loss_huber,         &loss_multiclass,  &loss_tweedie,
                                        &loss_squared_hinge, &loss_multinomial, &loss_cox};
    return index >= 0 && (size_t)index < sizeof table / sizeof(Loss *) ? table[index] : NULL;
}

const char *loss_name(int index) {
    return loss_at(index) ? loss_at(index)->name : NULL;
}

const Loss *loss_named(const char *name) {
    int index = 0;
    while (loss_at(index) && strcmp(loss_name(index), name) != 0)
        index++;
    return loss_at(index);
}

/* A falling cap keeps Newton's method from cycling. A step's error is its square. */
InterceptStep capped_newton_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    (void)loss;
    double length = -mean.slope / mean.curvature;
    double cap = 16.0 / (search->attempt + 8);
    return (InterceptStep){copysign(fmin(fabs(length), cap), length),
                           length * length <= search->negligible};
}

/* The mean slope rises with the intercept in straight pieces, some of them flat. Secant steps find
 * its root, inside a bracket once there is one. */
InterceptStep bracketed_secant_step(LossPoint mean, double noise, InterceptSearch *search) {
    double length = -mean.slope / mean.curvature;
    if (fabs(length) <= search->negligible * noise)
        return (InterceptStep){length, true};
    *(mean.slope > 0 ? &search->above : &search->below) = 0;
    if (search->attempt > 0) {
        double longest = 4 * fabs(search->last_length);
        double secant = (mean.slope - search->last_slope) / search->last_length;
        length =
            copysign(secant > 0 ? lesser(fabs(mean.slope) / secant, longest) : longest, length);
    }
    if (length <= search->below || length >= search->above)
        length = (search->below + search->above) / 2;
    search->below -= length;
    search->above -= length;
    search->last_slope = mean.slope;
    search->last_length = length;
    return (InterceptStep){length, length == 0};
}

double loss_as_dispersion(const Loss *loss, double value) {
    (void)loss;
    return value;
}

double unit_dispersion(const Loss *loss, double value) {
    (void)loss, (void)value;
    return 1;
}

double identity_link(double z) {
    return z;
}
