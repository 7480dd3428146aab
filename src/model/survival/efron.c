#include "model/survival/efron.h"

#include <math.h>

#include "base/extremes.h"

/* Terms are taken together while d changes by less than this share over them. The error of
 * Gauss's rule is then below 1e-13 a term. */
static const double SMOOTH = 1.0 / 32;

static void add_term(EfronSums *sums, double mass, double part, double tied, double rest) {
    double d = rest + part * tied;
    double first = mass / d;
    double second = first / d;
    sums->log_sum += mass * log(d);
    sums->first[0] += first;
    sums->first[1] += first * part;
    sums->second[0] += second;
    sums->second[1] += second * part;
    sums->second[2] += second * part * part;
}

static double last_mass(double weight) {
    return greater(weight - (ceil(weight) - 1), weight < 0x1p53 ? 0 : 1);
}

/* It goes from the last term to the first, with `left` for D - k. Three points with positive masses
 * stand for a run of terms: those of Gauss's rule for a sum over whole numbers. */
EfronSums efron_sums(double weight, double tied, double rest) {
    EfronSums sums = {0};
    double left = last_mass(weight);
    add_term(&sums, left, left / weight, tied, rest);
    double beyond = rest > 0 ? weight * (rest / tied) : 0;
    for (double terms = ceil(weight) - 1; terms > 0;) {
        double run = lesser(greater(floor(SMOOTH * (left + beyond)), 1), terms);
        double middle = (left + (run + 1) / 2) / weight;
        double square = 3 - 7 / (run * run);
        double outer = run > 1 ? (run - 1 / run) / square * (5.0 / 6) : 0;
        for (int side = -1; run > 1 && side <= 1; side += 2)
            add_term(&sums, outer, middle + side * sqrt(square / 20) * (run / weight), tied, rest);
        if (run != 2)
            add_term(&sums, run - 2 * outer, middle, tied, rest);
        left += run;
        terms -= run;
    }
    return sums;
}

/* The mean is the sum of m / (D - k). The last term gives 1, and as 1 / x is convex, each other one
 * gives less than the integral of that within 1/2 of D - k. */
double efron_mean_inverse_part(double weight) {
    return weight > 1 ? 1 + log((weight + 0.5) / (last_mass(weight) + 0.5)) : 1;
}
