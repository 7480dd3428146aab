#include "run/setup/class_list.h"

#include <string.h>

#include "data/block_vector.h"

/* The number of labels below `label`. */
static int64_t rank_of(const Labels *classes, double label) {
    int64_t low = 0;
    for (int64_t high = classes->count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (classes->numbers[middle] < label)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Stops at one class too many. */
static void insert_all(Labels *classes, const double *labels, int64_t count) {
    for (int64_t i = 0; i < count && classes->count <= MAX_CLASSES; i++) {
        int64_t k = rank_of(classes, labels[i]);
        if (k < classes->count && classes->numbers[k] == labels[i])
            continue;
        memmove(classes->numbers + k + 1, classes->numbers + k,
                (size_t)(classes->count++ - k) * sizeof(double));
        classes->numbers[k] = labels[i];
    }
}

Status class_list_collect(Labels *classes, Comm *comm, const Dataset *data, Pool *pool) {
    *classes = (Labels){.numbers = POOL_NEW(pool, double, MAX_CLASSES + 1)};
    TRY(comm_agree(comm));
    if (speaks_for_block(data->x.owners, comm->rank))
        insert_all(classes, data->y, shard_rows(&data->x));
    void *all = NULL;
    int64_t count = 0;
    TRY(comm_concatenate(comm, pool, classes->numbers, classes->count, sizeof(double), &all,
                         &count));
    insert_all(classes, all, count);
    pool_free(pool, all);
    return STATUS_OK;
}

Status class_list_make(Labels *classes, Comm *comm, const Dataset *data, Pool *pool) {
    TRY(class_list_collect(classes, comm, data, pool));
    if (classes->count < 2)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--loss multiclass or multinomial needs two labels or more, and all rows "
                         "have the same");
    if (classes->count > MAX_CLASSES || (classes->count > 20 && 2 * classes->count > data->x.rows))
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--loss multiclass or multinomial takes at most %d classes, of two rows "
                         "each on average, "
                         "and y has %s%lld values in %lld rows; a quantity needs --loss squared",
                         MAX_CLASSES, classes->count > MAX_CLASSES ? "at least " : "",
                         (long long)classes->count, (long long)data->x.rows);
    if (data->schema.label_count > 0)
        classes->words = POOL_NEW(pool, const char *, classes->count);
    for (int64_t k = 0; classes->words && k < classes->count; k++)
        classes->words[k] = data->schema.labels[(int64_t)classes->numbers[k]];
    return comm_agree(comm);
}

Status class_list_apply(const Labels *classes, Comm *comm, const Shard *x, double *y,
                        const char *what) {
    int64_t i = 0;
    for (int64_t rows = shard_rows(x); i < rows; i++) {
        int64_t k = rank_of(classes, y[i]);
        if (k == classes->count || classes->numbers[k] != y[i]) {
            error_set(comm->error, STATUS_BAD_INPUT,
                      "%s: row %lld has a label that the training data lacks", what,
                      (long long)design_row(x->owners, x->block, i) + 1);
            break;
        }
        y[i] = (double)k;
    }
    return comm_agree_first(comm, design_row(x->owners, x->block, i));
}
