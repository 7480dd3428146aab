#include "solver/scan/scan.h"

#include <float.h>

#include "solver/scan/constants.h"
#include "solver/scan/pass.h"

static int bin_of(double score) {
    double bin = ceil(log2(score) * BINS_PER_DOUBLING) + BINS_BELOW_ONE - 1;
    return (int)lesser(greater(bin, 0), BINS - 1);
}

/* A histogram of the scores finds the cut with one short message and no sorting. */
Status scan_keep_best(Scanner *scanner, int64_t budget, Scan *chosen) {
    Comm *comm = scanner->set->comm;
    int64_t histogram[BINS + 1] = {[BINS] = comm->error->status != STATUS_OK};
    for (int64_t c = 0; c < scanner->candidates; c++)
        histogram[bin_of(scanner->score[c])]++;
    comm_reduce_integers(comm, COMM_SUM, histogram, BINS + 1);
    if (histogram[BINS] > 0)
        return comm_agree(comm);
    Scan scan = {.ties = histogram[BINS_BELOW_ONE - 1]};
    int cut = BINS;
    for (int64_t taken = 0; cut > 0 && taken < budget;)
        taken += histogram[--cut];
    for (int bin = BINS_BELOW_ONE; bin < BINS; bin++) {
        scan.violators += histogram[bin];
        scan.passed_over += bin < cut ? histogram[bin] : 0;
    }
    for (int64_t c = 0; c < scanner->candidates; c++)
        if (bin_of(scanner->score[c]) >= cut)
            scanner->candidate[scan.chosen++] = scanner->candidate[c];
    *chosen = scan;
    return STATUS_OK;
}

/* Collective over the ranks in step. Replaces the bounds of the candidates from `first` on, which
 * name columns of the block, with exact scores. A failure is recorded. */
static void score_exactly(const Pass *pass, int64_t first, Pool *scratch) {
    Scanner *scanner = pass->scanner;
    const Moments *moments = &scanner->set->moments;
    const int64_t *place = scanner->candidate + first;
    int64_t count = scanner->candidates - first;
    int64_t *owned = pool_alloc_raw(scratch, count, sizeof *owned);
    void *table = pool_alloc_raw(scratch, count, moments->size);
    count = owned && table ? count : 0;
    for (int64_t k = 0; k < count; k++)
        owned[k] = scanner->column[place[k]];
    if (moments_measure(moments, owned, count, table) != STATUS_OK)
        return;
    for (int64_t k = 0; k < count; k++) {
        double score = 0;
        for (int l = 0; l < pass->residuals.bundle->count; l++)
            score = greater(
                pass_lane_score(pass, place[k], moments_entry(moments, table, k), l, true), score);
        scanner->score[first + k] = score;
    }
}

static void add_candidates(const Pass *pass) {
    Scanner *scanner = pass->scanner;
    int64_t first = scanner->candidates;
    for (int64_t c = pass_next_hopeful(pass, 0); c < pass->count;
         c = pass_next_hopeful(pass, c + 1)) {
        double bound = pass_score_bound(pass, c);
        if (bound > pass->least_score) {
            scanner->candidate[scanner->candidates] = c;
            scanner->score[scanner->candidates++] = bound;
        }
    }
    Pool scratch = {.error = scanner->pool.error};
    if (scanner->owned.spread)
        score_exactly(pass, first, &scratch);
    pool_release(&scratch);
    int64_t end = scanner->candidates;
    scanner->candidates = first;
    for (int64_t k = first; k < end; k++) {
        scanner->candidate[scanner->candidates] = scanner->column[scanner->candidate[k]];
        scanner->score[scanner->candidates] = scanner->score[k];
        scanner->candidates += scanner->score[k] > pass->least_score;
    }
}

Status scan_choose(Scanner *scanner, const Bundle *bundle, const Hyper *hyper, int64_t budget,
                   bool rough, Scan *scan) {
    Meter *meter = scanner->set->comm->meter;
    Phase resume = meter_enter(meter, PHASE_SCAN);
    Pass pass = pass_begin(scanner, bundle, hyper, rough);
    /* Columns that nearly violate are admitted too, as many of them will follow. */
    pass.least_score = exp2(-(double)BINS_BELOW_ONE / BINS_PER_DOUBLING);
    scanner->candidates = 0;
    while (pass_advance(&pass))
        add_candidates(&pass);
    Status status = scan_keep_best(scanner, budget, scan);
    meter_enter(meter, resume);
    return status;
}

/* Collective over the ranks in step. Measures the block's most promising columns one by one, until
 * none can beat the peak. */
static Status raise_peak(Pass *pass, ColumnSums *sums, ScanPeak *peak) {
    Scanner *scanner = pass->scanner;
    const Problem *problem = scanner->set->problem;
    while (true) {
        int64_t best = -1;
        double highest = pass->least_score;
        for (int64_t c = 0; c < pass->count; c++)
            if (pass_score_bound(pass, c) > highest)
                highest = pass_score_bound(pass, best = c);
        if (!comm_total_integer(scanner->in_step, COMM_MAX, best >= 0))
            return STATUS_OK;
        TRY(moments_measure(&scanner->set->moments, scanner->column + (best < 0 ? 0 : best),
                            best >= 0, sums));
        double score = best >= 0 ? pass_lane_score(pass, best, sums, 0, false) : 0;
        if (score > peak->gradient) {
            double spread =
                scan_spread(&scanner->set->moments, sums, pass->residuals.bundle->lane[0].inner);
            *peak =
                (ScanPeak){.gradient = score, .square = problem->standardize ? 1 : spread * spread};
        }
        if (best >= 0)
            scanner->dots[best] = 0;
        pass->least_score = comm_total(scanner->in_step, COMM_MAX, peak->gradient);
    }
}

Status scan_peak(Scanner *scanner, const Bundle *bundle, ScanPeak *peak) {
    Comm *comm = scanner->set->comm;
    ColumnSums *sums = pool_alloc(&scanner->pool, 1, scanner->set->moments.size);
    TRY(comm_agree(comm));
    Phase resume = meter_enter(comm->meter, PHASE_SCAN);
    const Hyper unit = {.alpha = 1, .second = 1};
    Pass pass = pass_begin(scanner, bundle, &unit, false);
    pass.concavity = 0;
    ScanPeak own = {0};
    while (pass_advance(&pass) && raise_peak(&pass, sums, &own) == STATUS_OK)
        continue;
    peak->gradient = comm_total(comm, COMM_MAX, own.gradient);
    peak->square = comm_total(comm, COMM_MAX, own.gradient == peak->gradient ? own.square : 0);
    meter_enter(comm->meter, resume);
    pool_free(&scanner->pool, sums);
    return comm->error->status;
}
