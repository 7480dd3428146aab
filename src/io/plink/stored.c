#include "io/plink/stored.h"

#include <math.h>

#include "io/side/case_codes.h"

typedef struct {
    NameSource source;
    const GenotypeOutline *stored;
} StoredPeople;

static Status fetch_people(NameSource *source, int64_t first, int64_t count, Pool *pool,
                           NumberedNames *names) {
    const GenotypeOutline *stored = ((const StoredPeople *)source)->stored;
    for (int64_t row = first; row < first + count; row++)
        names_add(names, pool, row, span_of(stored->families[row]), span_of(stored->people[row]));
    return pool->error->status;
}

Status stored_take_people(Intake *intake, const GenotypeOutline *stored) {
    StoredPeople people = {{fetch_people}, stored};
    return intake_row_names(intake, &people.source);
}

typedef struct {
    TargetSource source;
    const char **labels; /* or NULL */
    double *y;           /* of the rows that remain */
} StoredTargets;

static Status fetch_targets(TargetSource *source, int64_t first, int64_t count, double *y) {
    const StoredTargets *targets = (const StoredTargets *)source;
    for (int64_t k = 0; k < count; k++) {
        y[k] = targets->y[first + k];
        if (targets->labels && !isnan(y[k]))
            TRY(targets_label(source, span_of(targets->labels[(int64_t)y[k]]), &y[k]));
    }
    return STATUS_OK;
}

/* On the root. NULL when out of memory. */
static double *remaining_targets(Intake *intake, const GenotypeOutline *stored) {
    LeftOut gone = intake->data->left_out;
    double *y = POOL_NEW(&intake->pool, double, stored->rows - gone.count);
    for (int64_t row = 0, passed = 0; y && row < stored->rows; row++)
        if (passed < gone.count && gone.rows[passed] == row)
            passed++;
        else
            y[row - passed] = stored->y ? stored->y[row] : (double)NAN;
    if (y && intake->options->wants_two_classes && !stored->schema.labels)
        codes_mark_unknown(y, stored->rows - gone.count);
    return y;
}

Status stored_take_targets(Intake *intake, const GenotypeOutline *stored) {
    StoredTargets targets = {{intake->name, fetch_targets, NULL}, stored->schema.labels, NULL};
    NameList name = {.pool = &intake->data->pool};
    const char **shared = NULL;
    if (intake->comm->rank == COMM_ROOT) {
        targets.y = remaining_targets(intake, stored);
        name_list_add(&name, span_of(stored->schema.target ? stored->schema.target : ""));
    }
    TRY(name_list_share(&name, intake->comm, &shared));
    intake->data->schema.target = *shared[0] ? shared[0] : NULL;
    return intake_targets(intake, &targets.source);
}

void stored_list_variants(const GenotypeOutline *stored, NameList *names, NameList *variants) {
    for (int64_t j = 0; j < stored->schema.columns; j++) {
        name_list_add(names, span_of(stored->schema.names[j]));
        name_list_add(variants, span_of(stored->schema.variants[j]));
    }
}
