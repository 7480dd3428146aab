#include "solver/sketch.h"

#include <stdlib.h>
#include <string.h>

#include "solver/working_set.h"

/* A member keeps about so many entries, or one in so many if that is more. */
static const double SAMPLE_SIZE = 16;
static const double LONGEST_STRIDE = 64;
/* In a fuller column the mean would drown the estimate of what is left after centring. */
static const double FULLEST = 0.7;

static const double FEWEST_NEWCOMERS = 0.15; /* as a share of the seats; fewer wait for company */

typedef struct {
    int64_t rank; /* ascends as the entries fall, and then with the member */
    int64_t member;
} Newcomer;

void sketch_renumber(Sketch *sketch, const int64_t *renumbered) {
    for (Seat *seat = sketch->seat; seat && seat < sketch->seat + sketch->seats; seat++)
        if (seat->member != NOBODY) {
            seat->member = (int32_t)renumbered[seat->member];
            sketch->vacated += seat->member == NOBODY;
        }
    if (2 * sketch->vacated > sketch->seats) {
        pool_release(&sketch->pool);
        *sketch = (Sketch){.pool = sketch->pool};
    }
}

/* The most frequent come first, as they make the steadier partners. */
static int64_t list_newcomers(const WorkingSet *set, bool *seated, Newcomer *newcomer) {
    const Sketch *sketch = &set->sketch;
    for (int64_t s = 0; s < sketch->seats; s++)
        if (sketch->seat[s].member != NOBODY)
            seated[sketch->seat[s].member] = true;
    int64_t count = 0;
    for (int64_t j = 0; j < set->count; j++) {
        const Member *member = &set->member[j];
        if (!seated[j] && member->shift == 0 &&
            (double)member->entries <= FULLEST * (double)set->moments.training_rows)
            newcomer[count++] = (Newcomer){j - member->entries * set->count, j};
    }
    qsort(newcomer, (size_t)count, sizeof *newcomer, sorted_compare);
    return count;
}

/* The last inner problem trains on all the rows that any does. */
static Seat new_seat(const WorkingSet *set, int64_t j) {
    int last = set->problem->count - 1;
    double mean = working_set_field(set, FIELD_MEAN, last)[j];
    double square = mean * mean + working_set_field(set, FIELD_VARIANCE, last)[j];
    double stride = (double)set->member[j].entries / SAMPLE_SIZE;
    return (Seat){.member = (int32_t)j,
                  .stride = (float)lesser(greater(stride, 1), LONGEST_STRIDE),
                  .mean = (float)(set->problem->intercept && square > 0 ? mean / sqrt(square) : 0),
                  .partner = {NOBODY, NOBODY}};
}

/* Multiples of the golden ratio, modulo 1, spread evenly over sorted rows too. */
static inline bool is_sampled(uint32_t row, uint32_t rate) {
    return (row + 1) * 0x9e3779b9U <= rate;
}

/* Returns the number of entries written. `out` has room for the whole column. */
static int64_t sample_column(const WorkingSet *set, int64_t s, Sampled *out) {
    const Problem *problem = set->problem;
    const Shard *x = problem->training;
    const Seat *seat = &set->sketch.seat[s];
    const Member *member = &set->member[seat->member];
    int64_t first = x->start[member->column];
    uint32_t rate = (uint32_t)(UINT32_MAX / (double)seat->stride);
    int64_t count = 0;
    for (int64_t k = 0; k < member->entries; k++) {
        out[count].seat = (uint32_t)k; /* for now */
        count += is_sampled(x->row[first + k], rate);
    }
    double scale = 1 / member->unit;
    double share = 1 / problem->inner[problem->count - 1].training_weight;
    double square = 0;
    for (int64_t c = 0; c < count; c++) {
        int64_t k = first + out[c].seat;
        double weight = problem->weight[x->row[k]] * share;
        double value = weight > 0 ? sqrt(weight) * (x->value[k] * scale) : 0;
        out[c] = (Sampled){x->row[k], (uint32_t)s, (float)value};
        square += value * value;
    }
    double shrink = square > 1e-30 ? 1 / sqrt(square * (double)seat->stride) : 0;
    for (int64_t c = 0; c < count; c++)
        out[c].value = (float)((double)out[c].value * shrink);
    set->comm->meter->entries += member->entries;
    return count;
}

/* Samples this rank's columns from seat `first` on. A failure is recorded. */
static Sampled *sample_own(const WorkingSet *set, int64_t first, Pool *scratch, int64_t *count) {
    Sampled *own = NULL;
    int64_t room = 0;
    for (int64_t s = first; s < set->sketch.seats; s++) {
        const Member *member = &set->member[set->sketch.seat[s].member];
        if (!problem_owns(set->problem, set->comm, member->id))
            continue;
        if (*count + member->entries > room) {
            room = 2 * (*count + member->entries);
            own = POOL_RESIZE(scratch, own, Sampled, room);
        }
        if (!own)
            return NULL;
        *count += sample_column(set, s, own + *count);
    }
    return own;
}

/* Collective. */
static Status gather_samples(WorkingSet *set, int64_t first, Pool *scratch) {
    Sketch *sketch = &set->sketch;
    int64_t count = 0;
    const Sampled *own = sample_own(set, first, scratch, &count);
    void *all = NULL;
    TRY(comm_concatenate(set->comm, scratch, own, count, sizeof *own, &all, &count));
    Sampled *grown = POOL_RESIZE(&sketch->pool, sketch->entry, Sampled, sketch->entries + count);
    sketch->entry = grown ? grown : sketch->entry;
    TRY(comm_agree(set->comm));
    memcpy(sketch->entry + sketch->entries, all, (size_t)count * sizeof *own);
    for (int64_t end = sketch->entries + count; sketch->entries < end; sketch->entries++) {
        Seat *seat = &sketch->seat[sketch->entry[sketch->entries].seat];
        if (seat->length++ == 0)
            seat->first = sketch->entries;
    }
    return STATUS_OK;
}

static Status extend(WorkingSet *set, Pool *scratch) {
    Sketch *sketch = &set->sketch;
    bool *seated = POOL_NEW(scratch, bool, set->count);
    Newcomer *newcomer = POOL_NEW(scratch, Newcomer, set->count);
    int64_t count = seated && newcomer ? list_newcomers(set, seated, newcomer) : 0;
    count = (double)count < FEWEST_NEWCOMERS * (double)sketch->seats ? 0 : count;
    Seat *grown = POOL_RESIZE(&sketch->pool, sketch->seat, Seat, sketch->seats + count);
    sketch->seat = grown ? grown : sketch->seat;
    TRY(comm_agree(set->comm));
    for (int64_t c = 0; c < count; c++)
        sketch->seat[sketch->seats++] = new_seat(set, newcomer[c].member);
    return count > 0 ? gather_samples(set, sketch->seats - count, scratch) : STATUS_OK;
}

Status sketch_extend(WorkingSet *set) {
    Pool scratch = {.error = set->comm->error};
    Status status = extend(set, &scratch);
    pool_release(&scratch);
    return status;
}
