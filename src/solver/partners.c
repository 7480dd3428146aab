#include "solver/partners.h"

static const float LEAST_CORRELATION = 0.13F;
/* An estimate counts less this many standard errors, so one shared entry of a sample proves
 * nothing. */
static const float DOUBT = 1.4F;
/* Pairs of entries for each entry of the set, beyond which rows are so full that chance
 * overlaps would pass for partners. */
static const double MOST_PAIRS = 3;

/* Of a row's tenants, the latest so many. Partners tend to arrive together. */
enum { MOST_MET = 32 };

typedef struct {
    uint32_t seat;
    float value;
} Tenant;

/* Of the products of a seat's entries with those of the seat in hand; zero between searches. */
typedef struct {
    float sum, square;
} Overlap;

typedef struct {
    Sketch *sketch;
    int64_t *start, *end; /* by row: its tenants so far */
    Tenant *tenant;
    Overlap *overlap; /* by seat */
    uint32_t *met;    /* seats with an overlap, once for each common row */
} Search;

/* Makes room for each row's tenants. Returns the number of pairs among them. */
static double lay_out_rows(const Search *search, int64_t rows) {
    for (int64_t k = 0; k < search->sketch->entries; k++)
        search->end[search->sketch->entry[k].row]++;
    double pairs = 0;
    for (int64_t i = 0, total = 0; i < rows; i++) {
        int64_t length = search->end[i];
        search->start[i] = search->end[i] = total;
        total += length;
        pairs += (double)length * (double)(length - 1) / 2;
    }
    return pairs;
}

static void move_in(const Search *search, const Seat *seat) {
    for (int64_t k = seat->first; k < seat->first + seat->length; k++) {
        Sampled entry = search->sketch->entry[k];
        search->tenant[search->end[entry.row]++] = (Tenant){entry.seat, entry.value};
    }
}

/* Returns the length of `met`. */
static int64_t meet_tenants(const Search *search, const Seat *seat) {
    Overlap *restrict overlap = search->overlap;
    uint32_t *restrict met = search->met;
    for (int64_t k = seat->first; k < seat->first + seat->length; k++) {
        Sampled entry = search->sketch->entry[k];
        const Tenant *end = search->tenant + search->end[entry.row];
        int64_t held = search->end[entry.row] - search->start[entry.row];
        for (const Tenant *other = end - (held < MOST_MET ? held : MOST_MET); other < end;
             other++) {
            float product = entry.value * other->value;
            overlap[other->seat].sum += product;
            overlap[other->seat].square += product * product;
            *met++ = other->seat;
        }
    }
    return met - search->met;
}

/* Centres the estimate of the cosine, and shrinks it by its doubt. Where both samples have the same
 * rows, the doubt vanishes as the cosine nears 1. */
static float cautious_correlation(const Seat *a, const Seat *b, Overlap overlap) {
    float stride = a->stride > b->stride ? a->stride : b->stride;
    float covariance = stride * overlap.sum - a->mean * b->mean;
    float unlike = fmaxf(1 - a->stride * b->stride * overlap.sum * overlap.sum, 0);
    float sure = fabsf(covariance) - DOUBT * unlike * sqrtf(overlap.square * stride * (stride - 1));
    float variances = (1 - a->mean * a->mean) * (1 - b->mean * b->mean);
    bool sound = sure > 0 && covariance * overlap.sum > 0 && variances > 0.01F;
    return sound ? copysignf(sure / sqrtf(variances), covariance) : 0;
}

/* A quicker test, which nearly all pairs fail. */
static inline bool may_exceed(const Seat *a, const Seat *b, Overlap overlap, float least) {
    float stride = a->stride > b->stride ? a->stride : b->stride;
    float cosine = stride * overlap.sum;
    return cosine * cosine > least * least + DOUBT * DOUBT * overlap.square * stride * (stride - 1);
}

static void offer(Seat *seat, int32_t partner, float correlation) {
    int place = PARTNERS;
    for (; place > 0 && fabsf(correlation) > fabsf(seat->correlation[place - 1]); place--)
        if (place < PARTNERS) {
            seat->partner[place] = seat->partner[place - 1];
            seat->correlation[place] = seat->correlation[place - 1];
        }
    if (place < PARTNERS) {
        seat->partner[place] = partner;
        seat->correlation[place] = correlation;
    }
}

static void choose_partners(const Search *search, Seat *seat) {
    const Seat *seats = search->sketch->seat;
    Seat own = *seat;
    float least = LEAST_CORRELATION;
    for (int64_t m = 0, count = meet_tenants(search, seat); m < count; m++) {
        uint32_t other = search->met[m];
        Overlap overlap = search->overlap[other];
        search->overlap[other] = (Overlap){0};
        if (!may_exceed(&own, &seats[other], overlap, least))
            continue;
        float correlation = cautious_correlation(&own, &seats[other], overlap);
        if (fabsf(correlation) > least)
            offer(seat, (int32_t)other, correlation);
        least = fmaxf(fabsf(seat->correlation[PARTNERS - 1]), least);
    }
}

/* Collective. Each new seat's partners have been chosen on one rank. */
static void share_partners(const WorkingSet *set, int64_t first, double *message) {
    Seat *seat = set->sketch.seat + first;
    int64_t count = (set->sketch.seats - first) * PARTNERS;
    for (int64_t k = 0; k < count; k++) {
        int32_t partner = seat[k / PARTNERS].partner[k % PARTNERS];
        message[k] = partner - NOBODY;
        message[count + k] = (double)seat[k / PARTNERS].correlation[k % PARTNERS];
    }
    comm_reduce(set->comm, COMM_SUM, message, 2 * count);
    for (int64_t k = 0; k < count; k++) {
        seat[k / PARTNERS].partner[k % PARTNERS] = (int32_t)message[k] + NOBODY;
        seat[k / PARTNERS].correlation[k % PARTNERS] = (float)message[count + k];
    }
}

static Status find_from(WorkingSet *set, int64_t first, Pool *scratch) {
    Sketch *sketch = &set->sketch;
    const Problem *problem = set->problem;
    Search search = {.sketch = sketch,
                     .start = POOL_NEW(scratch, int64_t, problem->rows),
                     .end = POOL_NEW(scratch, int64_t, problem->rows),
                     .tenant = pool_alloc_raw(scratch, sketch->entries, sizeof(Tenant)),
                     .overlap = POOL_NEW(scratch, Overlap, sketch->seats),
                     .met = pool_alloc_raw(scratch, sketch->entries, sizeof(uint32_t))};
    double *message = POOL_NEW(scratch, double, (sketch->seats - first) * 2 * PARTNERS);
    TRY(comm_agree(set->comm));

    sketch->crowded = lay_out_rows(&search, problem->rows) > MOST_PAIRS * (double)set->entries;
    if (sketch->crowded)
        return STATUS_OK;
    for (int64_t s = 0; s < sketch->seats; s++) {
        Seat *seat = &sketch->seat[s];
        if (s >= first && problem_owns(problem, set->comm, s))
            choose_partners(&search, seat);
        if (seat->member != NOBODY)
            move_in(&search, seat);
    }
    share_partners(set, first, message);
    return STATUS_OK;
}

Status partners_find(WorkingSet *set) {
    int64_t first = set->sketch.seats;
    if (set->sketch.crowded)
        return STATUS_OK;
    TRY(sketch_extend(set));
    Pool scratch = {.error = set->comm->error};
    Status status = first < set->sketch.seats ? find_from(set, first, &scratch) : STATUS_OK;
    pool_release(&scratch);
    return status;
}
