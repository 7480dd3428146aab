#include "solver/direct/gram.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/direct/constants.h"
#include "solver/direct/weights.h"

void gram_close(Gram *gram) {
    pool_release(&gram->pool);
    *gram = (Gram){.pool = gram->pool, .bundle = gram->bundle};
}

bool gram_hosts(const Gram *gram, int lane) {
    const Comm *comm = gram->bundle->set->comm;
    int hosts = comm->size < LANES ? comm->size : LANES;
    return comm->rank ==
           comm->size - 1 - gram->bundle->lane[lane].inner % hosts * (comm->size / hosts);
}

static bool lasts(const Gram *gram) {
    return gram->bundle->set->problem->loss->quadratic && gram->spread == gram->bundle->set->spread;
}

bool gram_has(const Gram *gram, int64_t member) {
    return lasts(gram) && member < gram->members && gram->place[member] >= 0;
}

/* A failure is recorded. */
static void follow_set(Gram *gram) {
    const WorkingSet *set = gram->bundle->set;
    gram->spread = set->spread;
    if (!gram->matrix)
        gram->matrix = POOL_NEW(&gram->pool, Matrix, set->problem->count);
    int32_t *place = POOL_RESIZE(&gram->pool, gram->place, int32_t, set->count);
    gram->place = place ? place : gram->place;
    for (; place && gram->members < set->count; gram->members++)
        place[gram->members] = -1;
}

/* Collective. */
static Status track(Gram *gram, const bool *wanted, Pool *scratch) {
    const WorkingSet *set = gram->bundle->set;
    follow_set(gram);
    Tracked *own = POOL_NEW(scratch, Tracked, set->count);
    TRY(comm_agree(set->comm));
    int64_t count = 0;
    for (int64_t j = 0; j < set->count; j++)
        if (wanted[j] && gram->place[j] < 0)
            own[count++] = (Tracked){j, set->comm->rank};
    Tracked *all = NULL;
    if (comm_concatenate(set->sums, scratch, own, count, sizeof *own, (void **)&all, &count) !=
        STATUS_OK)
        return set->spread ? set->comm->error->status : comm_agree(set->comm);
    Tracked *grown = POOL_RESIZE(&gram->pool, gram->tracked, Tracked, gram->size + count);
    gram->tracked = grown ? grown : gram->tracked;
    TRY(comm_agree(set->comm));
    for (int64_t c = 0; c < count; c++, gram->size++) {
        gram->tracked[gram->size] = all[c];
        if (gram_member(gram, gram->size) >= 0)
            gram->place[all[c].index] = gram->size;
    }
    return STATUS_OK;
}

static void forget_other_bundles(Gram *gram) {
    const Bundle *bundle = gram->bundle;
    int problems = bundle->set->problem->count;
    if (problems <= LANES ||
        (double)problems * gram->size * gram->size * sizeof(double) <= KEPT_BYTES)
        return;
    for (int k = 0; k < problems; k++)
        if (k < bundle->lane[0].inner || k >= bundle->lane[0].inner + bundle->count) {
            pool_free(&gram->pool, gram->matrix[k].cells);
            gram->matrix[k] = (Matrix){0};
        }
}

/* A failure is recorded. */
static void make_room(Gram *gram, Matrix *matrix) {
    if (matrix->cells && matrix->stride >= gram->size)
        return;
    int64_t stride = padded_length(gram->size + (lasts(gram) ? gram->size / 3 + 32 : 0));
    double *cells = pool_alloc_raw(&gram->pool, stride * stride, sizeof *cells);
    if (!cells)
        return;
    for (int64_t a = 0; matrix->cells && a < matrix->size; a++)
        memcpy(cells + a * stride, matrix->cells + a * matrix->stride,
               (size_t)matrix->size * sizeof *cells);
    pool_free(&gram->pool, matrix->cells);
    *matrix = (Matrix){matrix->size, stride, cells};
}

/* Collective. For each lane and tracked member: what its raw products are multiplied by, and what
 * centres them. */
static void gather_scales(const Gram *gram, double *scales) {
    const Bundle *bundle = gram->bundle;
    for (int64_t l = 0; l < bundle->count; l++)
        for (int a = 0; a < gram->size; a++) {
            int64_t j = gram_member(gram, a);
            if (j < 0)
                continue;
            double scale = gram_scale(&bundle->lane[l], j);
            scales[2 * l * gram->size + a] = bundle->set->member[j].unit * scale;
            scales[(2 * l + 1) * gram->size + a] =
                sqrt(bundle->lane[l].mass) * bundle->lane[l].mean[j] * scale;
        }
    working_set_sum(bundle->set, scales, 2 * (int64_t)bundle->count * gram->size);
}

/* Fills the rows from `first` on out of the columns, a few at a time for the cache's sake. */
static void mirror(Matrix *matrix, int64_t first, int64_t size) {
    for (int64_t start = first; start < size; start += LANES) {
        int64_t end = start + LANES < size ? start + LANES : size;
        for (int64_t b = 0; b < size; b++)
            for (int64_t a = start; a < end && (b < first || a < b); a++)
                matrix->cells[b * matrix->stride + a] = matrix->cells[a * matrix->stride + b];
    }
}

VECTORISED static void store_column(const Weights *weights, int lane, int64_t a,
                                    const double *factor, Matrix *matrix) {
    int64_t size = weights->request.size;
    const double *centre = factor + size;
    double *restrict column = matrix->cells + a * matrix->stride;
    weights_combine(weights, lane, (a - weights->request.first) * size, size, column);
    for (int64_t b = 0; b < size; b++)
        column[b] = column[b] * factor[a] * factor[b] - centre[a] * centre[b];
}

/* Into the matrices of those `lanes` that are hosted here. They take each column in turn, while its
 * parts are in the cache. */
static void store(const Gram *gram, const Weights *weights, const bool *lanes,
                  const double *scales) {
    const Bundle *bundle = gram->bundle;
    int64_t size = gram->size;
    Matrix *matrix[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        matrix[l] = lanes[l] && gram_hosts(gram, l) ? &gram->matrix[bundle->lane[l].inner] : NULL;
    for (int64_t a = weights->request.first; a < size; a++)
        for (int l = 0; l < bundle->count; l++)
            if (matrix[l])
                store_column(weights, l, a, scales + 2 * size * l, matrix[l]);
    for (int l = 0; l < bundle->count; l++)
        if (matrix[l])
            mirror(matrix[l], weights->request.first, size);
}

static void place_all_members(const Gram *gram, int32_t *position) {
    const WorkingSet *set = gram->bundle->set;
    memset(position, 0xff, (size_t)set->total * sizeof *position);
    for (int a = 0; a < gram->size; a++)
        position[gram->tracked[a].index + (set->spread ? set->start[gram->tracked[a].rank] : 0)] =
            a;
}

/* Collective. Adds the columns from `first` on. */
static Status extend(Gram *gram, const bool *lanes, int first, Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    int32_t *position = pool_alloc_raw(scratch, set->total, sizeof *position);
    double *scales = POOL_NEW(scratch, double, 2 * (int64_t)bundle->count * gram->size);
    Weights weights;
    GramRequest *request = &weights.request;
    weights_open(&weights, bundle, lanes, scratch);
    request->position = position;
    request->size = gram->size;
    request->first = first;

    int64_t cells = gram_block_cells(request);
    bool hosts = false;
    for (int l = 0; l < bundle->count; l++)
        if (lanes[l] && gram_hosts(gram, l)) {
            make_room(gram, &gram->matrix[bundle->lane[l].inner]);
            hosts = true;
        }
    for (int part = 0; part < request->parts && (hosts || !set->slice.gathered); part++)
        request->block[part] =
            weights_use(&weights, part) ? POOL_NEW(scratch, double, cells) : NULL;
    if (position && set->comm->error->status == STATUS_OK) {
        place_all_members(gram, position);
        slice_add_gram(&set->slice, request, scratch);
    }
    TRY(comm_agree(set->comm));
    gather_scales(gram, scales);
    for (int part = 0; part < request->parts; part++)
        if (request->block[part])
            slice_sum(&set->slice, request->block[part], cells);
    store(gram, &weights, lanes, scales);
    for (int l = 0; l < bundle->count; l++)
        if (lanes[l])
            gram->matrix[bundle->lane[l].inner].size = gram->size;
    return STATUS_OK;
}

static bool is_active_in_a_lane(const Bundle *bundle, int64_t member) {
    bool active = false;
    for (int l = 0; l < bundle->count; l++)
        active |= bundle->lane[l].coef[member] != 0;
    return active;
}

/* Collective. Whether so many tracked members have fallen out of use that a new matrix costs less
 * than the next columns of this one. A lane that has finished will want its members again. */
static bool is_cluttered(const Gram *gram, const bool *wanted) {
    const WorkingSet *set = gram->bundle->set;
    enum { WANTED, FRESH };
    double counts[2] = {0};
    for (int64_t j = 0; j < set->count; j++) {
        counts[WANTED] += wanted[j] || is_active_in_a_lane(gram->bundle, j);
        counts[FRESH] += wanted[j] && !gram_has(gram, j);
    }
    working_set_sum(set, counts, 2);
    return gram->size + counts[FRESH] > CLUTTER * counts[WANTED] &&
           counts[WANTED] * counts[WANTED] / 2 < EXTENSIONS_AHEAD * counts[FRESH] * gram->size;
}

static Status cover(Gram *gram, const bool *wanted, const bool *lanes, Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    TRY(comm_agree(bundle->set->comm));
    if (gram->size > 0 && (!lasts(gram) || gram->size > MOST_TRACKED || is_cluttered(gram, wanted)))
        gram_close(gram);
    TRY(track(gram, wanted, scratch));
    forget_other_bundles(gram);
    int first = gram->size;
    for (int l = 0; l < bundle->count; l++) {
        int covered = gram->matrix[bundle->lane[l].inner].size;
        first = lanes[l] && covered < first ? covered : first;
    }
    return first < gram->size ? extend(gram, lanes, first, scratch) : STATUS_OK;
}

Status gram_cover(Gram *gram, const bool *wanted, const bool *lanes) {
    Pool scratch = {.error = gram->pool.error};
    Status status = cover(gram, wanted, lanes, &scratch);
    pool_release(&scratch);
    return status;
}
