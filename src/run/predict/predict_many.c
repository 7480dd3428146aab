#include "run/predict/predict_many.h"

#include <string.h>

#include "criterion/softmax.h"
#include "run/predict/dense_scores.h"
#include "run/predict/target_losses.h"

enum { NUMBERS_AT_ONCE = 1 << 18 };

/* A column of X is tagged with its first term, and a target k with -1 - k. */
typedef struct {
    Comm *comm;
    ManyPredictor predictor;
    const Dataset *data;
    WholeRows rows;
    DenseScores genotypes; /* are too many cells to deal one by one */
    Ranking ranking;       /* without room if nothing asks for one */
    TargetLosses losses;
    double class_sums[3]; /* of the cross-entropy, the rows told right, and those of no class */
    int64_t width;        /* the numbers given for a row */
    int64_t batch;        /* the rows given at once */
    double *own;          /* this rank's rows of a batch, each after its number */
    double *all;          /* a batch of the stream, or the record's matrix */
} Prediction;

static Column target_column(const Targets *targets, int64_t target) {
    int64_t first = targets->start[target];
    return (Column){targets->value ? COLUMN_SPARSE : COLUMN_ONES,
                    targets->start[target + 1] - first, targets->row ? targets->row + first : NULL,
                    targets->value ? targets->value + first : NULL};
}

/* All ranks of a block hold its targets, so they take turns to deal them. */
static void list_columns(Prediction *prediction, const Placement *placement) {
    const Shard *x = &prediction->data->x;
    const Targets *targets = &prediction->data->targets;
    WholeRows *rows = &prediction->rows;
    for (int64_t j = 0; j < x->count; j++) {
        int64_t term =
            many_models_find(prediction->predictor.models, placement_of(placement, x->id[j]));
        TaggedColumn own = {shard_column(x, j), term, 0};
        if (term >= 0 && own.column.kind == COLUMN_CALLS)
            prediction->genotypes.columns[prediction->genotypes.column_count++] = own;
        else if (term >= 0)
            rows->columns[rows->column_count++] = own;
    }
    for (int64_t k = shard_of_rank(x->owners, prediction->comm->rank); k >= 0 && k < targets->count;
         k += column_shards(x->owners))
        if (targets->start[k + 1] > targets->start[k])
            rows->columns[rows->column_count++] =
                (TaggedColumn){target_column(targets, k), -1 - k, 0};
}

/* `y` is NULL if the row has none. */
static RowScores total_classes(Prediction *prediction, const double *y) {
    const ManyModels *models = prediction->predictor.models;
    RowScores row = {.own = NAN};
    for (int k = 0; k < models->count; k++)
        row_scores_add(&row, k, models->scores[k],
                       class_log_weight(prediction->predictor.loss, models->scores[k]),
                       y && *y == models->positives[k]);
    if (y) {
        prediction->class_sums[0] += row_cross_entropy(&row);
        prediction->class_sums[1] += *y == models->positives[row.likeliest];
        prediction->class_sums[2] += isnan(row.own) != 0;
    }
    return row;
}

/* Writes the predictions of the row in hand, or pairs of a position and a prediction. */
static Status write_row(const Prediction *prediction, int64_t row, const RowScores *classes,
                        double offset, double *out) {
    const ManyPredictor *predictor = &prediction->predictor;
    const ManyModels *models = predictor->models;
    for (int64_t k = 0; k < (predictor->top ? predictor->top : models->count); k++) {
        int64_t model = k;
        if (predictor->top) {
            model = k < prediction->ranking.count ? prediction->ranking.kept[k].position : -1;
            *out++ = (double)model;
        }
        /* A score that is NaN has no rank. */
        if (model < 0 && k < models->by_intercept.count)
            return prediction_overflows(prediction->comm->error, row);
        if (model < 0 || isnan(models->intercepts[model])) {
            *out++ = NAN;
            continue;
        }
        double z = models->scores[model] + offset;
        *out = loss_has_classes(predictor->loss)
                   ? row_probability(classes, class_log_weight(predictor->loss, z))
                   : predictor->loss->mean(z);
        if (!isfinite(*out++))
            return prediction_overflows(prediction->comm->error, row);
    }
    return STATUS_OK;
}

static Status predict_row(Prediction *prediction, int64_t row, double *out) {
    const ManyPredictor *predictor = &prediction->predictor;
    const Dataset *data = prediction->data;
    int64_t count = 0;
    const TaggedEntry *entries = whole_rows_get(&prediction->rows, row, &count);
    for (int64_t k = 0; k < count; k++)
        if (entries[k].tag >= 0 && entries[k].value != 0)
            many_models_add(predictor->models, entries[k].tag, entries[k].value);
        else if (entries[k].tag < 0)
            target_losses_note(&prediction->losses, -1 - entries[k].tag, entries[k].value);
    dense_scores_add(&prediction->genotypes, row);
    if (prediction->ranking.room > 0)
        many_models_rank(predictor->models, &prediction->ranking);
    int64_t in_block = row / data->x.owners.row_blocks;
    double offset = predictor->offsets ? predictor->offsets[in_block] : 0;
    RowScores classes = {0};
    if (loss_has_classes(predictor->loss))
        classes = total_classes(prediction, data->y ? &data->y[in_block] : NULL);
    else if (data->targets.count > 0)
        target_losses_add_row(&prediction->losses, offset, &prediction->ranking);
    Status status = write_row(prediction, row, &classes, offset, out);
    many_models_end_row(predictor->models);
    return status;
}

/* Collective. Gives every rank the design's rows first..end-1. */
static Status predict_batch(Prediction *prediction, int64_t first, int64_t end, double *out) {
    Comm *comm = prediction->comm;
    int64_t width = prediction->width;
    int64_t count = 0;
    int64_t row = first;
    for (; row < end; row++) {
        if (home_of_row(prediction->data->x.owners, row) != comm->rank)
            continue;
        double *numbered = prediction->own + count++ * (width + 1);
        numbered[0] = (double)row;
        if (predict_row(prediction, row, numbered + 1) != STATUS_OK)
            break;
    }
    TRY(comm_agree_first(comm, row));
    double *all = NULL;
    TRY(comm_concatenate(comm, prediction->predictor.pool, prediction->own, count,
                         (size_t)(width + 1) * sizeof *all, (void **)&all, &count));
    for (const double *next = all; next < all + count * (width + 1); next += width + 1)
        memcpy(out + ((int64_t)next[0] - first) * width, next + 1, (size_t)width * sizeof *out);
    pool_free(prediction->predictor.pool, all);
    return STATUS_OK;
}

static int64_t at_most(int64_t count, int64_t most) {
    return count < most ? count : most;
}

/* Collective. */
static Status predict_stretch(Prediction *prediction, PredictionStream *stream) {
    const WholeRows *rows = &prediction->rows;
    dense_scores_advance(&prediction->genotypes, rows->first, rows->end);
    for (int64_t first = rows->first; first < rows->end; first += prediction->batch) {
        int64_t count = at_most(rows->end - first, prediction->batch);
        double *out = prediction->all + (stream ? 0 : first * prediction->width);
        TRY(predict_batch(prediction, first, first + count, out));
        TRY(prediction_stream_give(stream, prediction->comm, first, out, count));
    }
    return STATUS_OK;
}

/* Collective. */
static void put_class_losses(Prediction *prediction, Record *record) {
    double *sums = prediction->class_sums;
    double rows = (double)prediction->data->x.rows;
    comm_reduce(prediction->comm, COMM_SUM, sums, 3);
    record_put_real(record, "summary/accuracy", sums[1] / rows);
    if (sums[2] == 0)
        record_put_real(record, "summary/value", sums[0] / rows);
    else
        comm_warn(prediction->comm,
                  "%.0f rows have a label that the training data lacks, so there is no "
                  "cross-entropy; they count as wrong",
                  sums[2]);
}

static void put_top(const Prediction *prediction, Record *record) {
    int64_t rows = prediction->data->x.rows;
    int64_t top = prediction->predictor.top;
    int64_t *indices = record_put_matrix(record, "top/indices", ITEM_INTEGER, NULL, rows, top);
    double *chances = record_put_matrix(record, "top/chances", ITEM_REAL, NULL, rows, top);
    for (int64_t k = 0; indices && chances && k < rows * top; k++) {
        indices[k] = (int64_t)prediction->all[2 * k];
        chances[k] = prediction->all[2 * k + 1];
    }
}

/* Collective. `record` is NULL for a stream. */
static Status make_room(Prediction *prediction, Record *record) {
    const ManyPredictor *predictor = &prediction->predictor;
    const Dataset *data = prediction->data;
    Pool *pool = predictor->pool;
    int64_t rows = data->x.rows;
    int64_t width = prediction->width =
        predictor->top ? 2 * predictor->top : predictor->models->count;
    int64_t batch = prediction->batch = at_most(rows, 1 + NUMBERS_AT_ONCE / (width + 1));
    prediction->own = POOL_NEW(pool, double, (1 + batch / data->x.owners.count) * (width + 1));
    prediction->all = record && !predictor->top
                          ? record_put_matrix(record, "predictions", ITEM_REAL, NULL, rows, width)
                          : POOL_NEW(pool, double, (record ? rows : batch) * width);
    int64_t depth = predictor->top;
    if (data->targets.count > 0 && predictor->loss->classifies && depth < PRECISION_DEPTH)
        depth = PRECISION_DEPTH;
    prediction->ranking = (Ranking){POOL_NEW(pool, Ranked, depth), depth, 0};
    if (data->targets.count > 0)
        prediction->losses = target_losses_open(predictor->models, predictor->loss, pool);
    int64_t columns = at_most(data->x.count, predictor->models->term_count) + data->targets.count;
    prediction->rows = (WholeRows){prediction->comm, &data->x, pool,
                                   .columns = POOL_NEW(pool, TaggedColumn, columns)};
    prediction->genotypes = (DenseScores){prediction->comm, &data->x, predictor->models,
                                          .columns = POOL_NEW(pool, TaggedColumn, columns)};
    return comm_agree(prediction->comm);
}

Status predict_many(Comm *comm, ManyPredictor predictor, const Dataset *data,
                    const Placement *placement, PredictionStream *stream, Record *record) {
    predictor.top = at_most(predictor.top, predictor.models->count);
    Prediction prediction = {comm, predictor, .data = data};
    TRY(make_room(&prediction, stream ? NULL : record));
    many_models_start(predictor.models);
    list_columns(&prediction, placement);
    int64_t rows = data->x.rows;
    int64_t stretch = whole_rows_stretch(&prediction.rows);
    TRY(dense_scores_open(&prediction.genotypes, predictor.pool, &stretch));
    while (prediction.rows.end < rows) {
        TRY(whole_rows_advance(&prediction.rows, at_most(prediction.rows.end + stretch, rows)));
        TRY(predict_stretch(&prediction, stream));
    }
    if (predictor.top && !stream)
        put_top(&prediction, record);
    if (data->targets.count > 0)
        target_losses_put(&prediction.losses, comm, rows, record);
    else if (data->y)
        put_class_losses(&prediction, record);
    return STATUS_OK;
}
