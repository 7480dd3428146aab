#include "solver/scan/pass.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/scan/constants.h"

Pass pass_begin(Scanner *scanner, const Bundle *bundle, const Hyper *hyper, bool rough) {
    Shape unit = scanner->set->problem->penalty->shape(1, hyper->second, 1);
    Pass pass = {scanner, residuals_share(scanner, bundle, rough ? hyper->alpha : 0), hyper,
                 .concavity = unit.bend < 0 ? sqrt(1 / (unit.onset + unit.knee)) : 0};
    double least = INFINITY;
    for (int l = 0; l < bundle->count; l++)
        least = lesser(hyper_inner_ratio(hyper, bundle->lane[l].inner), least);
    for (int l = 0; l < bundle->count; l++)
        pass.discount[l] = least / hyper_inner_ratio(hyper, bundle->lane[l].inner);
    pass.alpha = hyper->alpha * least;
    return pass;
}

/* A coefficient leaves zero once |g| > slope, or by a jump once g^2 / (2 h) exceeds the penalty's
 * plateau slope (onset + knee) / 2. */
static inline double threshold_scale(const Pass *pass, double spread, bool with_jumps) {
    bool standardize = pass->scanner->set->problem->standardize;
    double relative = standardize ? 1 : spread;
    double jump = with_jumps && relative < pass->concavity ? relative / pass->concavity : 1;
    return standardize ? spread * jump : jump;
}

/* Lists up to `most` columns from *next on, and before `end`, that are no members and that their
 * bounds do not rule out. */
static int64_t list_columns(const Pass *pass, Bounds bounds, const bool *member, int64_t *next,
                            int64_t end, int64_t most, int64_t *listed) {
    double least_reach = pass->least_score * pass->alpha / pass->residuals.largest;
    int64_t count = 0;
    int64_t j = *next;
    for (; j < end && count < most; j++) {
        double scale = bounds.spread ? threshold_scale(pass, bounds.spread[j], true) : 1;
        if (pass->hyper->block_ratio)
            scale *= pass->hyper->block_ratio[bounds.block[j]];
        listed[count] = j;
        count += ((double)bounds.reach[j] > least_reach * scale) & !member[j];
    }
    *next = j;
    return count;
}

/* ---- With several row blocks ---- */

/* A holder's part of a product: the id, then a float or a double for each lane. */
static size_t part_size(const Pass *pass) {
    return sizeof(int64_t) + (size_t)pass->residuals.bundle->count *
                                 (pass->residuals.floats ? sizeof(float) : sizeof(double));
}

static void write_part(const Pass *pass, int64_t id, const double *dots, char *part) {
    const Residuals *r = &pass->residuals;
    float rounded[LANES];
    for (int l = 0; r->floats && l < r->bundle->count; l++)
        rounded[l] = (float)(dots[l] / r->scale);
    memcpy(part, &id, sizeof id);
    memcpy(part + sizeof id, r->floats ? (const void *)rounded : dots, part_size(pass) - sizeof id);
}

/* One holder's parts ascend by id, as the block's columns do. Returns the end of them. */
static const char *add_parts(const Pass *pass, const char *part, int64_t count) {
    const Residuals *r = &pass->residuals;
    const Scanner *scanner = pass->scanner;
    for (int64_t c = 0; count > 0; count--, part += part_size(pass)) {
        struct {
            int64_t id;
            union {
                float rounded[LANES];
                double exact[LANES];
            };
        } read;
        memcpy(&read, part, part_size(pass));
        while (scanner->set->catalog.id[scanner->column[c]] < read.id)
            c++;
        for (int l = 0; l < r->bundle->count; l++)
            scanner->dots[c * r->bundle->kernels->width + l] +=
                r->floats ? (double)read.rounded[l] * r->scale : read.exact[l];
    }
    return part;
}

/* Collective. Lists owned and held columns up to the first id at which some rank has a full block.
 * Returns how many are held. */
static int64_t list_in_step(Pass *pass, int64_t *held) {
    const Scanner *scanner = pass->scanner;
    const WorkingSet *set = scanner->set;
    const Catalog *catalog = &set->catalog;
    const Shard *x = set->problem->training;
    pass->count = list_columns(pass, scanner->owned, set->owned, &pass->next_owned, catalog->count,
                               scanner->block, scanner->column);
    int64_t count = list_columns(pass, scanner->held, set->held, &pass->next_held, x->count,
                                 held ? scanner->block : 0, held);
    int64_t end = pass->next_owned < catalog->count ? catalog->id[pass->next_owned] : INT64_MAX;
    end = pass->next_held < x->count && x->id[pass->next_held] < end ? x->id[pass->next_held] : end;
    end = comm_total_integer(set->comm, COMM_MIN, end);
    pass->finished = end == INT64_MAX;
    pass->next_owned = sorted_rank(catalog->id, catalog->count, end);
    pass->next_held = sorted_rank(x->id, x->count, end);
    pass->count = sorted_rank(scanner->column, pass->count, pass->next_owned);
    return held ? sorted_rank(held, count, pass->next_held) : 0;
}

/* `sent` and `next` are by rank, and zero. */
static void write_parts(const Pass *pass, const int64_t *held, int64_t count, int64_t *sent,
                        int64_t *next, char *parts) {
    const WorkingSet *set = pass->scanner->set;
    const Shard *x = set->problem->training;
    for (int64_t c = 0; c < count; c++)
        sent[owner_of(x->owners, x->id[held[c]])]++;
    for (int r = 1; r < set->comm->size; r++)
        next[r] = next[r - 1] + sent[r - 1];
    for (int64_t first = 0; first < count; first += STRETCH) {
        int some = (int)(count - first < STRETCH ? count - first : STRETCH);
        residuals_dots(&pass->residuals, held + first, some, pass->scanner->dots);
        for (int64_t c = 0; c < some; c++) {
            int64_t id = x->id[held[first + c]];
            write_part(pass, id, pass->scanner->dots + c * pass->residuals.bundle->kernels->width,
                       parts + (size_t)next[owner_of(x->owners, id)]++ * part_size(pass));
        }
    }
}

static Status advance_in_step(Pass *pass, Pool *scratch) {
    const Scanner *scanner = pass->scanner;
    Comm *comm = scanner->set->comm;
    int64_t *held = pool_alloc_raw(scratch, scanner->block, sizeof *held);
    int64_t *sent = POOL_NEW(scratch, int64_t, comm->size);
    int64_t *received = POOL_NEW(scratch, int64_t, comm->size);
    int64_t count = list_in_step(pass, held);
    char *parts = pool_alloc_raw(scratch, count, part_size(pass));
    if (held && sent && received && parts)
        write_parts(pass, held, count, sent, received, parts);
    void *arrived = NULL;
    TRY(comm_exchange(comm, scratch, parts, sent, part_size(pass), &arrived, received));
    memset(scanner->dots, 0,
           (size_t)(pass->count * pass->residuals.bundle->kernels->width) * sizeof(double));
    const char *part = arrived;
    for (int r = 0; received && r < comm->size; r++)
        part = add_parts(pass, part, received[r]);
    return STATUS_OK;
}

bool pass_advance(Pass *pass) {
    const Scanner *scanner = pass->scanner;
    const WorkingSet *set = scanner->set;
    if (scanner->in_step->size == 1) {
        pass->count = list_columns(pass, scanner->owned, set->owned, &pass->next_owned,
                                   set->catalog.count, scanner->block, scanner->column);
        residuals_dots(&pass->residuals, scanner->column, (int)pass->count, scanner->dots);
        return pass->count > 0;
    }
    Pool scratch = {.error = set->comm->error};
    bool advanced = !pass->finished && advance_in_step(pass, &scratch) == STATUS_OK;
    pool_release(&scratch);
    return advanced;
}

/* ---- Scores ---- */

static double score_of(const Pass *pass, int64_t c, double dot, double scale) {
    const Catalog *catalog = &pass->scanner->set->catalog;
    int64_t column = pass->scanner->column[c];
    double alpha = pass->alpha * hyper_block_ratio(pass->hyper, catalog_block(catalog, column));
    return dot > 0 ? dot / (alpha * catalog_factor(catalog, column) * scale) : 0;
}

VECTORISED int64_t pass_next_hopeful(const Pass *pass, int64_t c) {
    const Scanner *scanner = pass->scanner;
    if (scanner->owned.spread || scanner->set->catalog.factor || pass->hyper->block_ratio ||
        pass->residuals.bundle->kernels->width < LANES)
        return c;
    double least = 0.99 * pass->least_score * pass->alpha;
    for (; c < pass->count; c++) {
        int64_t above = 0;
        for (int l = 0; l < LANES; l++)
            above |= fabs(scanner->dots[c * LANES + l]) > least;
        if (above)
            break;
    }
    return c;
}

double pass_score_bound(const Pass *pass, int64_t c) {
    const Scanner *scanner = pass->scanner;
    const Bundle *bundle = pass->residuals.bundle;
    const double *dots = scanner->dots + c * bundle->kernels->width;
    double largest = 0;
    for (int l = 0; l < bundle->count; l++)
        largest = greater(pull_from_zero(bundle->lane[l].nonnegative, dots[l]) * pass->discount[l],
                          largest);
    const float *spread = scanner->owned.spread;
    return score_of(pass, c, largest,
                    spread ? threshold_scale(pass, spread[scanner->column[c]], true) : 1);
}

double pass_lane_score(const Pass *pass, int64_t c, const ColumnSums *sums, int lane,
                       bool with_jumps) {
    const Bundle *bundle = pass->residuals.bundle;
    double spread = scan_spread(&bundle->set->moments, sums, bundle->lane[lane].inner);
    double dot = pull_from_zero(bundle->lane[lane].nonnegative,
                                pass->scanner->dots[c * bundle->kernels->width + lane]);
    return spread > 0 ? score_of(pass, c, dot * pass->discount[lane],
                                 threshold_scale(pass, spread, with_jumps))
                      : 0;
}
