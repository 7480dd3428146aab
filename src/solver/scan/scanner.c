#include "solver/scan/scanner.h"

#include <float.h>

#include "kernel/vector.h"
#include "solver/scan/constants.h"

double scan_spread(const Moments *moments, const ColumnSums *sums, int inner) {
    const Problem *problem = moments->catalog->problem;
    Moment moment = moment_of(moments, sums, inner);
    double square = problem_column_square(problem, moment.mean + sums->shift, moment.variance);
    return sqrt(problem->standardize ? moment.variance : square);
}

static float least_spread(const Moments *moments, const ColumnSums *sums) {
    double least = INFINITY;
    for (int k = 0; k < moments->catalog->problem->count; k++) {
        double spread = scan_spread(moments, sums, k);
        least = spread > 0 ? lesser(spread, least) : least;
    }
    return isinf(least) ? INFINITY : (float)lesser(least * (1 - 1e-6), 1e38);
}

/* Collective. */
static Status measure_spreads(Scanner *scanner, Pool *scratch) {
    const WorkingSet *set = scanner->set;
    int64_t most = 1 + MOMENT_BYTES / (int64_t)set->moments.size;
    most = most < scanner->block ? most : scanner->block;
    void *table = pool_alloc_raw(scratch, most, set->moments.size);
    TRY(comm_agree(set->comm));
    int64_t longest = comm_total_integer(scanner->in_step, COMM_MAX, set->catalog.count);
    for (int64_t first = 0; first < longest; first += most) {
        int64_t count = 0;
        for (; count < most && first + count < set->catalog.count; count++)
            scanner->column[count] = first + count;
        TRY(moments_measure(&set->moments, scanner->column, count, table));
        for (int64_t c = 0; c < count; c++)
            scanner->owned.spread[first + c] =
                least_spread(&set->moments, moments_entry(&set->moments, table, c));
    }
    return STATUS_OK;
}

VECTORISED static double dense_norm(Column column) {
    if (column.kind == COLUMN_DOUBLES)
        return vector_norm1(column.cells, column.length);
    double sum = 0;
    for (int64_t first = 0; first < column.length; first += STRETCH) {
        double value[STRETCH];
        int64_t count = column.length - first < STRETCH ? column.length - first : STRETCH;
        column_values(column, first, count, value);
        sum += vector_norm1(value, count);
    }
    return sum;
}

VECTORISED static double sum_of_bytes(const uint8_t *bytes, int64_t count) {
    double total = 0;
    for (int64_t first = 0; first < count; first += STRETCH) {
        uint32_t sum = 0;
        for (int64_t k = first, end = count < first + STRETCH ? count : first + STRETCH; k < end;
             k++)
            sum += bytes[k];
        total += sum;
    }
    return total;
}

double scan_norm(Column column) {
    if (column.kind == COLUMN_ONES)
        return (double)column.length;
    if (column.kind == COLUMN_BYTES)
        return sum_of_bytes(column.cells, column.length);
    if (column.kind == COLUMN_CALLS) {
        CallCounts counts = calls_count(calls_codes(column), column.length);
        return (double)(counts.of[1] + 2 * counts.of[2]) +
               fabs(calls_fill(column)) * (double)counts.of[MISSING_CALL];
    }
    if (column.kind != COLUMN_SPARSE)
        return dense_norm(column);
    double norm = 0; /* most sparse columns are too short for a vector loop */
    for (int64_t k = 0; k < column.length; k++)
        norm += fabs(((const double *)column.cells)[k]);
    return norm;
}

static float reach_of(const Catalog *catalog, int64_t column, double norm) {
    double factor = catalog_factor(catalog, column);
    double reach = catalog->factor ? norm / factor : norm;
    if (isinf(factor))
        return 0;
    return reach < 1e38 ? (float)(reach * (1 + 1e-6)) + FLT_MIN : INFINITY;
}

/* Collective. Also finds out whether the columns are of a size that floats can multiply and add. */
static Status measure_reaches(Scanner *scanner, Pool *scratch) {
    WorkingSet *set = scanner->set;
    const Shard *x = set->problem->training;
    const double *known = set->problem->known.norm;
    bool in_blocks = scanner->in_step->size > 1;
    double *held = POOL_NEW(scratch, double, in_blocks ? x->count : 0);
    double *owned = POOL_NEW(scratch, double, in_blocks ? set->catalog.count : 0);
    TRY(comm_agree(set->comm));
    int64_t totals[2] = {0}; /* entries, and columns that do not fit */
    for (int64_t j = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        double norm = known ? known[j] : scan_norm(column);
        if (scanner->by_lane)
            shorts_column(&set->shorts, j); /* while the column is in the cache */
        totals[0] += column.length;
        totals[1] += !((norm > 1e-15) & (norm < 1e30));
        if (in_blocks)
            held[j] = norm;
        else
            scanner->owned.reach[j] = reach_of(&set->catalog, j, norm);
    }
    set->comm->meter->entries += totals[0] * (!known + (scanner->owned.spread != NULL));
    comm_reduce_integers(set->comm, COMM_SUM, totals, 2);
    scanner->work = (double)totals[0] / x->owners.count;
    scanner->fits_floats = totals[1] == 0;
    if (in_blocks)
        TRY(catalog_sum(&set->catalog, held, owned));
    for (int64_t j = 0; in_blocks && j < set->catalog.count; j++)
        scanner->owned.reach[j] = reach_of(&set->catalog, j, owned[j]);
    return STATUS_OK;
}

/* Collective. */
static void find_largest_reach(Scanner *scanner) {
    const WorkingSet *set = scanner->set;
    const float *spread = set->problem->standardize ? scanner->owned.spread : NULL;
    double largest = 0;
    for (int64_t j = 0; j < set->catalog.count; j++)
        if (catalog_factor(&set->catalog, j) > 0)
            largest = greater(
                (double)(spread ? scanner->owned.reach[j] / spread[j] : scanner->owned.reach[j]),
                largest);
    scanner->largest_reach = comm_total(set->comm, COMM_MAX, largest);
}

static Status measure_bounds(Scanner *scanner, Pool *scratch) {
    TRY(measure_reaches(scanner, scratch));
    if (scanner->owned.spread)
        TRY(measure_spreads(scanner, scratch));
    find_largest_reach(scanner);
    if (scanner->in_step->size == 1)
        return STATUS_OK;
    const Catalog *catalog = &scanner->set->catalog;
    TRY(catalog_tell(catalog, scanner->owned.reach, scanner->held.reach));
    return scanner->owned.spread
               ? catalog_tell(catalog, scanner->owned.spread, scanner->held.spread)
               : STATUS_OK;
}

static Bounds new_bounds(Scanner *scanner, int64_t count, const int64_t *block) {
    const Problem *problem = scanner->set->problem;
    bool by_size = problem->standardize || !problem->penalty->convex;
    return (Bounds){POOL_NEW(&scanner->pool, float, count),
                    by_size ? POOL_NEW(&scanner->pool, float, count) : NULL, block};
}

static bool has_dense_columns(const Shard *x) {
    bool any = false;
    for (int64_t j = 0; x->kind && j < x->count; j++)
        any |= x->kind[j] >= COLUMN_BYTES;
    return any;
}

Status scanner_open(Scanner *scanner, WorkingSet *set) {
    const Problem *problem = set->problem;
    bool in_blocks = problem_row_blocks(problem) > 1;
    *scanner = (Scanner){.pool.error = set->comm->error,
                         .set = set,
                         .in_step = in_blocks ? set->comm : &set->slice.alone,
                         .block = in_blocks ? JOINT_BLOCK : STRETCH};
    Pool *pool = &scanner->pool;
    scanner->owned = new_bounds(scanner, set->catalog.count, set->catalog.block);
    scanner->held =
        in_blocks ? new_bounds(scanner, problem->training->count, problem->block) : scanner->owned;
    scanner->column = pool_alloc_raw(pool, scanner->block, sizeof(int64_t));
    scanner->dots = pool_alloc_raw(pool, scanner->block * LANES, sizeof(double));
    scanner->residual =
        pool_alloc_raw(pool, problem->rows * (problem->count > 1 ? LANES : 1), sizeof(double));
    if (problem->count > 1 && has_dense_columns(problem->training))
        scanner->by_lane =
            pool_alloc_raw(pool, LANES * by_lane_stride(problem->rows), sizeof(float));
    scanner->candidate = pool_alloc_raw(pool, set->catalog.count, sizeof(int64_t));
    scanner->score = pool_alloc_raw(pool, set->catalog.count, sizeof(double));
    Pool scratch = {.error = pool->error};
    Phase resume = meter_enter(set->comm->meter, PHASE_SCAN);
    Status status = measure_bounds(scanner, &scratch);
    meter_enter(set->comm->meter, resume);
    pool_release(&scratch);
    return status;
}

void scanner_close(Scanner *scanner) {
    pool_release(&scanner->pool);
}
