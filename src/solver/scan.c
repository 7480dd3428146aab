#include "solver/scan.h"

#include <float.h>
#include <string.h>

#include "kernel/vector.h"

enum { BLOCK = 512, BINS = 1024, BINS_PER_DOUBLING = 32, BINS_BELOW_ONE = 2 };

/* Columns that score above this are admitted along with the violators, as many will follow. */
#define LEAST_SCORE exp2(-(double)BINS_BELOW_ONE / BINS_PER_DOUBLING)

/* One pass over the shard. A column's threshold is alpha factor scale(its root mean square). */
typedef struct {
    Scanner *scanner;
    const Bundle *bundle;
    double alpha;
    double concavity;    /* sqrt(-bend), or 0 */
    double max_residual; /* over rows and lanes */
    bool rough;          /* the residuals are floats, over the largest */
    double least_score;  /* columns that cannot reach it are skipped */
    int64_t next;
    int count;
    int64_t column[BLOCK];
    _Alignas(64) double dots[BLOCK * LANES];
} Pass;

static float rounded_up(double x) {
    return x < 1e38 ? (float)(x * (1 + 1e-6)) + FLT_MIN : INFINITY;
}

static double lane_spread(const WorkingSet *set, int inner) {
    const Moments *moments = &set->moments;
    double variance = moments->variance[inner];
    double square =
        problem_column_square(set->problem, moments->mean[inner] + moments->shift, variance);
    return sqrt(set->problem->standardize ? variance : square);
}

static void measure_spreads(Scanner *scanner) {
    WorkingSet *set = scanner->set;
    for (int64_t j = 0; j < set->problem->training->count; j++) {
        moments_measure(&set->moments, j);
        double least = INFINITY;
        for (int k = 0; k < set->problem->count; k++) {
            double spread = lane_spread(set, k);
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

/* Collective. */
VECTORISED static double largest_residual(const Bundle *bundle) {
    const Slice *slice = &bundle->set->slice;
    double most[LANES] = {0};
    const double *residual = bundle->residual;
    int64_t count = slice->training_rows * bundle->kernels->width;
    int64_t k = 0;
    for (; k + LANES <= count; k += LANES)
        for (int u = 0; u < LANES; u++)
            most[u] = greater(fabs(residual[k + u]), most[u]);
    for (; k < count; k++)
        most[0] = greater(fabs(residual[k]), most[0]);
    double largest = vector_max(most, LANES);
    return slice->gathered ? largest : comm_total(slice->comm, COMM_MAX, largest);
}

/* Collective. Gives every rank the residuals of all rows. */
static void share_residual(const Bundle *bundle, double *all) {
    const Slice *slice = &bundle->set->slice;
    int64_t width = bundle->kernels->width;
    int64_t size = slice->problem->rows * width;
    memset(all, 0, (size_t)size * sizeof *all);
    for (int64_t i = 0; i < slice->training_rows; i++)
        for (int l = 0; l < bundle->count; l++)
            all[slice->row[i] * width + l] = bundle->residual[i * width + l];
    slice_sum(slice, all, size);
}

/* Collective. The same for a wide bundle, times `scale`. */
static void share_rounded_residual(const Bundle *bundle, double scale, float *all) {
    const Slice *slice = &bundle->set->slice;
    int64_t size = slice->problem->rows * LANES;
    memset(all, 0, (size_t)size * sizeof *all);
    for (int64_t i = 0; i < slice->training_rows; i++)
        for (int l = 0; l < LANES; l++)
            all[slice->row[i] * LANES + l] = (float)(bundle->residual[i * LANES + l] * scale);
    slice_sum_floats(slice, all, size);
}

static void pass_begin(Pass *pass, Scanner *scanner, const Bundle *bundle, double alpha,
                       double second) {
    double bend = scanner->set->problem->penalty->shape(1, second, 1).bend;
    pass->scanner = scanner;
    pass->bundle = bundle;
    pass->alpha = alpha;
    pass->concavity = bend < 0 ? sqrt(-bend) : 0;
    pass->max_residual = largest_residual(bundle);
    pass->rough =
        bundle->rough && bundle->count > 1 && scanner->fits_floats && pass->max_residual > DBL_MIN;
    if (pass->rough)
        share_rounded_residual(bundle, 1 / pass->max_residual, scanner->residual);
    else
        share_residual(bundle, scanner->residual);
    pass->least_score = 0;
    pass->next = 0;
}

/* A coefficient leaves zero once |g| > slope, or by a jump once g^2 / (2 h) exceeds the penalty's
 * plateau slope^2 / (-2 bend). */
static double threshold_scale(const Pass *pass, double spread, bool with_jumps) {
    bool standardize = pass->scanner->set->problem->standardize;
    double relative = standardize ? 1 : spread;
    double jump = with_jumps && relative < pass->concavity ? relative / pass->concavity : 1;
    return standardize ? spread * jump : jump;
}

static void take_dots(Pass *pass) {
    const Shard *x = pass->scanner->set->problem->training;
    SparseColumns columns = {x->start, x->row, x->value, pass->count > 0 ? x->start[x->count] : 0};
    const void *residual = pass->scanner->residual;
    if (!pass->rough) {
        pass->bundle->kernels->column_dots(columns, pass->column, pass->count, residual,
                                           pass->dots);
        return;
    }
    pass->bundle->all_kernels->rounded_column_dots(columns, pass->column, pass->count, residual,
                                                   pass->dots);
    for (int k = 0; k < pass->count * LANES; k++)
        pass->dots[k] *= pass->max_residual;
}

/* Takes the inner products of the next block of columns that could reach the least score. */
static bool pass_advance(Pass *pass) {
    const Scanner *scanner = pass->scanner;
    const Shard *x = scanner->set->problem->training;
    const bool *holds = scanner->set->holds;
    double least_reach = pass->least_score * pass->alpha / pass->max_residual;
    int count = 0;
    int64_t j = pass->next;
    for (; j < x->count && count < BLOCK; j++) {
        double scale = scanner->spread ? threshold_scale(pass, scanner->spread[j], true) : 1;
        pass->column[count] = j;
        count += ((double)scanner->reach[j] > least_reach * scale) & !holds[j];
    }
    pass->next = j;
    pass->count = count;
    take_dots(pass);
    int64_t entries = 0;
    for (int c = 0; c < count; c++)
        entries += x->start[pass->column[c] + 1] - x->start[pass->column[c]];
    scanner->set->comm->meter->entries += entries;
    return count > 0;
}

static double largest_dot(const Pass *pass, int c) {
    const double *dots = pass->dots + (int64_t)c * pass->bundle->kernels->width;
    double largest = 0;
    for (int l = 0; l < pass->bundle->count; l++)
        largest = greater(fabs(dots[l]), largest);
    return largest;
}

/* Whether the block's column c may score above the least, judged without its exact moments. */
static bool may_score(const Pass *pass, int c) {
    const Scanner *scanner = pass->scanner;
    int64_t j = pass->column[c];
    double scale = scanner->spread ? threshold_scale(pass, scanner->spread[j], true) : 1;
    return largest_dot(pass, c) >
           pass->least_score * pass->alpha * problem_factor(scanner->set->problem, j) * scale;
}

/* If the scanner has spreads, the set's moments must be those of the column. */
static double lane_score(const Pass *pass, int c, int lane, bool with_jumps) {
    const WorkingSet *set = pass->scanner->set;
    double spread = pass->scanner->spread ? lane_spread(set, pass->bundle->lane[lane].inner) : 1;
    double dot = fabs(pass->dots[c * pass->bundle->kernels->width + lane]);
    double threshold = pass->alpha * problem_factor(set->problem, pass->column[c]) *
                       threshold_scale(pass, spread, with_jumps);
    return spread > 0 && dot > 0 ? dot / threshold : 0;
}

static double column_score(const Pass *pass, int c) {
    if (pass->scanner->spread)
        moments_measure(&pass->scanner->set->moments, pass->column[c]);
    double score = 0;
    for (int l = 0; l < pass->bundle->count; l++)
        score = greater(lane_score(pass, c, l, true), score);
    return score;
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
            double score = may_score(&pass, c) ? column_score(&pass, c) : 0;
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
        double spread = lane_spread(set, pass->bundle->lane[l].inner);
        double score = spread > 0 ? lane_score(pass, c, l, false) : 0;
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
            if (may_score(&pass, c))
                raise_peaks(&pass, c, &own);
    *peak = own;
    comm_reduce(comm, COMM_MAX, peak->gradient, LANES);

    for (int l = 0; l < LANES; l++)
        peak->square[l] = own.gradient[l] == peak->gradient[l] ? own.square[l] : 0;
    comm_reduce(comm, COMM_MAX, peak->square, LANES);
    meter_enter(comm->meter, resume);
    return comm->error->status;
}
