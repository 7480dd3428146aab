#include "run/predict/predict_classes.h"

#include <stdlib.h>
#include <string.h>

#include "criterion/softmax.h"

enum { SCORES_AT_ONCE = 1 << 20 };

static bool all_finite(const double *values, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        if (!isfinite(values[k]))
            return false;
    return true;
}

const char *class_predictor_load(ClassPredictor *predictor, const Record *model, int64_t columns,
                                 Pool *pool) {
    *predictor = (ClassPredictor){.pool = pool};
    int64_t counts[4] = {0};
    const double *intercepts =
        record_array(model, "model/intercepts", ITEM_REAL, &predictor->classes);
    predictor->targets = record_array(model, "model/class_targets", ITEM_REAL, &counts[0]);
    const int64_t *indices = record_array(model, "model/coef/indices", ITEM_INTEGER, &counts[1]);
    const int64_t *classes = record_array(model, "model/coef/classes", ITEM_INTEGER, &counts[2]);
    const double *values = record_array(model, "model/coef/values", ITEM_REAL, &counts[3]);
    if (predictor->classes < 2 || counts[0] != predictor->classes ||
        !all_finite(intercepts, predictor->classes))
        return "model/intercepts and model/class_targets must have a finite number for each class";
    if (!values || counts[1] != counts[3] || counts[2] != counts[3] ||
        !all_finite(values, counts[3]))
        return "model/coef must have an index and a class for each of its values, all finite";
    predictor->intercepts = pool_copy(pool, intercepts, predictor->classes, sizeof *intercepts);
    predictor->terms = POOL_NEW(pool, ClassTerm, counts[3]);
    for (int64_t k = 0; predictor->terms && k < counts[3]; k++) {
        if (indices[k] < 0 || indices[k] >= columns || classes[k] < 0 ||
            classes[k] >= predictor->classes)
            return "model/coef has an impossible index or class";
        predictor->terms[predictor->count++] = (ClassTerm){indices[k], classes[k], values[k]};
    }
    if (predictor->terms)
        qsort(predictor->terms, (size_t)predictor->count, sizeof(ClassTerm), sorted_compare);
    return NULL;
}

/* A column of this rank that some class uses. */
typedef struct {
    Column column;
    int64_t next; /* its first entry that has not been added */
    const ClassTerm *first, *end;
} Used;

typedef struct {
    Comm *comm;
    const ClassPredictor *predictor;
    const Dataset *data;
    Used *used;
    int64_t count;
    double sums[3]; /* of the cross-entropy, the rows told right, and those of no known class */
} Prediction;

static void list_used(Prediction *prediction, const Placement *placement) {
    const ClassTerm *terms = prediction->predictor->terms;
    int64_t count = prediction->predictor->count;
    const Shard *x = &prediction->data->x;
    for (int64_t j = 0; j < x->count && prediction->count < count; j++) {
        int64_t column = placement_of(placement, x->id[j]);
        const ClassTerm *first =
            bsearch(&column, terms, (size_t)count, sizeof *terms, sorted_compare);
        if (!first)
            continue;
        const ClassTerm *end = first;
        while (first > terms && first[-1].column == column)
            first--;
        while (end < terms + count && end->column == column)
            end++;
        prediction->used[prediction->count++] = (Used){shard_column(x, j), 0, first, end};
    }
}

/* This rank's part of the scores of the design's rows first..end-1, which follow the last ones. */
static void add_own_scores(const Prediction *prediction, int64_t first, int64_t end,
                           double *scores) {
    const Shard *x = &prediction->data->x;
    for (Used *used = prediction->used; used < prediction->used + prediction->count; used++)
        for (; used->next < used->column.length; used->next++) {
            int64_t row = design_row(x->owners, x->block, column_row(used->column, used->next));
            if (row >= end)
                break;
            double entry = column_value(used->column, used->next);
            double *of_row = scores + (row - first) * prediction->predictor->classes;
            for (const ClassTerm *term = used->first; term < used->end; term++)
                of_row[term->position] += term->value * entry;
        }
}

/* Turns a row's X b into probabilities. `y` is NULL unless this rank has the row's target. */
static void finish_row(Prediction *prediction, const double *y, double *z) {
    const ClassPredictor *predictor = prediction->predictor;
    RowScores row = {.own = NAN};
    for (int k = 0; k < predictor->classes; k++) {
        z[k] += predictor->intercepts[k];
        row_scores_add(&row, k, z[k], y && *y == predictor->targets[k]);
    }
    for (int k = 0; k < predictor->classes; k++)
        z[k] = row_probability(&row, z[k]);
    if (!y)
        return;
    prediction->sums[0] += row_cross_entropy(&row);
    prediction->sums[1] += *y == predictor->targets[row.likeliest];
    prediction->sums[2] += isnan(row.own) != 0;
}

/* Collective. */
static void predict_rows(Prediction *prediction, int64_t first, int64_t count, double *scores) {
    const Dataset *data = prediction->data;
    const Shard *x = &data->x;
    int64_t classes = prediction->predictor->classes;
    memset(scores, 0, (size_t)(count * classes) * sizeof *scores);
    add_own_scores(prediction, first, first + count, scores);
    comm_reduce(prediction->comm, COMM_SUM, scores, count * classes);
    for (int64_t k = 0, i = rows_of_block(x->owners, x->block, first); k < count; k++) {
        bool own = design_row(x->owners, x->block, i) == first + k;
        finish_row(prediction, own && data->y ? &data->y[i] : NULL, scores + k * classes);
        i += own;
    }
}

/* Collective. */
static void put_losses(Prediction *prediction, Record *record) {
    const Shard *x = &prediction->data->x;
    blocks_reduce(prediction->comm, x->owners, COMM_SUM, prediction->sums, 3);
    record_put_real(record, "summary/accuracy", prediction->sums[1] / (double)x->rows);
    if (prediction->sums[2] == 0)
        record_put_real(record, "summary/value", prediction->sums[0] / (double)x->rows);
    else
        comm_warn(prediction->comm,
                  "%.0f rows have a label that the training data lacks, so there is no "
                  "cross-entropy; they count as wrong",
                  prediction->sums[2]);
}

Status predict_classes(Comm *comm, const ClassPredictor *predictor, const Dataset *data,
                       const Placement *placement, const PredictionStream *stream, Record *record) {
    int64_t rows = data->x.rows;
    int64_t classes = predictor->classes;
    int64_t most = 1 + SCORES_AT_ONCE / classes;
    Prediction prediction = {comm, predictor, data,
                             .used = POOL_NEW(predictor->pool, Used, predictor->count)};
    double *room = stream
                       ? POOL_NEW(predictor->pool, double, (rows < most ? rows : most) * classes)
                       : record_put_matrix(record, "predictions", ITEM_REAL, NULL, rows, classes);
    TRY(comm_agree(comm));
    list_used(&prediction, placement);
    for (int64_t first = 0; first < rows; first += most) {
        int64_t count = rows - first < most ? rows - first : most;
        predict_rows(&prediction, first, count, stream ? room : room + first * classes);
        if (stream && stream->take && stream->take(first, room, count, stream->user) != 0)
            error_set(comm->error, STATUS_FAILURE, "the callback stopped the predictions");
        TRY(comm_agree(comm));
    }
    if (data->y)
        put_losses(&prediction, record);
    return STATUS_OK;
}
