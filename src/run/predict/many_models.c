#include "run/predict/many_models.h"

#include <math.h>
#include <stdlib.h>

#include "base/sorted.h"

bool many_models_in(const Record *model) {
    const char *name = record_text(model, "model/loss");
    const Loss *loss = name ? loss_named(name) : NULL;
    return (loss && loss_has_classes(loss)) || record_find(model, "model/coef/targets");
}

/* NULL unless there is a number for each model. */
static const double *one_each(const ManyModels *models, const Record *model, const char *key) {
    int64_t count = 0;
    const double *values = record_array(model, key, ITEM_REAL, &count);
    return count == models->count ? values : NULL;
}

static const char *check_classes(ManyModels *models, const Record *model) {
    models->positives = one_each(models, model, "model/class_targets");
    bool sound = models->count >= 2 && models->positives;
    for (int64_t k = 0; sound && k < models->count; k++)
        sound = isfinite(models->intercepts[k]);
    return sound ? NULL
                 : "model/intercepts and model/class_targets must have a finite number for each "
                   "class";
}

static const char *check_targets(ManyModels *models, const Record *model, const Loss *loss) {
    models->positives = one_each(models, model, "model/target_positive");
    if (loss->classifies && !models->positives)
        return "model/target_positive must have a number for each target";
    if (loss->parameter_name) {
        models->parameters = one_each(models, model, "model/loss_parameter");
        if (!models->parameters)
            return "model/loss_parameter must have a number for each target";
    }
    bool sound = models->count > 0;
    for (int64_t k = 0; sound && k < models->count; k++)
        sound = !isinf(models->intercepts[k]);
    return sound ? NULL : "model/intercepts must have a finite number or NaN for each target";
}

static const char *load_terms(ManyModels *models, const Record *model, bool by_class,
                              int64_t columns, Pool *pool) {
    int64_t counts[3] = {0};
    const int64_t *indices = record_array(model, "model/coef/indices", ITEM_INTEGER, &counts[0]);
    const int64_t *owners = record_array(
        model, by_class ? "model/coef/classes" : "model/coef/targets", ITEM_INTEGER, &counts[1]);
    const double *values = record_array(model, "model/coef/values", ITEM_REAL, &counts[2]);
    if (!values || counts[0] != counts[2] || counts[1] != counts[2])
        return "model/coef must have an index, and a class or target, for each of its values";
    models->owners = owners;
    models->terms = POOL_NEW(pool, ModelTerm, counts[2] + 1);
    if (!models->terms)
        return NULL;
    models->terms[counts[2]].column = -1;
    for (int64_t k = 0; k < counts[2]; k++) {
        if (indices[k] < 0 || indices[k] >= columns || owners[k] < 0 || owners[k] >= models->count)
            return by_class ? "model/coef has an impossible index or class"
                            : "model/coef has an impossible index or target";
        if (!isfinite(values[k]))
            return "model/coef/values is not finite";
        models->terms[models->term_count++] = (ModelTerm){indices[k], owners[k], values[k]};
    }
    qsort(models->terms, (size_t)models->term_count, sizeof(ModelTerm), sorted_compare);
    return NULL;
}

const char *many_models_load(ManyModels *models, const Record *model, const Loss *loss,
                             int64_t columns, Pool *pool) {
    int64_t count = 0;
    const double *intercepts = record_array(model, "model/intercepts", ITEM_REAL, &count);
    *models = (ManyModels){.count = count,
                           .intercepts = pool_copy(pool, intercepts, count, sizeof *intercepts),
                           .scores = POOL_NEW(pool, double, count),
                           .is_visited = POOL_NEW(pool, bool, count),
                           .visited = POOL_NEW(pool, int64_t, count + 1),
                           .by_intercept = {POOL_NEW(pool, Ranked, count), count, 0}};
    if (pool->error->status != STATUS_OK)
        return NULL;
    bool by_class = loss_has_classes(loss);
    const char *fault =
        by_class ? check_classes(models, model) : check_targets(models, model, loss);
    return fault ? fault : load_terms(models, model, by_class, columns, pool);
}

void many_models_start(ManyModels *models) {
    for (int64_t k = 0; k < models->count; k++) {
        models->scores[k] = models->intercepts[k];
        ranking_offer(&models->by_intercept, (Ranked){models->intercepts[k], k});
    }
    ranking_finish(&models->by_intercept);
}

int64_t many_models_find(const ManyModels *models, int64_t column) {
    const ModelTerm *term =
        bsearch(&column, models->terms, (size_t)models->term_count, sizeof *term, sorted_compare);
    if (!term)
        return -1;
    while (term > models->terms && term[-1].column == column)
        term--;
    return term - models->terms;
}

void many_models_visit_all(ManyModels *models) {
    for (int64_t k = 0; k < models->count && models->visited_count < models->count; k++)
        many_models_visit(models, k);
}

void many_models_add(ManyModels *models, int64_t first_term, double entry) {
    /* Once half are visited, taking the others too costs less than keeping track. */
    if (2 * models->visited_count >= models->count)
        many_models_visit_all(models);
    /* A copy of its own lets the compiler keep the count and the pointers in registers. */
    ManyModels own = *models;
    bool keeps_track = own.visited_count < own.count;
    int64_t column = own.terms[first_term].column;
    for (const ModelTerm *term = own.terms + first_term; term->column == column; term++) {
        if (keeps_track)
            many_models_visit(&own, term->model);
        own.scores[term->model] += term->value * entry;
    }
    models->visited_count = own.visited_count;
}

void many_models_rank(const ManyModels *models, Ranking *ranking) {
    ranking->count = 0;
    for (int64_t v = 0; v < models->visited_count; v++)
        ranking_offer(ranking, (Ranked){models->scores[models->visited[v]], models->visited[v]});
    for (int64_t k = 0; k < models->by_intercept.count; k++) {
        Ranked next = models->by_intercept.kept[k];
        if (!models->is_visited[next.position] && !ranking_offer(ranking, next))
            break;
    }
    ranking_finish(ranking);
}

void many_models_end_row(ManyModels *models) {
    for (int64_t v = 0; v < models->visited_count; v++) {
        int64_t model = models->visited[v];
        models->scores[model] = models->intercepts[model];
        models->is_visited[model] = false;
    }
    models->visited_count = 0;
}
