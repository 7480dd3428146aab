/* Efron's rule for tied events of the total weight D. Let T be the sum of w exp(z) over them, and U
 * that over the others at risk. The tie has a term for each k = 0, 1, ... below D, with
 *
 *     the mass m = min(1, D - k),   the part c = 1 - k / D,   and the denominator d = U + c T.
 *
 * So whole weights act as repeated rows, and the loss is convex and continuous in any weights. */
#ifndef LASSOTUNE_MODEL_SURVIVAL_EFRON_H
#define LASSOTUNE_MODEL_SURVIVAL_EFRON_H

typedef struct {
    double log_sum;   /* of m log d */
    double first[2];  /* sums of m c^n / d, by n */
    double second[3]; /* sums of m c^n / d^2 */
} EfronSums;

/* Takes a time that grows with log D at most. */
EfronSums efron_sums(double weight, double tied, double rest);

/* A bound above the mean of 1 / c, by mass. */
double efron_mean_inverse_part(double weight);

#endif
