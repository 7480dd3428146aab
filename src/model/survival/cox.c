/* Minus the log partial likelihood, over the total weight. Each time with events gives
 *
 *     sum_k m_k log d_k  -  sum over its events of w z,
 *
 * as in efron.h; by Breslow's rule there is one term, of the mass D and the part 1. A row's risk is
 * w exp(z), and its hazard is the sum of m c / d over the terms that it is at risk in, where c
 * counts only in its own tie. The slope is risk * hazard - w event. */
#include <string.h>

#include "base/extremes.h"
#include "kernel/elementary.h"
#include "model/survival/efron.h"
#include "model/survival/running_sums.h"

typedef struct {
    LossRows rows;
    RunningSums sums;
    LossSample sample;
    double *like_z, *by_fit; /* room for fetched matrices */
    Quad *share_a_weight;    /* for each four fits */
    Quad *risk;              /* by row, in its spell's unit */
    /* By spell: */
    Quad *tie_weight, *mean_log; /* D, and the mean of log d */
    Quad *second[3];             /* as in EfronSums */
    TiedAndRest hazard, work;
} Cox;

/* Four fits of a matrix whose rows are those of the stretch. */
typedef struct {
    double *first;
    const uint32_t *row;
    int64_t width;
    int count; /* below 4 where the matrix ends */
} FourFits;

static FourFits four_fits(const Cox *cox, const double *matrix, const double *room, int width,
                          int quad) {
    int left = width - QUAD * quad;
    return (FourFits){(double *)(room ? room : matrix) + (ptrdiff_t)QUAD * quad,
                      cox->sums.order.row, width, left < QUAD ? left : QUAD};
}

static FourFits four_like_z(const Cox *cox, const double *matrix, int quad) {
    return four_fits(cox, matrix, cox->like_z, cox->rows.width, quad);
}

static FourFits four_by_fit(const Cox *cox, const double *matrix, int quad) {
    return four_fits(cox, matrix, cox->by_fit, cox->rows.fits, quad);
}

static inline void load_row(FourFits matrix, int64_t k, Quad *to) {
    const double *from = matrix.first + matrix.row[k] * matrix.width;
    *to = matrix.count == QUAD
              ? *(const Quad *)from
              : (Quad){from[0], matrix.count > 1 ? from[1] : 0, matrix.count > 2 ? from[2] : 0};
}

static inline void store_row(FourFits matrix, int64_t k, const Quad *from) {
    double *to = matrix.first + matrix.row[k] * matrix.width;
    if (matrix.count == QUAD)
        *(Quad *)to = *from;
    for (int f = 0; f < QUAD - 1 && matrix.count < QUAD; f++)
        if (f < matrix.count)
            to[f] = (*from)[f];
}

/* Half 2 s of the stretch is the events of spell s, and the next is the rest of it. */
static inline Quad *of_half(const Cox *cox, TiedAndRest numbers, int quad, int64_t half) {
    return (half & 1 ? numbers.rest : numbers.tied) + quad * cox->sums.order.spells + half / 2;
}

static Status open_cox(const LossRows *rows, Pool *pool, LossRows **state) {
    Cox *cox = POOL_NEW(pool, Cox, 1);
    TRY(comm_agree(rows->comm));
    cox->rows = *rows;
    *state = &cox->rows;
    TRY(running_sums_open(&cox->sums, rows, pool));
    const TimeOrder *order = &cox->sums.order;
    cox->like_z = time_order_room(order, rows->width, pool);
    cox->by_fit = time_order_room(order, rows->fits, pool);
    cox->share_a_weight = POOL_NEW(pool, Quad, cox->sums.quads);
    cox->risk = POOL_NEW(pool, Quad, cox->sums.quads * order->rows);
    Quad **by_spell[] = {&cox->tie_weight,  &cox->mean_log,  &cox->second[0],
                         &cox->second[1],   &cox->second[2], &cox->hazard.tied,
                         &cox->hazard.rest, &cox->work.tied, &cox->work.rest};
    for (size_t k = 0; k < sizeof by_spell / sizeof *by_spell; k++)
        *by_spell[k] = POOL_NEW(pool, Quad, cox->sums.quads * order->spells);
    return comm_agree(rows->comm);
}

/* ---- Risks ---- */

/* Puts z in the place of the risks, and each half's largest in `work`. */
VECTORISED static void take_rows(Cox *cox, int quad) {
    const TimeOrder *order = &cox->sums.order;
    FourFits all_z = four_like_z(cox, cox->sample.z, quad);
    FourFits shares = four_by_fit(cox, cox->sample.share, quad);
    Quad most_share = {0};
    Quad most_weight = {0};
    for (int64_t half = 0; half < 2 * order->spells; half++) {
        Quad largest = (Quad){0} + NO_Z;
        Quad total = {0};
        for (int64_t k = order->bound[half]; k < order->bound[half + 1]; k++) {
            Quad z;
            Quad share;
            load_row(all_z, k, &z);
            load_row(shares, k, &share);
            for (int f = 0; f < QUAD; f++) {
                double weight = share[f] > 0 ? order->weight[k] : 0;
                z[f] = share[f] > 0 ? z[f] : NO_Z;
                largest[f] = greater(z[f], largest[f]);
                total[f] += weight;
                most_share[f] = greater(share[f], most_share[f]);
                most_weight[f] = greater(weight, most_weight[f]);
            }
            cox->risk[quad * order->rows + k] = z;
        }
        *of_half(cox, cox->work, quad, half) = largest;
        if (half % 2 == 0)
            cox->tie_weight[quad * order->spells + half / 2] = total;
    }
    for (int f = 0; f < QUAD; f++)
        cox->share_a_weight[quad][f] = most_weight[f] > 0 ? most_share[f] / most_weight[f] : 0;
}

/* Rows that are left out get the exponent 1, which no other has, and which is quick. */
VECTORISED static void make_risks(Cox *cox, int quad) {
    const TimeOrder *order = &cox->sums.order;
    Quad *risk = cox->risk + quad * order->rows;
    for (int64_t s = 0; s < order->spells; s++) {
        Quad log_unit = cox->sums.log_unit[quad * order->spells + s];
        for (int64_t k = order->bound[2 * s]; k < order->bound[2 * s + 2]; k++)
            for (int f = 0; f < QUAD; f++)
                risk[k][f] = risk[k][f] == NO_Z ? 1 : risk[k][f] - log_unit[f];
    }
    double *flat = (double *)risk;
    for (int64_t k = 0, count = order->rows * QUAD; k < count; k++) {
        double power = exp(flat[k]);
        flat[k] = flat[k] == 1 ? 0 : power;
    }
    for (int64_t k = 0; k < order->rows; k++)
        risk[k] *= order->weight[k];
}

/* Leaves T and U in `work`, with each risk times its number of `factors`, unless that is NULL. */
VECTORISED static void sum_risk_sets(Cox *cox, const double *factors) {
    const TimeOrder *order = &cox->sums.order;
    for (int q = 0; q < cox->sums.quads; q++) {
        FourFits matrix = factors ? four_like_z(cox, factors, q) : (FourFits){0};
        const Quad *risk = cox->risk + q * order->rows;
        for (int64_t half = 0; half < 2 * order->spells; half++) {
            Quad sum = {0};
            for (int64_t k = order->bound[half]; k < order->bound[half + 1]; k++) {
                Quad factor = (Quad){0} + 1;
                if (factors)
                    load_row(matrix, k, &factor);
                sum += risk[k] * factor;
            }
            *of_half(cox, cox->work, q, half) = sum;
        }
    }
    running_sums_add_later(&cox->sums, cox->work);
}

/* ---- The terms of each tie ---- */

VECTORISED static void apply_breslow(Cox *cox, int64_t count) {
    const double *restrict weight = (double *)cox->tie_weight;
    const double *restrict tied = (double *)cox->work.tied;
    const double *restrict rest = (double *)cox->work.rest;
    double *restrict mean_log = (double *)cox->mean_log;
    double *restrict first = (double *)cox->hazard.rest;
    double *restrict second = (double *)cox->second[0];
    for (int64_t k = 0; k < count; k++) {
        double sum = tied[k] + rest[k];
        double d = weight[k] > 0 ? sum : 1;
        mean_log[k] = log(d);
        first[k] = weight[k] / d;
        second[k] = first[k] / d;
    }
    memcpy(cox->hazard.tied, first, (size_t)count * sizeof *first);
    memcpy(cox->second[1], second, (size_t)count * sizeof *second);
    memcpy(cox->second[2], second, (size_t)count * sizeof *second);
}

/* The two rules agree up to the weight 1. */
static void apply_efron(Cox *cox, int64_t at, int f) {
    double weight = cox->tie_weight[at][f];
    if (weight <= 1)
        return;
    EfronSums sums = efron_sums(weight, cox->work.tied[at][f], cox->work.rest[at][f]);
    cox->mean_log[at][f] = sums.log_sum / weight;
    cox->hazard.rest[at][f] = sums.first[0];
    cox->hazard.tied[at][f] = sums.first[1];
    for (int n = 0; n < 3; n++)
        cox->second[n][at][f] = sums.second[n];
}

/* A row's term includes its slope. The slopes sum to 0, and with them the term is the derivative of
 * the loss in the row's weight, which is what a paired comparison by row needs. */
VECTORISED static void put_rows(Cox *cox, int quad) {
    const TimeOrder *order = &cox->sums.order;
    FourFits all_z = four_like_z(cox, cox->sample.z, quad);
    FourFits slopes = four_like_z(cox, cox->sample.slope, quad);
    FourFits shares = four_by_fit(cox, cox->sample.share, quad);
    FourFits terms = four_by_fit(cox, cox->sample.term, quad);
    for (int64_t half = 0; half < 2 * order->spells; half++) {
        int64_t at = quad * order->spells + half / 2;
        Quad hazard = *of_half(cox, cox->hazard, quad, half) * cox->share_a_weight[quad];
        for (int64_t k = order->bound[half]; k < order->bound[half + 1]; k++) {
            Quad slope = cox->risk[quad * order->rows + k] * hazard;
            Quad term = {0};
            if (half % 2 == 0) {
                Quad z;
                Quad share;
                load_row(all_z, k, &z);
                load_row(shares, k, &share);
                slope -= share;
                term = share * (cox->mean_log[at] + (cox->sums.log_unit[at] - z));
                for (int f = 0; f < QUAD; f++)
                    term[f] = share[f] > 0 ? term[f] : 0;
            }
            term += slope;
            store_row(slopes, k, &slope);
            store_row(terms, k, &term);
        }
    }
}

static void fetch_sample(Cox *cox) {
    time_order_fetch(&cox->sums.order, cox->sample.z, cox->rows.width, cox->like_z);
    time_order_fetch(&cox->sums.order, cox->sample.share, cox->rows.fits, cox->by_fit);
}

static void at_sample(LossRows *state, const LossSample *sample) {
    Cox *cox = (Cox *)state;
    RunningSums *sums = &cox->sums;
    int64_t count = sums->quads * sums->order.spells;
    cox->sample = *sample;
    fetch_sample(cox);
    for (int q = 0; q < sums->quads; q++)
        take_rows(cox, q);
    running_sums_join_ties(sums, COMM_SUM, cox->tie_weight);
    running_sums_choose_units(sums, cox->work);
    for (int q = 0; q < sums->quads; q++)
        make_risks(cox, q);
    sum_risk_sets(cox, NULL);
    apply_breslow(cox, count * QUAD);
    for (int64_t at = 0; state->survival.efron && at < count; at++)
        for (int f = 0; f < QUAD; f++)
            apply_efron(cox, at, f);
    running_sums_add_earlier(sums, cox->hazard);
    for (int q = 0; q < sums->quads; q++)
        put_rows(cox, q);
    time_order_return(&sums->order, cox->like_z, state->width, sample->slope);
    time_order_return(&sums->order, cox->by_fit, state->fits, sample->term);
}

/* ---- The Hessian ---- */

/* It is the diagonal matrix of risk * hazard, less a positive semidefinite one. */
static void bound_diagonal(LossRows *state, double *out) {
    Cox *cox = (Cox *)state;
    const TimeOrder *order = &cox->sums.order;
    if (cox->like_z)
        memset(cox->like_z, 0, (size_t)(order->rows * state->width) * sizeof *out);
    for (int q = 0; q < cox->sums.quads; q++) {
        FourFits matrix = four_like_z(cox, out, q);
        for (int64_t half = 0; half < 2 * order->spells; half++) {
            Quad hazard = *of_half(cox, cox->hazard, q, half) * cox->share_a_weight[q];
            for (int64_t k = order->bound[half]; k < order->bound[half + 1]; k++) {
                Quad curvature = cox->risk[q * order->rows + k] * hazard;
                store_row(matrix, k, &curvature);
            }
        }
    }
    time_order_return(order, cox->like_z, state->width, out);
}

/* From the changes of T and U to the fall of what each tie adds to the hazards. */
VECTORISED static void differentiate_ties(Cox *cox) {
    for (int64_t at = 0, count = cox->sums.quads * cox->sums.order.spells; at < count; at++) {
        Quad tied = cox->work.tied[at];
        Quad rest = cox->work.rest[at];
        cox->work.rest[at] = cox->second[0][at] * rest + cox->second[1][at] * tied;
        cox->work.tied[at] = cox->second[1][at] * rest + cox->second[2][at] * tied;
    }
}

VECTORISED static void put_products(Cox *cox, double *direction, int quad) {
    const TimeOrder *order = &cox->sums.order;
    FourFits matrix = four_like_z(cox, direction, quad);
    const Quad *risk = cox->risk + quad * order->rows;
    Quad scale = cox->share_a_weight[quad];
    for (int64_t half = 0; half < 2 * order->spells; half++) {
        Quad hazard = *of_half(cox, cox->hazard, quad, half) * scale;
        Quad fall = *of_half(cox, cox->work, quad, half) * scale;
        for (int64_t k = order->bound[half]; k < order->bound[half + 1]; k++) {
            Quad v;
            load_row(matrix, k, &v);
            v = risk[k] * (hazard * v - fall);
            store_row(matrix, k, &v);
        }
    }
}

static void multiply_by_hessian(LossRows *state, double *direction) {
    Cox *cox = (Cox *)state;
    time_order_fetch(&cox->sums.order, direction, state->width, cox->like_z);
    sum_risk_sets(cox, direction);
    differentiate_ties(cox);
    running_sums_add_earlier(&cox->sums, cox->work);
    for (int q = 0; q < cox->sums.quads; q++)
        put_products(cox, direction, q);
    time_order_return(&cox->sums.order, cox->like_z, state->width, direction);
}

/* ---- The gap ----
 *
 * But for a constant, the loss is a sum of terms -log p, one for each event and each k of its tie,
 * with the factor share * m / D. Here p = c w exp(z) / d is the event's chance in a softmax over
 * the rows at risk. A sum's gap is at most the sum of its terms' gaps. A term's gap is concave in
 * 1 / p = (T + U / c) / (w exp(z)): with s the shrink and y = s p / (1 - s), its derivative is
 * (1 - s)^2 / s times the integral of u y / (u + y) over u in [0, 1], which grows with p. So by
 * Jensen's inequality, an event's terms have at most the gap of the mean of 1 / p. */

static double gap_of_fit(const Cox *cox, int fit, double shrink) {
    const TimeOrder *order = &cox->sums.order;
    int quad = fit / QUAD;
    int f = fit % QUAD;
    FourFits all_z = four_like_z(cox, cox->sample.z, quad);
    FourFits shares = four_by_fit(cox, cox->sample.share, quad);
    double gap = 0;
    for (int64_t s = 0, at = quad * order->spells; s < order->spells; s++, at++) {
        double inverse_part =
            cox->rows.survival.efron ? efron_mean_inverse_part(cox->tie_weight[at][f]) : 1;
        double sum = cox->work.tied[at][f] + inverse_part * cox->work.rest[at][f];
        for (int64_t k = order->bound[2 * s]; k < order->bound[2 * s + 1]; k++) {
            double share = shares.first[order->row[k] * shares.width + f];
            double below = cox->sums.log_unit[at][f] - all_z.first[order->row[k] * all_z.width + f];
            if (share > 0)
                gap += share * softmax_gap(greater(0, log(sum / order->weight[k]) + below), shrink);
        }
    }
    return gap;
}

static void add_gaps(LossRows *state, const double *shrink, double *gap) {
    Cox *cox = (Cox *)state;
    fetch_sample(cox);
    sum_risk_sets(cox, NULL);
    for (int fit = 0; fit < state->fits; fit++)
        gap[fit] += shrink[fit] < 1 ? gap_of_fit(cox, fit, shrink[fit]) : 0;
}

static double no_intercept(double mean) {
    (void)mean;
    return 0;
}

static const WholeLoss whole_cox = {open_cox, at_sample, bound_diagonal, multiply_by_hessian,
                                    add_gaps};

const Loss loss_cox = {.name = "cox",
                       .measure = "partial log loss",
                       .options = "event strata ties val-event val-strata test-event test-strata",
                       .of_times = true,
                       .ignores_level = true,
                       .max_curvature = INFINITY,
                       .reported_factor = 1,
                       .whole = &whole_cox,
                       .mean = identity_link,
                       .first_intercept = no_intercept,
                       .dispersion = unit_dispersion};
