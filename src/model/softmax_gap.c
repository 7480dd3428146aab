#include <math.h>

#include "model/whole_loss.h"

double softmax_gap(double surprise, double shrink) {
    double missed = -expm1(-surprise) * shrink;
    if (!(shrink < 1))
        return 0;
    return (missed > 0 ? missed * log(shrink) : 0) + (1 - missed) * (log1p(-missed) + surprise);
}
