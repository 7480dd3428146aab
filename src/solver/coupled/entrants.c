#include "solver/coupled/entrants.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/rows.h"
#include "solver/scan/constants.h"
#include "solver/scan/dots.h"

static int plan_count(const Fits *fits) {
    return fits->set->problem->count / fits->outputs;
}

static Status measure_spreads(Entrants *entrants, Pool *scratch) {
    const WorkingSet *set = entrants->fits->set;
    const Moments *moments = &set->moments;
    int inners = plan_count(entrants->fits);
    int64_t most = 1 + MOMENT_BYTES / (int64_t)moments->size;
    entrants->spread = POOL_NEW(&entrants->pool, double, set->catalog.count *inners);
    int64_t *columns = POOL_NEW(scratch, int64_t, most);
    void *table = pool_alloc_raw(scratch, most, moments->size);
    TRY(comm_agree(set->comm));
    int64_t longest = comm_total_integer(entrants->scanner->in_step, COMM_MAX, set->catalog.count);
    for (int64_t first = 0; first < longest; first += most) {
        int64_t count = 0;
        for (; count < most && first + count < set->catalog.count; count++)
            columns[count] = first + count;
        TRY(moments_measure(moments, columns, count, table));
        for (int64_t c = 0; c < count; c++)
            for (int k = 0; k < inners; k++)
                entrants->spread[(first + c) * inners + k] =
                    scan_spread(moments, moments_entry(moments, table, c), k);
    }
    return STATUS_OK;
}

Status entrants_open(Entrants *entrants, Scanner *scanner, const Fits *fits) {
    *entrants = (Entrants){.pool.error = fits->pool.error, .scanner = scanner, .fits = fits};
    Pool scratch = {.error = fits->pool.error};
    Status status =
        fits->set->problem->standardize ? measure_spreads(entrants, &scratch) : STATUS_OK;
    pool_release(&scratch);
    return status;
}

/* One scan. A unit is a group of columns, or a single owned one. */
typedef struct {
    Pool pool;
    const Entrants *entrants;
    Problem problem; /* with the penalty that judges */
    Hyper hyper;
    double rough_from;
    const int32_t *group_of; /* or NULL */
    double *dots;            /* by held column: one band */
    double *joined;          /* with row blocks: one lane by held column, and all by owned column */
    double *pull;            /* by unit, by fit */
} FullScan;

/* Taking each row's share of their sum from the residuals centres the columns. A bundle without
 * lanes carries them to the shards. */
static Residuals share_band(const FullScan *full, int band, Bundle *carrier) {
    const Fits *fits = full->entrants->fits;
    const Slice *slice = &fits->set->slice;
    int width = fits->kernels->width;
    double total[LANES] = {0};
    const double *slope = fits->slope + (int64_t)band * LANES;
    for (int64_t i = 0; full->problem.intercept && i < slice->training_rows; i++)
        for (int l = 0; l < carrier->count; l++)
            total[l] += slope[i * fits->width + l];
    slice_sum(slice, total, LANES);
    for (int l = 0; l < width; l++) {
        int fit = l < carrier->count ? (band * LANES + l) / fits->outputs : 0;
        for (int64_t i = 0; i < slice->training_rows; i++)
            fits->band[i * width + l] =
                slope[i * fits->width + l] - total[l] * fits->share[i * fits->capacity + fit];
    }
    return residuals_share(full->entrants->scanner, carrier, full->rough_from);
}

static void take_dots(const FullScan *full, const Residuals *residuals) {
    const WorkingSet *set = full->entrants->fits->set;
    int64_t width = full->entrants->fits->kernels->width;
    int64_t all = set->problem->training->count;
    for (int64_t first = 0; first < all; first += STRETCH) {
        int64_t held[STRETCH];
        _Alignas(64) double dots[STRETCH * LANES];
        int count = 0;
        for (int64_t j = first; j < all && j < first + STRETCH; j++)
            if (!set->held[j])
                held[count++] = j;
        residuals_dots(residuals, held, count, dots);
        for (int c = 0; c < count; c++)
            memcpy(full->dots + held[c] * width, dots + c * width, (size_t)width * sizeof *dots);
    }
}

/* Collective. Gives each owned column's products, summed over the row blocks. */
static Status join_dots(const FullScan *full, int lanes, const double **by_owned) {
    const Fits *fits = full->entrants->fits;
    const Catalog *catalog = &fits->set->catalog;
    int64_t width = fits->kernels->width;
    int64_t held = catalog->problem->training->count;
    *by_owned = full->joined ? full->joined + held + catalog->count : full->dots;
    for (int l = 0; full->joined && l < lanes; l++) {
        double *sums = memset(full->joined + held, 0, (size_t)catalog->count * sizeof *sums);
        for (int64_t j = 0; j < held; j++)
            full->joined[j] = full->dots[j * width + l];
        TRY(catalog_sum(catalog, full->joined, sums));
        for (int64_t j = 0; j < catalog->count; j++)
            sums[catalog->count + j * width + l] = sums[j];
    }
    return STATUS_OK;
}

static bool may_enter(const WorkingSet *set, int64_t j) {
    return !set->owned[j] && isfinite(catalog_factor(&set->catalog, j));
}

static double *pulls_of(const FullScan *full, int64_t j) {
    const Fits *fits = full->entrants->fits;
    return full->pull +
           (full->group_of ? full->group_of[fits->set->catalog.id[j]] : j) * fits->count;
}

/* The bands of a separable block are as many blocks, of which the strongest counts. */
static void add_pulls(const FullScan *full, int first_lane, int lanes, const double *dots) {
    const Entrants *entrants = full->entrants;
    const Fits *fits = entrants->fits;
    const Catalog *catalog = &fits->set->catalog;
    const BlockPenalty *of_group = full->problem.penalty->of_group;
    int outputs = fits->count > 1 ? fits->outputs : lanes;
    for (int64_t j = 0; j < catalog->count; j++, dots += fits->kernels->width) {
        if (!may_enter(fits->set, j))
            continue;
        double alpha =
            full->hyper.alpha * hyper_block_ratio(&full->hyper, catalog_block(catalog, j));
        double *pull = pulls_of(full, j);
        ColumnPenalty column;
        for (int f = first_lane / fits->outputs, l = 0; l < lanes; f++, l += outputs) {
            if (l == 0 || entrants->spread)
                column = column_penalty(
                    &full->problem, catalog->id[j], alpha, full->hyper.second,
                    catalog_factor(catalog, j),
                    entrants->spread ? entrants->spread[j * plan_count(fits) + fits->fit[f].inner]
                                     : 1);
            pull[f] = of_group ? pull[f] + of_group->pull(&column, dots + l, outputs)
                               : greater(block_separable.pull(&column, dots + l, outputs), pull[f]);
        }
    }
}

/* Collective. Lists all columns that may enter as the scanner's candidates, if they score so much.
 */
static Status score_columns(FullScan *full, double least_score) {
    const Fits *fits = full->entrants->fits;
    const WorkingSet *set = fits->set;
    Scanner *scanner = full->entrants->scanner;
    int64_t width = fits->kernels->width;
    int64_t held = set->problem->training->count;
    full->group_of = full->problem.penalty->of_group ? set->problem->groups.of : NULL;
    int64_t pulls =
        (full->group_of ? set->problem->groups.count : set->catalog.count) * fits->count;
    full->pull = POOL_NEW(&full->pool, double, pulls);
    full->dots = POOL_NEW(&full->pool, double, held *width);
    if (problem_row_blocks(set->problem) > 1)
        full->joined = POOL_NEW(&full->pool, double, held + set->catalog.count * (1 + width));
    TRY(comm_agree(set->comm));
    for (int first = 0, end = fits->count * fits->outputs; first < end; first += LANES) {
        RowState rows = {.width = (int)width, .precision = FLOAT64, .residual64 = fits->band};
        Bundle carrier = {.set = fits->set,
                          .all_kernels = fits->all_kernels,
                          .kernels = fits->kernels,
                          .count = end - first < LANES ? end - first : LANES,
                          .rows = &rows};
        Residuals residuals = share_band(full, first / LANES, &carrier);
        const double *dots = NULL;
        take_dots(full, &residuals);
        TRY(join_dots(full, carrier.count, &dots));
        add_pulls(full, first, carrier.count, dots);
        TRY(pace_pause(fits->pace, 2 * scanner->work));
    }
    if (full->group_of)
        comm_reduce(set->comm, COMM_SUM, full->pull, pulls);
    scanner->candidates = 0;
    for (int64_t j = 0; j < set->catalog.count; j++) {
        double score = may_enter(set, j) ? sqrt(vector_max(pulls_of(full, j), fits->count)) : 0;
        scanner->candidate[scanner->candidates] = j;
        scanner->score[scanner->candidates] = score;
        scanner->candidates += score > least_score;
    }
    return STATUS_OK;
}

static Status scan_all(FullScan full, double least_score) {
    Meter *meter = full.entrants->fits->set->comm->meter;
    Phase resume = meter_enter(meter, PHASE_SCAN);
    Status status = score_columns(&full, least_score);
    meter_enter(meter, resume);
    pool_release(&full.pool);
    return status;
}

Status entrants_choose(Entrants *entrants, const Hyper *hyper, int64_t budget, bool rough,
                       Scan *scan) {
    FullScan full = {{.error = entrants->pool.error},
                     entrants,
                     *entrants->fits->set->problem,
                     *hyper,
                     .rough_from = rough ? hyper->alpha : 0};
    TRY(scan_all(full, exp2(-(double)BINS_BELOW_ONE / BINS_PER_DOUBLING)));
    return scan_keep_best(entrants->scanner, budget, scan);
}

/* The mean square of one owned column, or 0 for none. */
static Status measure_square(const Entrants *entrants, int64_t column, double *square) {
    const Moments *moments = &entrants->fits->set->moments;
    Pool scratch = {.error = entrants->pool.error};
    ColumnSums *sums = pool_alloc(&scratch, 1, moments->size);
    Status status = comm_agree(entrants->fits->set->comm);
    if (status == STATUS_OK)
        status = moments_measure(moments, &column, column >= 0, sums);
    *square = status == STATUS_OK && column >= 0
                  ? pow(scan_spread(moments, sums, entrants->fits->fit[0].inner), 2)
                  : 0;
    pool_release(&scratch);
    return status;
}

/* A separable penalty is judged as the Lasso, and a group's by its norm alone. */
Status entrants_peak(Entrants *entrants, ScanPeak *peak) {
    const Scanner *scanner = entrants->scanner;
    Comm *comm = scanner->set->comm;
    FullScan full = {{.error = comm->error}, entrants, *scanner->set->problem, .hyper.alpha = 1};
    if (!full.problem.penalty->of_group)
        full.problem.penalty = &penalty_lasso;
    TRY(scan_all(full, 0));
    peak->gradient = comm_total(comm, COMM_MAX, vector_max(scanner->score, scanner->candidates));
    int64_t first = 0;
    while (first < scanner->candidates && scanner->score[first] < peak->gradient)
        first++;
    int64_t column = first < scanner->candidates ? scanner->candidate[first] : -1;
    int64_t id = column >= 0 ? scanner->set->catalog.id[column] : INT64_MAX;
    column = comm_total_integer(comm, COMM_MIN, id) == id ? column : -1;
    TRY(measure_square(entrants, column, &peak->square));
    peak->square = full.problem.standardize ? 1 : comm_total(comm, COMM_MAX, peak->square);
    return STATUS_OK;
}
