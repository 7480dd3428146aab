#include "run/predict/predict.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/block_vector.h"
#include "io/common/align.h"
#include "io/read.h"
#include "io/target_choice.h"
#include "model/loss.h"
#include "options/reading.h"
#include "run/predict/absent_terms.h"
#include "run/predict/dense_scores.h"
#include "run/predict/genetic_part.h"
#include "run/predict/predict_many.h"
#include "run/setup/new_labels.h"
#include "run/setup/offsets.h"
#include "run/setup/team.h"
#include "run/store/positive.h"

enum { ROWS_AT_ONCE = 1 << 17 };

typedef struct {
    int64_t position;
    double value;
} PredictionTerm;

typedef struct {
    Pool pool;
    Schema schema;
    PredictionTerm *coef; /* by ascending position */
    int64_t count;
    double intercept;
    Loss loss;
    OffsetFile offsets;
    const Item *positive;
    KnownLabels labels; /* none if the loss has none, or the result does not list them */
    AbsentTerms absent;
    bool offsets_differ; /* in kind, from those of the fit */
    bool has_many;       /* classes or targets, whose models stand in place of the coefficients */
    ManyModels many;
    int64_t top;
    bool *is_used;       /* by column; NULL unless it is a model of genotypes */
    Record genetic_part; /* stands in for the model under --genetic; else it is empty */
} Predictor;

static int compare_positions(const void *left, const void *right) {
    int64_t a = ((const PredictionTerm *)left)->position;
    int64_t b = ((const PredictionTerm *)right)->position;
    return (a > b) - (a < b);
}

static Status refuse(Predictor *predictor, const char *fault) {
    return error_set(predictor->pool.error, STATUS_BAD_INPUT, "the result cannot predict: %s",
                     fault);
}

static Status load_coefficients(Predictor *predictor, const Record *model) {
    int64_t count = 0;
    const int64_t *indices = record_array(model, "model/coef/indices", ITEM_INTEGER, &count);
    const double *values = record_array(model, "model/coef/values", ITEM_REAL, &predictor->count);
    if (!indices || !values || count != predictor->count)
        return refuse(predictor,
                      "model/coef/indices must be integers, one for each of model/coef/values");
    PredictionTerm *coef = predictor->coef = POOL_NEW(&predictor->pool, PredictionTerm, count);
    if (!coef)
        return STATUS_FAILURE;
    for (int64_t k = 0; k < count; k++)
        coef[k] = (PredictionTerm){indices[k], values[k]};
    qsort(coef, (size_t)count, sizeof *coef, compare_positions);
    for (int64_t k = 0; k < count; k++) {
        if (coef[k].position <= (k > 0 ? coef[k - 1].position : -1) ||
            coef[k].position >= predictor->schema.columns)
            return refuse(predictor, "model/coef/indices has a repeated or impossible position");
        if (!isfinite(coef[k].value))
            return refuse(predictor, "model/coef/values is not finite");
    }
    return STATUS_OK;
}

static Status load_loss(Predictor *predictor, const Record *model) {
    const char *name = record_text(model, "model/loss");
    if (!name || !loss_named(name))
        return refuse(predictor, "model/loss names no loss that this version has");
    Loss *loss = &predictor->loss;
    *loss = *loss_named(name);
    loss->parameter = record_number(model, "model/loss_parameter");
    if (loss->parameter_name && !predictor->has_many && !(loss->parameter > 0))
        return refuse(predictor, "model/loss_parameter is missing or not positive");
    const char *fitted_with = record_text(model, "model/offset");
    if (fitted_with && !predictor->offsets.path)
        return error_set(predictor->pool.error, STATUS_BAD_INPUT,
                         "the model was fitted with --%s, so its predictions need --%s too, with "
                         "a value for each new row",
                         fitted_with, fitted_with);
    predictor->offsets_differ =
        fitted_with && strcmp(fitted_with, "exposure") == 0 && !predictor->offsets.is_exposure;
    if (predictor->offsets.path && loss_has_classes(loss))
        return error_set(predictor->pool.error, STATUS_BAD_INPUT,
                         "--%s serves one model, and --loss %s has one a class",
                         predictor->offsets.option, name);
    if (predictor->offsets.is_exposure && !loss->counts)
        return error_set(predictor->pool.error, STATUS_BAD_INPUT,
                         "--exposure needs a model of counts, and this one has --loss %s", name);
    return STATUS_OK;
}

static Status load_model(Predictor *predictor, const Record *model) {
    predictor->absent.model = model;
    predictor->has_many = many_models_in(model);
    TRY(load_loss(predictor, model));
    predictor->positive = predictor->has_many ? NULL : record_find(model, "model/positive");
    if (predictor->loss.classifies && !predictor->has_many &&
        (!predictor->positive || predictor->positive->type == ITEM_TEXT))
        return refuse(predictor, "model/positive must list the positive values of y");
    predictor->labels.values = record_array(
        model, loss_has_classes(&predictor->loss) ? "model/class_targets" : "model/labels",
        ITEM_REAL, &predictor->labels.count);
    if (predictor->has_many) {
        const char *wrong = many_models_load(&predictor->many, model, &predictor->loss,
                                             predictor->schema.columns, &predictor->pool);
        return wrong ? refuse(predictor, wrong) : STATUS_OK;
    }
    if (predictor->top > 0)
        return error_set(predictor->pool.error, STATUS_BAD_INPUT,
                         "--top needs the result of --targets or of --loss multiclass");
    predictor->intercept = record_number(model, "model/intercept");
    if (!isfinite(predictor->intercept))
        return refuse(predictor, "model/intercept is missing or not finite");
    return load_coefficients(predictor, model);
}

static Status load_genetic_part(Predictor *predictor, const Record *model) {
    Schema *schema = &predictor->schema;
    Error *error = predictor->pool.error;
    if (!schema->variants && !schema->call_means)
        return error_set(error, STATUS_BAD_INPUT, "--genetic needs a model of PLINK genotypes");
    if (predictor->offsets.path)
        return error_set(error, STATUS_BAD_INPUT, "--genetic gives no offset, so it takes no --%s",
                         predictor->offsets.option);
    *schema = schema_without_covariates(schema);
    genetic_part_store(model, schema->columns, &predictor->genetic_part);
    TRY(error->status);
    return load_model(predictor, &predictor->genetic_part);
}

static Status mark_used_variants(Predictor *predictor) {
    if (!predictor->schema.variants && !predictor->schema.call_means)
        return STATUS_OK;
    int64_t count = 0;
    const int64_t *indices =
        record_array(predictor->absent.model, "model/coef/indices", ITEM_INTEGER, &count);
    predictor->is_used = POOL_NEW(&predictor->pool, bool, predictor->schema.columns);
    for (int64_t k = 0; predictor->is_used && k < count; k++)
        predictor->is_used[indices[k]] = true;
    return predictor->pool.error->status;
}

static Status predictor_load(Predictor *predictor, const Record *model, bool is_genetic) {
    if (!record_find(model, "model/coef/values") && !record_find(model, "model/intercept"))
        return refuse(predictor, "it holds no model");
    Error fault = {0};
    if (schema_load(model, &fault, &predictor->schema) != STATUS_OK)
        return refuse(predictor, fault.message);
    TRY(is_genetic ? load_genetic_part(predictor, model) : load_model(predictor, model));
    TRY(predictor->pool.error->status);
    return mark_used_variants(predictor);
}

/* This rank's part of X b on its block. */
static void add_own_scores(const Predictor *predictor, const Shard *x, const Placement *placement,
                           double *scores) {
    for (int64_t j = 0; j < x->count; j++) {
        PredictionTerm key = {placement_of(placement, x->id[j]), 0};
        const PredictionTerm *found =
            bsearch(&key, predictor->coef, (size_t)predictor->count, sizeof key, compare_positions);
        Column column = shard_column(x, j);
        if (found && !column.row)
            dense_column_add(column, 0, column.length, &(ModelTerm){.value = found->value}, 1,
                             scores, 0);
        for (int64_t k = 0; found && column.row && k < column.length; k++)
            scores[column_row(column, k)] += found->value * column_value(column, k);
    }
}

static bool is_listed_positive(const Item *positive, double y) {
    for (int64_t k = 0; k < item_count(positive); k++)
        if (y == (positive->type == ITEM_REAL ? ((const double *)positive->data)[k]
                                              : (double)((const int64_t *)positive->data)[k]))
            return true;
    return false;
}

/* Beside the labels that --positive lists, any other is negative. */
static bool is_foreign(const Predictor *predictor, double y) {
    return predictor->labels.count == 2 && !label_is_known(predictor->labels, y);
}

/* Collective. `scores` are whole, and of this rank's block. */
static void put_losses(Comm *comm, Record *record, const Predictor *predictor, const double *scores,
                       const Dataset *data) {
    const Loss *loss = &predictor->loss;
    double sums[4] = {0};
    for (int64_t i = 0; i < shard_rows(&data->x); i++) {
        double y = data->y[i];
        double target = loss->classifies ? is_listed_positive(predictor->positive, y) : y;
        sums[0] += loss->at(loss, target, scores[i]).value;
        sums[1] += (scores[i] > 0) == (target > 0) && !is_foreign(predictor, y);
        sums[2] += loss_unmet_need(loss, y) != NULL;
        sums[3] += is_foreign(predictor, y);
    }
    blocks_reduce(comm, data->x.owners, COMM_SUM, sums, 4);
    if (sums[2] > 0) {
        comm_warn(comm, "y has values that --loss %s cannot take, so no %s is reported", loss->name,
                  loss->measure);
        return;
    }
    double rows = (double)data->x.rows;
    if (sums[3] > 0)
        comm_warn(comm,
                  "%.0f rows have a label that the training data lacks, so there is no %s; they "
                  "count as wrong",
                  sums[3], loss->measure);
    else
        record_put_real(record, "summary/value", loss->reported_factor * sums[0] / rows);
    if (loss->classifies)
        record_put_real(record, "summary/accuracy", sums[1] / rows);
}

/* Collective. Completes the scores of the design's rows first..first+count-1, and gives every rank
 * their predictions. */
static void predict_rows(Comm *comm, const Predictor *predictor, const Shard *x, double *scores,
                         int64_t first, int64_t count, double *predictions) {
    int64_t from = rows_of_block(x->owners, x->block, first);
    int64_t to = rows_of_block(x->owners, x->block, first + count);
    memset(predictions, 0, (size_t)count * sizeof *predictions);
    for (int64_t i = from; i < to; i++)
        predictions[design_row(x->owners, x->block, i) - first] = scores[i];
    comm_reduce(comm, COMM_SUM, predictions, count);
    for (int64_t i = from; i < to; i++)
        scores[i] = predictions[design_row(x->owners, x->block, i) - first] + predictor->intercept;
    for (int64_t i = 0; i < count; i++)
        predictions[i] = predictor->loss.mean(predictions[i] + predictor->intercept);
}

/* Collective. The scores start from the offsets, on one rank of each block. */
static Status start_scores(Comm *comm, const Predictor *predictor, const Dataset *data,
                           double *scores) {
    if (!predictor->offsets.path)
        return STATUS_OK;
    TRY(offsets_read(comm, predictor->offsets, data, scores));
    for (int64_t i = 0; !speaks_for_block(data->x.owners, comm->rank) && i < shard_rows(&data->x);
         i++)
        scores[i] = 0;
    return STATUS_OK;
}

static Status check_finite(Error *error, int64_t first, const double *predictions, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        if (!isfinite(predictions[i]))
            return prediction_overflows(error, first + i);
    return STATUS_OK;
}

/* Collective. Drops a y from which no true figure can come. */
static void check_targets(Comm *comm, const Predictor *predictor, const char *name, Dataset *data) {
    if (predictor->genetic_part.count > 0) {
        data->y = NULL;
        data->targets.count = 0;
    }
    if (predictor->offsets_differ) {
        comm_warn(comm, "the model was fitted with --exposure, and --offset is right only if it "
                        "gives logarithms; no loss is reported");
        data->y = NULL;
    }
    bool of_targets = predictor->has_many && !loss_has_classes(&predictor->loss);
    if (!of_targets || predictor->offsets_differ || data->targets.count != predictor->many.count)
        data->targets.count = 0;
    if (of_targets || predictor->loss.of_times)
        data->y = NULL;
    if (!comm_total_integer(comm, COMM_MIN, data->y != NULL)) {
        data->y = NULL;
        return;
    }
    NewLabels found = new_labels_count(comm, data, predictor->labels);
    if (!found.is_other_coding) {
        if (found.rows > 0 && predictor->loss.classifies && predictor->labels.count != 2)
            comm_warn(
                comm,
                "%s: %lld rows have a label that the training data lacks, and count as negative",
                name, (long long)found.rows);
        return;
    }
    comm_warn(
        comm,
        "%s: %lld rows have a label that the training data lacks. The labels seem to be coded "
        "in another way, so there is no loss to report",
        name, (long long)found.rows);
    data->y = NULL;
}

/* Collective. */
static Status predict_with_many(Comm *comm, Predictor *predictor, const Dataset *data,
                                const Placement *placement, PredictionStream *stream,
                                Record *record) {
    double *offsets =
        predictor->offsets.path ? POOL_NEW(&predictor->pool, double, shard_rows(&data->x)) : NULL;
    TRY(comm_agree(comm));
    if (offsets)
        TRY(offsets_read(comm, predictor->offsets, data, offsets));
    ManyPredictor many = {&predictor->pool, &predictor->many, &predictor->loss, offsets,
                          predictor->top};
    return predict_many(comm, many, data, placement, stream, record);
}

/* Collective. */
static Status predict(Comm *comm, Predictor *predictor, const char *name, Dataset *data,
                      const Placement *placement, PredictionStream *stream, Record *record) {
    int64_t rows = data->x.rows;
    TRY(prediction_stream_open(stream, comm, name, data, &predictor->pool));
    if (predictor->genetic_part.count == 0)
        record_put_text(record, "summary/loss", predictor->loss.name);
    record_put_integer(record, "summary/n_samples", rows);
    genetic_part_count(predictor->is_used, &predictor->schema, data, record);
    absent_terms_add(comm, predictor->absent, name, data->absent,
                     predictor->has_many ? predictor->many.intercepts : &predictor->intercept,
                     predictor->many.owners);
    TRY(comm_agree(comm));
    check_targets(comm, predictor, name, data);
    if (predictor->loss.classifies && predictor->positive)
        positive_store(predictor->positive, &predictor->schema, record);
    if (predictor->has_many)
        return predict_with_many(comm, predictor, data, placement, stream, record);
    double *scores = POOL_NEW(&predictor->pool, double, shard_rows(&data->x));
    double *room = stream ? POOL_NEW(&predictor->pool, double, ROWS_AT_ONCE)
                          : record_put_vector(record, "predictions", ITEM_REAL, NULL, rows);
    TRY(comm_agree(comm));
    TRY(start_scores(comm, predictor, data, scores));
    add_own_scores(predictor, &data->x, placement, scores);
    for (int64_t first = 0; first < rows; first += ROWS_AT_ONCE) {
        int64_t count = rows - first < ROWS_AT_ONCE ? rows - first : ROWS_AT_ONCE;
        double *predictions = stream ? room : room + first;
        predict_rows(comm, predictor, &data->x, scores, first, count, predictions);
        check_finite(comm->error, first, predictions, count);
        TRY(prediction_stream_give(stream, comm, first, room, count));
    }
    if (data->y)
        put_losses(comm, record, predictor, scores, data);
    return STATUS_OK;
}

/* Collective. The problem was read without the model in mind, so a view of it is aligned now. */
static Status predict_aligned(Comm *comm, const Source *source, Predictor *predictor, Dataset *view,
                              Record *record) {
    ReadOptions reading = {
        .trained = &predictor->schema, .target_optional = true, .keeps_new_labels = true};
    Placement placement = {0};
    const char *name = source->path ? source->path : "the problem";
    if (view->y)
        view->y = pool_copy(&view->pool, view->y, shard_rows(&view->x), sizeof *view->y);
    TRY(comm_agree(comm));
    if (source->data.targets.count > 0 && predictor->schema.target_count > 0)
        TRY(targets_choose(comm, name, &reading, &source->data, view));
    TRY(dataset_align(comm, name, &reading, view, &placement));
    return predict(comm, predictor, name, view, &placement, NULL, record);
}

/* Collective. Close it also after a failure. */
static Status predictor_open(Predictor *predictor, Comm *comm, const Record *model,
                             const lassotune_options *options) {
    *predictor = (Predictor){.pool.error = comm->error,
                             .offsets = offset_file(options, OFFSETS_OF_DATA),
                             .genetic_part.pool.error = comm->error};
    predictor->top = option_given(options, "top") ? option_integer(options, "top") : 0;
    predictor->absent = (AbsentTerms){model, &predictor->schema, absent_rule(options)};
    if (offset_file_check(options, OFFSETS_OF_DATA, comm->error) == STATUS_OK)
        predictor_load(predictor, model, option_flag(options, "genetic"));
    return comm_agree(comm);
}

static void predictor_close(Predictor *predictor) {
    record_release(&predictor->genetic_part);
    pool_release(&predictor->pool);
}

Status predict_file(Comm *comm, const Record *model, const char *path, ReadOptions reading,
                    const lassotune_options *options, PredictionStream *stream, Record *record) {
    Predictor predictor;
    Dataset data = {.pool.error = comm->error, .x.pool.error = comm->error};
    reading.trained = &predictor.schema;
    reading.target_optional = reading.keeps_new_labels = true;
    if (option_flag(options, "genetic"))
        reading.covariates.path = NULL;
    Status status = predictor_open(&predictor, comm, model, options);
    reading.wants_two_classes =
        predictor.loss.classifies && (predictor.has_many || predictor.labels.count == 2);
    reading.is_used = predictor.is_used;
    if (status == STATUS_OK && dataset_read(comm, path, &reading, &data) == STATUS_OK)
        predict(comm, &predictor, path, &data, &(Placement){0}, stream, record);
    dataset_release(&data);
    predictor_close(&predictor);
    return comm->error->status;
}

Status predict_source(Comm *comm, const Record *model, const Source *source,
                      const lassotune_options *options, Record *record) {
    Predictor predictor;
    Dataset view = source->data;
    view.pool = (Pool){.error = comm->error};
    view.targets = (Targets){0};
    if (predictor_open(&predictor, comm, model, options) == STATUS_OK) {
        Team team;
        if (team_open(&team, comm, source->working_ranks))
            predict_aligned(team.comm, source, &predictor, &view, record);
        team_share(&team, record);
        team_close(&team);
    }
    pool_release(&view.targets.pool);
    pool_release(&view.pool);
    predictor_close(&predictor);
    return comm->error->status;
}
