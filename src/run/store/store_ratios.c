/* The parts of a result that come by block or by class. */
#include <stdlib.h>

#include "criterion/coupled_score.h"
#include "run/store/store.h"

enum { MOST_CONFUSED_CLASSES = 100 };

static void put_alphas(Record *record, const char *key, double alpha, const double *ratio,
                       int64_t count) {
    double *alphas = record_put_vector(record, key, ITEM_REAL, NULL, count);
    for (int64_t k = 0; alphas && k < count; k++)
        alphas[k] = ratio ? alpha * ratio[k] : alpha;
}

/* A search that ends at the shared alpha may never have asked for them. */
static void put_slopes(const Run *run, Record *record, const char *key, const double *slopes,
                       int64_t count) {
    bool known = run->settings.task == TASK_EVAL;
    for (int64_t k = 0; k < count; k++)
        known |= slopes[k] != 0;
    if (known)
        record_put_vector(record, key, ITEM_REAL, slopes, count);
}

void store_ratios(const Run *run, int entry, const Hyper *hyper, Record *record) {
    const Entry *chosen = &run->journal.entries[entry];
    const Labels *blocks = &run->setup.blocks;
    const Labels *classes = &run->setup.class_list;
    const double *slopes = run->study.slopes;
    bool differentiated = run->in_hand == entry && !isnan(chosen->outcome.gradient[0]);
    if (run->settings.blocks_given || hyper->block_ratio) {
        labels_store(blocks, "summary/blocks/labels", record);
        put_alphas(record, "summary/blocks/alpha", hyper->alpha, hyper->block_ratio, blocks->count);
        if (differentiated)
            put_slopes(run, record, "summary/hypergradient/blocks", slopes, blocks->count);
    }
    if (classes->count == 0)
        return;
    labels_store(classes, "summary/classes", record);
    put_alphas(record, "summary/class_alpha", hyper->alpha, hyper->class_ratio, classes->count);
    if (differentiated && run->study.classes > 0)
        put_slopes(run, record, "summary/hypergradient/classes", slopes + blocks->count,
                   classes->count);
}

typedef struct {
    int64_t position; /* of its class */
    FittedTerm term;
} ClassTerm;

typedef struct {
    Pool pool;
    ClassTerm *terms;
    int64_t count;
    double *intercepts; /* 0 for the classes of other teams */
} ClassModels;

/* Collective over a team, like the next three. */
static Status add_class(const Run *run, int first_seat, int position, ClassModels *models) {
    const WorkingSet *set = &run->solver.set;
    models->intercepts[position] = working_set_intercept(set, first_seat + run->setup.plan.model);
    Pool scratch = {.error = run->comm->error};
    FittedTerms own;
    if (terms_list(run, first_seat, &scratch, &own) == STATUS_OK) {
        models->terms =
            POOL_RESIZE(&models->pool, models->terms, ClassTerm, models->count + own.count);
        for (int64_t k = 0; models->terms && k < own.count; k++)
            models->terms[models->count++] = (ClassTerm){position, own.items[k]};
    }
    pool_release(&scratch);
    return comm_agree(set->comm);
}

static Status add_seated_classes(const Run *run, ClassModels *models) {
    const Batches *batches = &run->study.multiclass->batches;
    for (int seat = 0; seat < batches->used; seat += run->setup.plan.count) {
        int position = seat_class(batches, seat);
        models->intercepts[position] = batches->absent_score;
        if (!seat_idles(batches, seat + run->setup.plan.model))
            TRY(add_class(run, seat, position, models));
    }
    return STATUS_OK;
}

/* A softmax leaves the sum of its intercepts open, and that is made 0. */
static Status list_outputs(Run *run, const Snapshot *snapshot, const Hyper *hyper,
                           ClassModels *models) {
    int classes = run->setup.problem.outputs;
    TRY(solver_restore(&run->solver, snapshot, hyper));
    double mean = 0;
    for (int k = 0; k < classes; k++) {
        TRY(add_class(run, k * run->setup.plan.count, k, models));
        mean += models->intercepts[k] / classes;
    }
    for (int k = 0; k < classes; k++)
        models->intercepts[k] -= mean;
    return STATUS_OK;
}

/* Of the batches that this team holds. */
static Status list_models(Run *run, const Snapshot *snapshot, const Hyper *hyper,
                          ClassModels *models) {
    models->intercepts = POOL_NEW(&models->pool, double, run->setup.class_list.count);
    TRY(comm_agree(run->setup.comm));
    if (!run->study.multiclass)
        return list_outputs(run, snapshot, hyper, models);
    Batches *batches = &run->study.multiclass->batches;
    for (int b = 0; b < batches->count; b++) {
        if (!batch_is_held(snapshot_batch(snapshot, b)))
            continue;
        Hyper seated;
        TRY(batches_seat(batches, &run->solver, b, snapshot_batch(snapshot, b), hyper, &seated));
        TRY(add_seated_classes(run, models));
    }
    return STATUS_OK;
}

static int by_class_and_column(const void *left, const void *right) {
    const ClassTerm *a = left;
    const ClassTerm *b = right;
    return a->position != b->position ? sorted_compare(a, b) : sorted_compare(&a->term, &b->term);
}

/* Collective, like all below. It begins by agreeing on failure. */
static Status join_and_put(const Run *run, ClassModels *models, Record *record) {
    const Labels *classes = &run->setup.class_list;
    bool speaks = run->setup.comm->rank == COMM_ROOT;
    void *all = NULL;
    int64_t count = 0;
    TRY(comm_concatenate(run->comm, &models->pool, models->terms, speaks ? models->count : 0,
                         sizeof(ClassTerm), &all, &count));
    if (run->study.multiclass)
        class_teams_reduce(&run->study.multiclass->batches.teams, COMM_SUM, models->intercepts,
                           classes->count);
    qsort(all, (size_t)count, sizeof(ClassTerm), by_class_and_column);
    const ClassTerm *terms = all;
    FittedTerms joined = {POOL_NEW(&models->pool, FittedTerm, count), count};
    int64_t *positions = POOL_NEW(&models->pool, int64_t, count);
    TRY(comm_agree(run->comm));
    for (int64_t k = 0; k < count; k++) {
        joined.items[k] = terms[k].term;
        positions[k] = terms[k].position;
    }
    store_terms(run, joined, &models->pool, record);
    record_put_vector(record, "model/coef/classes", ITEM_INTEGER, positions, count);
    record_put_vector(record, "model/intercepts", ITEM_REAL, models->intercepts, classes->count);
    record_put_vector(record, "model/class_targets", ITEM_REAL, classes->numbers, classes->count);
    return STATUS_OK;
}

static Status store_confusion(const Run *run, const Hyper *hyper, Record *record) {
    int64_t count = run->setup.class_list.count;
    double *table = record_put_matrix(record, "summary/confusion", ITEM_REAL, NULL, count, count);
    TRY(comm_agree(run->comm));
    if (!run->study.multiclass)
        return coupled_confusion(&run->study, hyper, table);
    softmax_confusion(run->study.multiclass->rows, &run->setup.plan, &run->solver.set.slice, table);
    return STATUS_OK;
}

Status store_class_models(Run *run, int entry, const Hyper *hyper, Record *record) {
    const Labels *classes = &run->setup.class_list;
    if (run->in_hand == entry && run->journal.parts > 0 && classes->count <= MOST_CONFUSED_CLASSES)
        TRY(store_confusion(run, hyper, record));
    ClassModels models = {.pool.error = run->comm->error};
    list_models(run, warm_starts_find(&run->starts, entry), hyper, &models);
    Status status = join_and_put(run, &models, record);
    pool_release(&models.pool);
    return status;
}
