#include "run/setup/spread.h"

#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

static const uint64_t SIGN = UINT64_C(1) << 63U;
/* Of a standard Gaussian's absolute value. */
static const double GAUSSIAN_MEDIAN = 0.6744897501960817, GAUSSIAN_MEAN = 0.7978845608028654;

/* Keys ascend as their numbers do. */
static uint64_t key_of(double number) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits & SIGN ? ~bits : bits | SIGN;
}

static double number_of(uint64_t key) {
    uint64_t bits = key & SIGN ? key ^ SIGN : ~key;
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static double training_weight(const Plan *plan, int64_t row) {
    return plan->group[row] < plan->training_groups ? plan->rows.weight[row] : 0;
}

/* Collective. The lower median of y, or of its distances from `centre` unless that is NaN. Each
 * round fixes one more byte of its key, from a histogram of the rows that match so far. */
static double median(const Plan *plan, double centre, double total) {
    const Rows *rows = &plan->rows;
    /* The margin keeps rounding from deciding an exact half. */
    double wanted = total / 2 * (1 - 1e-12);
    uint64_t found = 0;
    for (unsigned rest = 64; rest > 0; rest -= DIGIT_BITS) {
        double weight[DIGITS] = {0};
        for (int64_t i = 0; i < rows->data + rows->validation; i++) {
            uint64_t key = key_of(isnan(centre) ? rows->y[i] : fabs(rows->y[i] - centre));
            key >>= rest - DIGIT_BITS;
            if (key / DIGITS == found)
                weight[key % DIGITS] += training_weight(plan, i);
        }
        plan_sum(plan, COMM_SUM, weight, DIGITS);
        unsigned last = DIGITS - 1;
        while (last > 0 && weight[last] == 0)
            last--;
        unsigned digit = 0;
        while (digit < last && weight[digit] < wanted)
            wanted -= weight[digit++];
        found = found * DIGITS + digit;
    }
    return number_of(found);
}

double spread_of_targets(const Plan *plan) {
    double total = 0;
    for (int32_t g = 0; g < plan->training_groups; g++)
        total += plan->group_weight[g];
    double centre = median(plan, NAN, total);
    double distance = median(plan, centre, total);
    if (distance > 0)
        return distance / GAUSSIAN_MEDIAN;
    for (int64_t i = 0; i < plan->rows.data + plan->rows.validation; i++)
        distance += training_weight(plan, i) / total * fabs(plan->rows.y[i] - centre);
    plan_sum(plan, COMM_SUM, &distance, 1);
    return distance > 0 ? distance / GAUSSIAN_MEAN : 1;
}
