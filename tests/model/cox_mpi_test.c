/* The Cox loss and the concordance against their definitions, with the rows dealt over the ranks.
 */
#include <string.h>

#include "base/random.h"
#include "model/survival/concordance.h"
#include "model/survival/efron.h"
#include "model/whole_loss.h"
#include "support/unit.h"

extern const Loss loss_cox;

enum { MOST_ROWS = 60, FITS = 6, MOST_WIDTH = 12 };

typedef struct {
    int rows, times, strata, width;
    double largest_weight; /* whole weights if it is whole */
    double trend;          /* of z with time */
    bool efron;
} CoxCase;

static const CoxCase CASES[] = {
    {60, 1000, 1, 8, 1, 0, true}, {60, 7, 1, 6, 1, 0, true},      {60, 7, 3, 8, 3, 0, false},
    {60, 1, 1, 7, 3, 0, true},    {60, 2, 2, 12, 2.5, 0, true},   {60, 9, 25, 8, 2, 0, true},
    {2, 2, 1, 8, 1, 0, true},     {60, 12, 2, 8, 2, -400, true},  {60, 12, 1, 6, 2, 400, true},
    {1, 1, 1, 6, 2, 0, true},     {30, 4, 1, 8, 150.5, -1, true}, {60, 3, 1, 8, 0.3, 0, true}};

typedef struct {
    CoxCase of;
    double time[MOST_ROWS], event[MOST_ROWS], stratum[MOST_ROWS], weight[MOST_ROWS];
    double z[FITS][MOST_ROWS], v[FITS][MOST_ROWS];
} Cohort;

static double uniform(uint64_t *state) {
    return (double)(random_mix(++*state) >> 11U) * 0x1p-53;
}

static Cohort make_cohort(int index) {
    Cohort c = {.of = CASES[index]};
    uint64_t state = 10000 * (uint64_t)index;
    bool is_whole = c.of.largest_weight == floor(c.of.largest_weight);
    for (int i = 0; i < c.of.rows; i++) {
        c.time[i] = floor(uniform(&state) * c.of.times) - 3;
        c.event[i] = uniform(&state) < 0.8;
        c.stratum[i] = floor(uniform(&state) * c.of.strata);
        c.weight[i] = c.of.largest_weight * uniform(&state);
        c.weight[i] = is_whole ? ceil(c.weight[i]) : c.weight[i];
        for (int f = 0; f < FITS; f++) {
            c.z[f][i] = 3 * uniform(&state) + c.of.trend * c.time[i];
            c.v[f][i] = uniform(&state) - 0.5;
        }
    }
    return c;
}

/* The fit before the last has no rows, and the last has all. */
static double weight_in(const Cohort *c, int fit, int i) {
    return fit == FITS - 1 || (fit < FITS - 2 && i % 4 != fit) ? c->weight[i] : 0;
}

static double share_in(const Cohort *c, int fit, int i) {
    double total = 0;
    for (int j = 0; j < c->of.rows; j++)
        total += weight_in(c, fit, j);
    return total > 0 ? weight_in(c, fit, i) / total : 0;
}

static bool dies_with(const Cohort *c, int i, int j) {
    return c->event[j] > 0 && c->time[j] == c->time[i] && c->stratum[j] == c->stratum[i];
}

static double log_denominator(const Cohort *c, int fit, const double *z, int i, double part) {
    double largest = -INFINITY;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int j = 0; j < c->of.rows; j++) {
            if (c->stratum[j] != c->stratum[i] || c->time[j] < c->time[i] ||
                weight_in(c, fit, j) == 0)
                continue;
            largest = fmax(largest, z[j]);
            sum += pass * (dies_with(c, i, j) ? part : 1) * c->weight[j] * exp(z[j] - largest);
        }
    return largest + log(sum);
}

/* At z + step v. */
static double direct_loss(const Cohort *c, int fit, const double *v, double step) {
    double z[MOST_ROWS] = {0};
    for (int i = 0; i < c->of.rows; i++)
        z[i] = c->z[fit][i] + step * v[i];
    double loss = 0;
    for (int i = 0; i < c->of.rows; i++) {
        double tie = 0;
        for (int j = 0; j < c->of.rows; j++)
            tie += dies_with(c, i, j) * weight_in(c, fit, j);
        for (int k = 0; k < tie && c->event[i] * weight_in(c, fit, i) > 0; k++)
            loss += share_in(c, fit, i) * fmin(1, tie - k) / tie *
                    (log_denominator(c, fit, z, i, c->of.efron ? 1 - k / tie : 1) - z[i]);
    }
    return loss;
}

typedef struct {
    Cohort cohort;
    Pool pool;
    LossRows *state;
    int count;
    uint32_t place[MOST_ROWS];
    const double *y[1];
    double share[MOST_ROWS * FITS], term[MOST_ROWS * FITS];
    double z[MOST_ROWS * MOST_WIDTH], slope[MOST_ROWS * MOST_WIDTH];
} Trial;

static void open_trial(Trial *t, int index) {
    Comm *comm = test_comm();
    *t = (Trial){.cohort = make_cohort(index), .pool.error = comm->error, .y = {t->cohort.time}};
    const Cohort *c = &t->cohort;
    for (int i = c->of.rows - 1; i >= 0; i--)
        if (i % comm->size == comm->rank)
            t->place[t->count++] = (uint32_t)i;
    LossRows rows = {&loss_cox,
                     comm,
                     t->count,
                     t->place,
                     t->y,
                     {.event = c->event,
                      .stratum = c->of.strata > 1 ? c->stratum : NULL,
                      .weight = c->weight,
                      .efron = c->of.efron},
                     FITS,
                     1,
                     c->of.width};
    ASSERT_OK(loss_cox.whole->open(&rows, &t->pool, &t->state));
}

static void move_to(Trial *t, double step) {
    const Cohort *c = &t->cohort;
    for (int k = 0; k < t->count; k++)
        for (int f = 0, i = (int)t->place[k]; f < FITS; f++) {
            double share = t->share[k * FITS + f] = share_in(c, f, i);
            t->z[k * c->of.width + f] = share > 0 ? c->z[f][i] + step * c->v[f][i] : (double)NAN;
        }
    loss_cox.whole->at(t->state, &(LossSample){t->share, t->z, t->term, t->slope});
}

static double loss_of(const Trial *t, int fit) {
    double sum = 0;
    for (int k = 0; k < t->count; k++)
        sum += t->term[k * FITS + fit];
    return comm_total(test_comm(), COMM_SUM, sum);
}

START_TEST(value_and_slopes_are_those_of_the_definition) {
    static Trial t;
    open_trial(&t, _i);
    move_to(&t, 0);
    const Cohort *c = &t.cohort;
    for (int f = 0; f < FITS; f++) {
        double want = direct_loss(c, f, c->v[f], 0);
        ASSERT_CLOSE(loss_of(&t, f), want, 1e-11 * (1 + fabs(want)));
        for (int k = f; k < t.count; k += FITS) {
            double one[MOST_ROWS] = {0};
            one[t.place[k]] = 1;
            ASSERT_CLOSE(t.slope[k * c->of.width + f],
                         (direct_loss(c, f, one, 1e-3) - direct_loss(c, f, one, -1e-3)) / 2e-3,
                         1e-7);
        }
    }
    pool_release(&t.pool);
}
END_TEST

START_TEST(products_are_the_changes_of_the_slopes) {
    static Trial t;
    open_trial(&t, _i);
    int width = t.cohort.of.width;
    double product[MOST_ROWS * MOST_WIDTH] = {0};
    double diagonal[MOST_ROWS * MOST_WIDTH] = {0};
    double before[MOST_ROWS * MOST_WIDTH];
    move_to(&t, 0);
    for (int k = 0; k < t.count * FITS; k++)
        product[k / FITS * width + k % FITS] = t.cohort.v[k % FITS][t.place[k / FITS]];
    loss_cox.whole->multiply(t.state, product);
    loss_cox.whole->diagonal(t.state, diagonal);
    for (int k = 0; k < t.count * FITS; k++) {
        int at = k / FITS * width + k % FITS;
        ASSERT_CLOSE(diagonal[at], t.slope[at] + t.share[k] * t.cohort.event[t.place[k / FITS]],
                     1e-14);
    }
    move_to(&t, -1e-4);
    memcpy(before, t.slope, sizeof before);
    move_to(&t, 1e-4);
    for (int k = 0; k < t.count * width; k++)
        ASSERT_CLOSE(product[k], (t.slope[k] - before[k]) / 2e-4, 2e-9);
    pool_release(&t.pool);
}
END_TEST

/* The gap at U is the most by which f(Z') - U.Z' falls below its value at Z. Gradient steps find a
 * Z' that comes near. */
START_TEST(no_point_gains_more_than_the_gap) {
    static Trial t;
    static const double shrink[FITS] = {0, 0.3, 0.9, 0.999, 0.5, 1};
    open_trial(&t, _i);
    move_to(&t, 0);
    int width = t.cohort.of.width;
    double gap[FITS] = {0};
    double gain[FITS] = {0};
    double first[MOST_ROWS * MOST_WIDTH];
    memcpy(first, t.slope, sizeof first);
    loss_cox.whole->add_gaps(t.state, shrink, gap);
    double nearly_dual[FITS] = {0};
    loss_cox.whole->add_gaps(t.state, (const double[FITS]){0.999}, nearly_dual);
    ck_assert(nearly_dual[0] <= 1e-3 * gap[0]);
    for (int k = 0; k < t.count * FITS; k++)
        gain[k % FITS] += t.term[k];
    for (int step = 0; step < 40; step++) {
        double diagonal[MOST_ROWS * MOST_WIDTH] = {0};
        loss_cox.whole->diagonal(t.state, diagonal);
        for (int k = 0; k < t.count * FITS; k++) {
            int at = k / FITS * width + k % FITS;
            double u = shrink[k % FITS] * first[at];
            double move = t.share[k] > 0 ? (u - t.slope[at]) / (diagonal[at] + t.share[k]) : 0;
            t.z[at] += move;
            gain[k % FITS] += u * move;
        }
        loss_cox.whole->at(t.state, &(LossSample){t.share, t.z, t.term, t.slope});
    }
    comm_reduce(test_comm(), COMM_SUM, gap, FITS);
    comm_reduce(test_comm(), COMM_SUM, gain, FITS);
    for (int f = 0; f < FITS; f++) {
        gain[f] -= loss_of(&t, f);
        ck_assert_msg(gain[f] >= -1e-11 && gain[f] <= gap[f] + 1e-11, "%g, %g", gain[f], gap[f]);
    }
    ASSERT_CLOSE(gap[FITS - 1], 0, 0);
    pool_release(&t.pool);
}
END_TEST

START_TEST(long_ties_are_summed_as_their_terms) {
    static const double RESTS[] = {0, 1e-4, 0.5, 300};
    const double weight = 20000.25;
    long double want[4] = {0};
    for (int k = 0; k < weight; k++) {
        double part = (weight - k) / weight;
        double mass = fmin(1, weight - k);
        double d = RESTS[_i] + 2 * part;
        const double terms[] = {log(d), part / d, 1 / (d * d), 1 / (part * weight)};
        for (int n = 0; n < 4; n++)
            want[n] += (long double)(mass * terms[n]);
    }
    EfronSums sums = efron_sums(weight, 2, RESTS[_i]);
    ASSERT_CLOSE(sums.log_sum, (double)want[0], 1e-12 * weight);
    ASSERT_CLOSE(sums.first[1] / (double)want[1], 1, 1e-12);
    ASSERT_CLOSE(sums.second[0] / (double)want[2], 1, 1e-11);
    ASSERT_CLOSE(efron_mean_inverse_part(weight), (double)want[3] + 0.05, 0.05);
    ASSERT_CLOSE(efron_sums(1e200, 2, 0).log_sum / 1e200, log(2) - 1, 1e-9);
}
END_TEST

START_TEST(concordance_counts_every_pair) {
    Comm *comm = test_comm();
    Cohort c = make_cohort(_i);
    Pool scratch = {.error = comm->error};
    Subject *subjects = POOL_NEW(&scratch, Subject, MOST_ROWS);
    int count = 0;
    double comparable = 0;
    double concordant = 0;
    for (int i = 0; i < c.of.rows; i++) {
        double z = floor(8 * c.v[0][i]);
        if (i % comm->size == comm->rank)
            subjects[count++] =
                (Subject){c.stratum[i], c.time[i], z, c.weight[i], .is_censored = c.event[i] == 0};
        for (int j = 0; j < c.of.rows; j++) {
            if (c.event[i] == 0 || c.stratum[j] != c.stratum[i] || c.time[j] < c.time[i] ||
                dies_with(&c, i, j))
                continue;
            double other = floor(8 * c.v[0][j]);
            comparable += c.weight[i] * c.weight[j];
            concordant += c.weight[i] * c.weight[j] * ((z > other) + (z >= other)) / 2;
        }
    }
    double got = 0;
    ASSERT_OK(concordance_measure(comm, &scratch, subjects, count, &got));
    if (comparable > 0)
        ASSERT_CLOSE(got, concordant / comparable, 1e-13);
    else
        ck_assert(isnan(got));
    pool_release(&scratch);
}
END_TEST

void add_tests(TCase *tests) {
    int cases = sizeof CASES / sizeof *CASES;
    tcase_add_loop_test(tests, value_and_slopes_are_those_of_the_definition, 0, cases);
    tcase_add_loop_test(tests, products_are_the_changes_of_the_slopes, 0, cases);
    tcase_add_loop_test(tests, no_point_gains_more_than_the_gap, 0, cases);
    tcase_add_loop_test(tests, long_ties_are_summed_as_their_terms, 0, 4);
    tcase_add_loop_test(tests, concordance_counts_every_pair, 0, cases);
}
