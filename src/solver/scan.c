#include "solver/scan.h"

#include <float.h>

#include "solver/pass.h"

enum { BINS = 1024, BINS_PER_DOUBLING = 32, BINS_BELOW_ONE = 2 };

/* Columns that score above this are admitted along with the violators, as many will follow. */
#define LEAST_SCORE exp2(-(double)BINS_BELOW_ONE / BINS_PER_DOUBLING)

static float rounded_up(double x) {
    return x < 1e38 ? (float)(x * (1 + 1e-6)) + FLT_MIN : INFINITY;
}

static void measure_spreads(Scanner *scanner) {
    WorkingSet *set = scanner->set;
    for (int64_t j = 0; j < set->problem->training->count; j++) {
        moments_measure(&set->moments, j);
        double least = INFINITY;
        for (int k = 0; k < set->problem->count; k++) {
            double spread = scan_spread(set, k);
            least = spread > 0 ? lesser(spread, least) : least;
        }
        scanner->spread[j] = isinf(least) ? INFINITY : (float)lesser(least * (1 - 1e-6), 1e38);
    }
}

/* Returns whether the columns are of a size that floats can multiply and add. */
static bool measure_reaches(Scanner *scanner) {
    bool moderate = true;
    const Problem *problem = scanner->set->problem;
    const Shard *x = problem->training;
    for (int64_t j = 0; j < x->count; j++) {
        double norm = 0;
        for (int64_t k = x->start[j]; k < x->start[j + 1]; k++)
            norm += fabs(x->value[k]);
        double factor = problem_factor(problem, j);
        scanner->reach[j] = isinf(factor) ? 0 : rounded_up(problem->factor ? norm / factor : norm);
        moderate &= (norm > 1e-15) & (norm < 1e30);
    }
    return moderate;
}

Status scanner_open(Scanner *scanner, WorkingSet *set) {
    const Problem *problem = set->problem;
    const Shard *x = problem->training;
    *scanner = (Scanner){.pool.error = set->comm->error, .set = set};
    scanner->reach = POOL_NEW(&scanner->pool, float, x->count);
    if (problem->standardize || !problem->penalty->convex)
        scanner->spread = POOL_NEW(&scanner->pool, float, x->count);
    scanner->residual =
        POOL_NEW(&scanner->pool, double, problem->rows *(problem->count > 1 ? LANES : 1));
    scanner->candidate = POOL_NEW(&scanner->pool, int64_t, x->count);
    scanner->score = POOL_NEW(&scanner->pool, double, x->count);
    TRY(comm_agree(set->comm));
    Phase resume = meter_enter(set->comm->meter, PHASE_SCAN);
    int64_t entries = x->count > 0 ? x->start[x->count] : 0;
    bool moderate = measure_reaches(scanner);
    if (scanner->spread)
        measure_spreads(scanner);
    set->comm->meter->entries += scanner->spread ? 2 * entries : entries;
    meter_enter(set->comm->meter, resume);
    int64_t totals[] = {entries, !moderate};
    comm_reduce_integers(set->comm, COMM_SUM, totals, 2);
    scanner->work = (double)totals[0] / x->owners.count;
    scanner->fits_floats = totals[1] == 0;
    return STATUS_OK;
}

void scanner_close(Scanner *scanner) {
    pool_release(&scanner->pool);
}

static int bin_of(double score) {
    double bin = ceil(log2(score) * BINS_PER_DOUBLING) + BINS_BELOW_ONE - 1;
    return (int)lesser(greater(bin, 0), BINS - 1);
}

/* Collective. A histogram of the scores finds the cut with one short message and no sorting. */
static Scan keep_best(Scanner *scanner, int64_t budget) {
    int64_t histogram[BINS] = {0};
    for (int64_t c = 0; c < scanner->candidates; c++)
        histogram[bin_of(scanner->score[c])]++;
    comm_reduce_integers(scanner->set->comm, COMM_SUM, histogram, BINS);
    Scan scan = {0};
    int cut = BINS;
    while (cut > 0 && scan.chosen_in_all < budget)
        scan.chosen_in_all += histogram[--cut];
    for (int bin = BINS_BELOW_ONE; bin < BINS; bin++) {
        scan.violators += histogram[bin];
        scan.passed_over += bin < cut ? histogram[bin] : 0;
    }
    for (int64_t c = 0; c < scanner->candidates; c++)
        if (bin_of(scanner->score[c]) >= cut)
            scanner->candidate[scan.chosen++] = scanner->candidate[c];
    return scan;
}

Scan scan_choose(Scanner *scanner, const Bundle *bundle, const Hyper *hyper, int64_t budget) {
    Meter *meter = scanner->set->comm->meter;
    Phase resume = meter_enter(meter, PHASE_SCAN);
    Pass pass;
    pass_begin(&pass, scanner, bundle, hyper->alpha, hyper->second);
    pass.least_score = LEAST_SCORE;
    scanner->candidates = 0;
    while (pass_advance(&pass))
        for (int c = 0; c < pass.count; c++) {
            double score = pass_may_score(&pass, c) ? pass_column_score(&pass, c) : 0;
            if (score > pass.least_score) {
                scanner->candidate[scanner->candidates] = pass.column[c];
                scanner->score[scanner->candidates++] = score;
            }
        }
    Scan scan = keep_best(scanner, budget);
    meter_enter(meter, resume);
    return scan;
}

/* Raises the peaks by the block's column c, and the least score with them. */
static void raise_peaks(Pass *pass, int c, ScanPeak *peak) {
    WorkingSet *set = pass->scanner->set;
    moments_measure(&set->moments, pass->column[c]);
    double lowest = INFINITY;
    for (int l = 0; l < pass->bundle->count; l++) {
        double spread = scan_spread(set, pass->bundle->lane[l].inner);
        double score = spread > 0 ? pass_lane_score(pass, c, l, false) : 0;
        if (score > peak->gradient[l]) {
            peak->gradient[l] = score;
            peak->square[l] = set->problem->standardize ? 1 : spread * spread;
        }

        lowest = lesser(peak->gradient[l], lowest);
    }
    pass->least_score = lowest;
}

Status scan_peak(Scanner *scanner, const Bundle *bundle, ScanPeak *peak) {
    Comm *comm = scanner->set->comm;
    Phase resume = meter_enter(comm->meter, PHASE_SCAN);
    Pass pass;
    pass_begin(&pass, scanner, bundle, 1, 1);
    ScanPeak own = {0};
    while (pass_advance(&pass))
        for (int c = 0; c < pass.count; c++)
            if (pass_may_score(&pass, c))
                raise_peaks(&pass, c, &own);
    *peak = own;
    comm_reduce(comm, COMM_MAX, peak->gradient, LANES);

    for (int l = 0; l < LANES; l++)
        peak->square[l] = own.gradient[l] == peak->gradient[l] ? own.square[l] : 0;
    comm_reduce(comm, COMM_MAX, peak->square, LANES);
    meter_enter(comm->meter, resume);
    return comm->error->status;
}
