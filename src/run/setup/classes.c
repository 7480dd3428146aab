#include "run/setup/classes.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/block_vector.h"
#include <stdio.h>

/* Collective. The first row whose label is neither a nor b, and that label; -1 if there is none. */
static Status find_other(Comm *comm, const Dataset *data, double a, double b, int64_t *row,
                         double *label) {
    const Shard *x = &data->x;
    int64_t i = 0;
    for (int64_t rows = shard_rows(x); i < rows && (data->y[i] == a || data->y[i] == b);)
        i++;
    *row = (int64_t)blocks_total(comm, x->owners, COMM_MIN,
                                 (double)design_row(x->owners, x->block, i));
    *row = *row < x->rows ? *row : -1;
    return *row < 0 ? STATUS_OK
                    : blocks_gather(comm, x->owners, data->y, sizeof *label, *row, 1, label);
}

static Status choose_larger(Classes *classes, Comm *comm, const Dataset *data) {
    double label[] = {NAN, NAN, NAN};
    int64_t row = 0;
    for (int k = 0; k < 3; k++)
        TRY(find_other(comm, data, label[0], label[1], &row, &label[k]));
    if (isnan(label[1]))
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "a classifier needs two label values, and all rows have the same");
    if (row >= 0)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "a classifier needs two label values, and row %lld has a third; "
                         "use --loss multiclass, or name the positive ones with --positive",
                         (long long)row + 1);
    classes->positive[classes->count++] = fmax(label[0], label[1]);
    classes->negative = fmin(label[0], label[1]);
    return STATUS_OK;
}

/* NaN if it is neither one of the data's words nor a number. */
static double label_value(const Schema *schema, const char *word) {
    for (int64_t k = 0; k < schema->label_count; k++)
        if (strcmp(schema->labels[k], word) == 0)
            return (double)k;
    locale_t plain = schema->label_count == 0 ? newlocale(LC_ALL_MASK, "C", NULL) : NULL;
    if (!plain)
        return NAN;
    char *end = NULL;
    double value = strtod_l(word, &end, plain);
    freelocale(plain);
    return end != word && *end == '\0' ? value : (double)NAN;
}

bool classes_list_has(const char *list, const char *word, double number) {
    bool found = word && strcmp(list, word) == 0;
    for (const char *next = list; !found && *next; next += *next == ',') {
        char item[ERROR_MESSAGE_SIZE];
        next += strspn(next, " ");
        int length = (int)strcspn(next, ",");
        (void)snprintf(item, sizeof item, "%.*s", length, next);
        found = word ? strcmp(item, word) == 0 : label_value(&(Schema){0}, item) == number;
        next += length;
    }
    return found;
}

static bool occurs(const double *values, int64_t count, double wanted) {
    for (int64_t k = 0; k < count; k++)
        if (values[k] == wanted)
            return true;
    return false;
}

Status classes_choose(Classes *classes, Comm *comm, const Dataset *data, const char *list,
                      Pool *pool) {
    *classes = (Classes){.positive = POOL_NEW(pool, double, list ? (int64_t)strlen(list) + 1 : 1),
                         .negative = NAN};
    char *rest = list ? pool_format(pool, "%s", list) : NULL;
    TRY(comm_agree(comm));
    if (!list)
        return choose_larger(classes, comm, data);
    /* A word may itself hold commas. */
    const char *separators =
        data->schema.label_count > 0 && !isnan(label_value(&data->schema, list)) ? "" : ",";
    while (rest) {
        const char *word = strsep(&rest, separators);
        word += strspn(word, " ");
        double label = label_value(&data->schema, word);
        if (blocks_total(comm, data->x.owners, COMM_MAX,
                         occurs(data->y, shard_rows(&data->x), label)) == 0)
            return error_set(pool->error, STATUS_BAD_INPUT, "--positive: no row has the label '%s'",
                             word);
        classes->positive[classes->count++] = label;
    }
    return STATUS_OK;
}

Status classes_apply(const Classes *classes, Comm *comm, const Shard *x, double *y,
                     const char *what) {
    int64_t i = 0;
    for (int64_t rows = shard_rows(x); i < rows; i++) {
        bool positive = occurs(classes->positive, classes->count, y[i]);
        if (!positive && !isnan(classes->negative) && y[i] != classes->negative) {
            error_set(comm->error, STATUS_BAD_INPUT,
                      "%s: row %lld has a label that the training data lacks; name the "
                      "positive ones with --positive",
                      what, (long long)design_row(x->owners, x->block, i) + 1);
            break;
        }
        y[i] = positive;
    }
    return comm_agree_first(comm, design_row(x->owners, x->block, i));
}
