#include "run/setup/inputs.h"

#include <string.h>

#include "data/block_vector.h"
#include "data/builder/widen.h"
#include "io/common/side_column.h"
#include "io/fold_lists.h"
#include "io/read.h"
#include "io/side_file.h"
#include "options/reading.h"
#include "options/survival_files.h"
#include "run/setup/offsets.h"
#include "run/setup/own_targets.h"
#include "run/setup/stand_ins.h"

void inputs_close(Inputs *inputs) {
    dataset_release(&inputs->validation);
    dataset_release(&inputs->test);
    dataset_release(&inputs->own);
    dataset_release(&inputs->wide);
    mappings_release(&inputs->shared);
    pool_release(&inputs->pool);
}

static uint64_t hash_with(uint64_t hash, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return random_mix(hash + random_mix(bits) + 1);
}

/* The lists of rows are DATA's alone. The covariates of DATA may name these rows too. */
static void adapt_study(const SideFiles *files, bool is_test, ReadOptions *reading) {
    const char *own = is_test ? files->test_covariates : files->validation_covariates;
    reading->covariates =
        (CovariateFile){own ? own : reading->covariates.path,
                        is_test ? "--test-covariates" : "--val-covariates", .is_borrowed = !own};
    reading->filters.keep = reading->filters.remove = NULL;
}

/* Of DATA's side columns, a later file has use for just these. */
static void request_sides(const SideFiles *files, OffsetsOf part, ReadOptions *reading) {
    const SideRequest sides[] = {
        {files->offsets[part].option, side_column_name(files->offsets[part].path), false},
        {EVENT_OPTIONS[part], side_column_name(files->events[part]), false},
        {STRATA_OPTIONS[part], side_column_name(files->strata[part]), true}};
    reading->side_count = 0;
    for (size_t k = 0; k < sizeof sides / sizeof *sides; k++)
        if (sides[k].name)
            reading->sides[reading->side_count++] = sides[k];
}

static Status read_beside(Inputs *inputs, const Settings *settings, const char *path,
                          const char *name, Dataset *other) {
    if (!path)
        return STATUS_OK;
    double start = clock_now();
    Phase resume = meter_enter(inputs->comm->meter, PHASE_READ);
    ReadOptions reading = settings->reading;
    reading.owners = inputs->data->x.owners;
    reading.trained = inputs->target_schema;
    reading.member = NULL;
    bool is_test = other == &inputs->test;
    reading.target_file =
        is_test ? settings->files.test_targets : settings->files.validation_targets;
    reading.keeps_new_labels = is_test;
    reading.target_option = is_test ? "--test-target-file" : "--val-target-file";
    adapt_study(&settings->files, is_test, &reading);
    request_sides(&settings->files, is_test ? OFFSETS_OF_TEST : OFFSETS_OF_VALIDATION, &reading);
    Status status = dataset_read(inputs->comm, path, &reading, other);
    if (status == STATUS_OK)
        status =
            stand_ins_fill(inputs->comm, inputs->data, path, absent_rule(settings->given), other);
    /* Only a checkpoint needs to know these files again. */
    if (status == STATUS_OK && settings->checkpoint.path)
        inputs->fingerprint =
            random_mix(inputs->fingerprint + dataset_fingerprint(inputs->comm, other));
    meter_enter(inputs->comm->meter, resume);
    inputs->read_seconds += clock_now() - start;
    TRY(status);
    if (inputs->data->x.rows + inputs->validation.x.rows + inputs->test.x.rows > INT32_MAX)
        return error_set(inputs->comm->error, STATUS_BAD_INPUT,
                         "with --%s there are more than %d rows in all", name, INT32_MAX);
    if (inputs->data->schema.base_is_guess &&
        other->schema.index_base < inputs->data->schema.index_base)
        inputs->shift = 1;

    return STATUS_OK;
}

void inputs_hash_values(Inputs *inputs, const double *values, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        inputs->fingerprint = hash_with(inputs->fingerprint, values[k]);
}

/* Collective. In the order of the design's rows. */
static Status hash_rows(Inputs *inputs, const Shard *x, const double *values) {
    enum { CHUNK = 1 << 13 };
    for (int64_t first = 0; first < x->rows; first += CHUNK) {
        double chunk[CHUNK];
        int64_t count = x->rows - first < CHUNK ? x->rows - first : CHUNK;
        TRY(blocks_gather(inputs->comm, x->owners, values, sizeof *values, first, count, chunk));
        inputs_hash_values(inputs, chunk, count);
    }
    return STATUS_OK;
}

/* Hashes each column once, at its owner. */
Status inputs_hash_columns(Inputs *inputs, const Shard *x, const double *values) {
    Problem view = {.training = x, .factor = values};
    Catalog catalog;
    Status status = catalog_open(&catalog, &view, inputs->comm);
    int64_t sum = 0;
    for (int64_t j = 0; status == STATUS_OK && j < catalog.count; j++)
        sum += (int64_t)(hash_with((uint64_t)catalog.id[j], catalog.factor[j]) >> 33U);
    catalog_close(&catalog);
    TRY(status);
    inputs->fingerprint =
        random_mix(inputs->fingerprint + (uint64_t)comm_total_integer(inputs->comm, COMM_SUM, sum));
    return STATUS_OK;
}

/* Collective. Leaves *values NULL without a path. */
static Status read_values_of(const Dataset *data, Inputs *inputs, const Settings *settings,
                             const char *path, const char *name, SideKind kind,
                             const double **values) {
    if (!path)
        return STATUS_OK;
    int64_t rows = shard_rows(&data->x);
    double *read = POOL_NEW(&inputs->pool, double, rows);
    const char *what = pool_format(&inputs->pool, "--%s", name);
    TRY(comm_agree(inputs->comm));
    TRY(side_read_rows(inputs->comm, path, what, kind, data, read));
    *values = read;
    return settings->checkpoint.path ? hash_rows(inputs, &data->x, read) : STATUS_OK;
}

static Status read_row_values(Inputs *inputs, const Settings *settings, const char *path,
                              const char *name, SideKind kind, const double **values) {
    return read_values_of(inputs->data, inputs, settings, path, name, kind, values);
}

/* Collective. */
static Status read_survival(Inputs *inputs, const Settings *settings) {
    const Dataset *parts[MAX_PARTS] = {inputs->data, &inputs->validation, &inputs->test};
    for (int p = 0; p < MAX_PARTS; p++) {
        TRY(read_values_of(parts[p], inputs, settings, settings->files.events[p], EVENT_OPTIONS[p],
                           SIDE_EVENT, &inputs->events[p]));
        TRY(read_values_of(parts[p], inputs, settings, settings->files.strata[p], STRATA_OPTIONS[p],
                           SIDE_CATEGORY, &inputs->strata[p]));
    }
    return STATUS_OK;
}

/* Collective. */
static Status read_folds(Inputs *inputs, const Settings *settings) {
    const char *path = settings->files.folds;
    const Shard *x = &inputs->data->x;
    inputs->fold_lists = settings->repeats;
    if (!settings->has_fold_lists || (settings->repeats == 1 && side_column_name(path)))
        return read_row_values(inputs, settings, path, "fold-file", SIDE_CATEGORY, &inputs->folds);
    double *read = POOL_NEW(&inputs->pool, double, settings->repeats *shard_rows(x));
    TRY(comm_agree(inputs->comm));
    TRY(fold_lists_read(inputs->comm, path, settings->repeats, inputs->data, read));
    inputs->folds = read;
    for (int r = 0; settings->checkpoint.path && r < settings->repeats; r++)
        TRY(hash_rows(inputs, x, read + r * shard_rows(x)));
    return STATUS_OK;
}

/* Collective. */
static Status read_offsets(Inputs *inputs, const Settings *settings) {
    const Dataset *parts[OFFSET_FILES] = {inputs->data, &inputs->validation, &inputs->test};
    for (int p = 0; p < OFFSET_FILES; p++) {
        if (!settings->files.offsets[p].path)
            continue;
        if (settings->files.offsets->is_exposure && !settings->files.offsets[p].is_exposure)
            comm_warn(inputs->comm, "beside --exposure, --%s is right only if it gives logarithms",
                      settings->files.offsets[p].option);
        double *read = POOL_NEW(&inputs->pool, double, shard_rows(&parts[p]->x));
        TRY(comm_agree(inputs->comm));
        TRY(offsets_read(inputs->comm, settings->files.offsets[p], parts[p], read));
        inputs->offsets[p] = read;
        if (settings->checkpoint.path)
            TRY(hash_rows(inputs, &parts[p]->x, read));
    }
    return STATUS_OK;
}

/* Collective. One value a training column. Covariates get 0, and columns that only a refit's
 * validation file has get 1. */
static Status read_column_values(Inputs *inputs, const Shard *training, const char *path,
                                 const char *name, bool has_default, double **values) {
    const Schema *schema = &inputs->data->schema;
    if (!path && !(has_default && schema->covariates > 0))
        return STATUS_OK;
    Shard within = *training;
    *values = POOL_NEW(&inputs->pool, double, within.count);
    const char *what = pool_format(&inputs->pool, "--%s", name);
    TRY(comm_agree(inputs->comm));
    Schema own = schema_without_covariates(schema);
    within.columns = inputs_own_columns(inputs);
    for (int64_t j = 0; j < within.count; j++)
        (*values)[j] = within.id[j] < within.columns || within.id[j] >= inputs->data->x.columns;
    within.count = sorted_rank(within.id, within.count, within.columns);
    ColumnFile file = {path, what, &own, inputs->shift, has_default, .kind = SIDE_FACTOR};
    if (path)
        TRY(side_read_columns(inputs->comm, &file, &within, *values));
    return inputs_hash_columns(inputs, &within, *values);
}

Status inputs_read_factors(Inputs *inputs, const Settings *settings, const Shard *training) {
    double *factor = NULL;
    TRY(read_column_values(inputs, training, settings->files.penalty_factors, "penalty-factors",
                           true, &factor));
    TRY(read_column_values(inputs, training, settings->files.alphas, "alpha-file", false,
                           &inputs->file_factor));
    inputs->factor = factor ? factor : inputs->file_factor;
    if (!inputs->file_factor)
        return STATUS_OK;
    int64_t count = training->count;
    double largest = 0;
    for (int64_t j = 0; j < count; j++)
        largest =
            isfinite(inputs->file_factor[j]) ? greater(inputs->file_factor[j], largest) : largest;
    largest = comm_total(inputs->comm, COMM_MAX, largest);
    inputs->file_alpha = largest > 0 ? largest : 1;
    for (int64_t j = 0; j < count; j++) {
        inputs->file_factor[j] /= inputs->file_alpha;
        if (factor)
            factor[j] = isinf(factor[j]) || isinf(inputs->file_factor[j])
                            ? (double)INFINITY
                            : factor[j] * inputs->file_factor[j];
    }
    return STATUS_OK;
}

/* Collective. */
static Status choose_targets(Inputs *inputs, const Settings *settings) {
    TRY(own_targets_read(inputs->comm, &settings->reading, inputs->data, &inputs->own));
    const Dataset *holder = inputs->own.targets.count > 0 ? &inputs->own : inputs->data;
    inputs->targets[0] = holder->targets.count > 0 ? &holder->targets : NULL;
    inputs->target_schema = &holder->schema;
    if (holder == &inputs->own)
        inputs->fingerprint =
            random_mix(inputs->fingerprint + many_targets_hash(inputs->comm, holder));
    return STATUS_OK;
}

Status inputs_open(Inputs *inputs, Comm *comm, const Source *source, const Settings *settings) {
    *inputs = (Inputs){.pool.error = comm->error,
                       .comm = comm,
                       .data = &source->data,
                       .fingerprint = source->fingerprint};
    if (!source->path && reads_a_study(&settings->reading))
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--covariates and the filters of rows and columns need data from a file; "
                         "in memory, give covariates as columns with a penalty factor of 0");
    if (settings->method->cyclic && !shard_is_wide(comm, &source->data.x)) {
        TRY(dataset_widen(comm, &source->data, &inputs->wide));
        inputs->data = &inputs->wide;
    }
    const SideFiles *files = &settings->files;
    TRY(choose_targets(inputs, settings));
    TRY(read_beside(inputs, settings, files->validation, "val", &inputs->validation));
    TRY(read_beside(inputs, settings, files->test, "test", &inputs->test));
    const Dataset *parts[MAX_PARTS] = {inputs->data, &inputs->validation, &inputs->test};
    for (int p = 1; p < MAX_PARTS; p++)
        inputs->targets[p] = parts[p]->targets.count > 0 ? &parts[p]->targets : NULL;
    TRY(read_offsets(inputs, settings));
    TRY(read_survival(inputs, settings));
    TRY(read_row_values(inputs, settings, files->weights, "weights", SIDE_WEIGHT,
                        &inputs->weights));
    TRY(read_folds(inputs, settings));
    TRY(read_row_values(inputs, settings, files->groups, "groups", SIDE_CATEGORY, &inputs->groups));
    return read_row_values(inputs, settings, files->probe, "sure-probe", SIDE_FINITE,
                           &inputs->probe);
}
