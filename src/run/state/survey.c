#include "run/state/survey.h"

#include "base/random.h"

enum { SAMPLED_COLUMNS = 256, ENTRIES_FOR_A_UNIT = 10 };

typedef struct {
    Moment moment; /* of the column itself, without its shift */
    double entries, factor;
} Size;

static void add_column(Survey *survey, const Problem *problem, Size size) {
    double square = problem_column_square(problem, size.moment.mean, size.moment.variance);
    if (!(square > 0) || isinf(square))
        return;
    square /= problem->standardize ? size.moment.variance : 1;
    survey->least_square = lesser(square, survey->least_square);
    survey->total_square += square / size.factor;

    double rows = (double)problem->training_rows;
    if (size.entries < lesser(ENTRIES_FOR_A_UNIT, rows))
        return;
    /* A rare column has a small spread in any units. */
    double unit = sqrt(square * greater(rows / size.entries, 1)) / size.factor;
    survey->least_unit = lesser(unit, survey->least_unit);
    survey->largest_unit = greater(unit, survey->largest_unit);
}

static Size size_of_member(const WorkingSet *set, int64_t j, int inner) {
    const Member *member = &set->member[j];
    return (Size){{working_set_field(set, FIELD_MEAN, inner)[j] + member->shift,
                   .variance = working_set_field(set, FIELD_VARIANCE, inner)[j]},
                  (double)member->entries,
                  member->factor};
}

/* Collective. Adds about this share of the owned columns. Members need not be read again. */
static Status add_sample(Survey *survey, const WorkingSet *set, int inner, double share,
                         Pool *scratch) {
    const Catalog *catalog = &set->catalog;
    int64_t unread[2 * SAMPLED_COLUMNS];
    int64_t count = 0;
    uint64_t cut = (uint64_t)(0x1p62 * share);
    for (int64_t j = 0; j < catalog->count && count < 2 * (int64_t)SAMPLED_COLUMNS; j++) {
        double factor = catalog_factor(catalog, j);
        if (random_mix((uint64_t)catalog->id[j]) >> 2U > cut || factor == 0 || isinf(factor))
            continue;
        int64_t member = set->owned[j] ? working_set_find(set, catalog->id[j]) : -1;
        if (member >= 0)
            add_column(survey, set->problem, size_of_member(set, member, inner));
        else
            unread[count++] = j;
    }
    void *table = pool_alloc_raw(scratch, count, set->moments.size);
    TRY(comm_agree(set->comm));
    TRY(moments_measure(&set->moments, unread, count, table));
    for (int64_t k = 0; k < count; k++) {
        const ColumnSums *sums = moments_entry(&set->moments, table, k);
        Moment moment = moment_of(&set->moments, sums, inner);
        moment.mean += sums->shift;
        add_column(survey, set->problem,
                   (Size){moment, (double)sums->entries, catalog_factor(catalog, unread[k])});
    }
    return STATUS_OK;
}

static double nearest_power_of_two(double value) {
    return exp2(round(log2(value)));
}

Status survey_take(Survey *survey, const WorkingSet *set, int inner) {
    if (survey->taken)
        return STATUS_OK;
    Comm *comm = set->comm;
    double columns = comm_total(comm, COMM_SUM, (double)set->catalog.count);
    double share = SAMPLED_COLUMNS / greater(columns, SAMPLED_COLUMNS);
    Survey own = {.least_square = INFINITY, .least_unit = INFINITY};
    Pool scratch = {.error = comm->error};
    Status status = add_sample(&own, set, inner, share, &scratch);
    pool_release(&scratch);
    TRY(status);
    double least[] = {own.least_square, own.least_unit, -own.largest_unit};
    comm_reduce(comm, COMM_MIN, least, 3);

    double total = comm_total(comm, COMM_SUM, own.total_square) / share;
    *survey = (Survey){true, nearest_power_of_two(least[0]), nearest_power_of_two(total), least[1],
                       -least[2]};
    return comm_agree(comm);
}
