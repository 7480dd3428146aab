#include "io/common/align.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/common/variants.h"
#include "io/lexical/unicode.h"

typedef struct {
    const char *word;
    int64_t position;
} Word;

static int compare_words(const void *left, const void *right) {
    return strcmp(((const Word *)left)->word, ((const Word *)right)->word);
}

static int compare_in_order(const void *left, const void *right) {
    int64_t a = ((const Word *)left)->position;
    int64_t b = ((const Word *)right)->position;
    int order = compare_words(left, right);
    return order != 0 ? order : (a > b) - (a < b);
}

/* NULL when out of memory. */
static Word *sort_words(Pool *pool, const char **words, int64_t count) {
    Word *sorted = POOL_NEW(pool, Word, count);
    for (int64_t i = 0; sorted && words && i < count; i++)
        sorted[i] = (Word){words[i], i};
    if (sorted)
        qsort(sorted, (size_t)count, sizeof *sorted, compare_in_order);
    return sorted;
}

/* For each of `words`, its position among `known`, or -1. NULL when out of memory. */
static int64_t *find_words(Pool *pool, const char **words, int64_t count, const char **known,
                           int64_t known_count) {
    Word *sorted = sort_words(pool, known, known_count);
    int64_t *position = POOL_NEW(pool, int64_t, count);
    if (!sorted || !position)
        return NULL;
    for (int64_t i = 0; words && i < count; i++) {
        const Word *found =
            bsearch(&(Word){words[i], 0}, sorted, (size_t)known_count, sizeof(Word), compare_words);
        position[i] = found ? found->position : -1;
    }
    pool_free(pool, sorted);
    return position;
}

static bool same_texts(const char **a, const char **b, int64_t count) {
    for (int64_t j = 0; a && b && j < count; j++)
        if (strcmp(a[j], b[j]) != 0)
            return false;
    return true;
}

static bool same_columns(const Schema *a, const Schema *b) {
    return a->columns == b->columns && same_texts(a->names, b->names, a->columns) &&
           same_texts(a->variants, b->variants, a->columns);
}

/* The end of the run of equal words that starts at `first`. */
static int64_t end_of_run(const Word *sorted, int64_t count, int64_t first) {
    int64_t end = first + 1;
    while (end < count && compare_words(&sorted[first], &sorted[end]) == 0)
        end++;
    return end;
}

/* Columns that share a name are matched in their order, if both files have as many of them. */
static Status match_names(const Comm *comm, const char *name, const Schema *trained, Dataset *data,
                          int64_t **found) {
    const Schema *own = &data->schema;
    Word *mine = sort_words(&data->pool, own->names, own->columns);
    Word *theirs = sort_words(&data->pool, trained->names, trained->columns);
    int64_t *position = *found = POOL_NEW(&data->pool, int64_t, own->columns);
    TRY(comm->error->status);
    bool warned = false;
    for (int64_t j = 0, end = 0, k = 0; j < own->columns; j = end) {
        end = end_of_run(mine, own->columns, j);
        while (k < trained->columns && compare_words(&theirs[k], &mine[j]) < 0)
            k++;
        bool is_known = k < trained->columns && compare_words(&theirs[k], &mine[j]) == 0;
        int64_t count = is_known ? end_of_run(theirs, trained->columns, k) - k : 0;
        if (is_known && count != end - j)
            return error_set(comm->error, STATUS_BAD_INPUT,
                             "%s: %" PRId64 " of its columns and %" PRId64
                             " of the training data are named %s, so they cannot be matched",
                             name, end - j, count, quote(span_of(mine[j].word)).text);
        if (count > 1 && !warned)
            comm_warn(comm, "%s: columns that share a name, such as %s, are matched in their order",
                      name, quote(span_of(mine[j].word)).text);
        warned |= count > 1;
        for (int64_t i = j; i < end; i++)
            position[mine[i].position] = is_known ? theirs[k + i - j].position : -1;
    }
    pool_free(&data->pool, mine);
    pool_free(&data->pool, theirs);
    return STATUS_OK;
}

static Status match_variants(const Comm *comm, const char *name, const Schema *trained,
                             Dataset *data, bool *swapped, int64_t **found) {
    VariantMatches matches = {.position = NULL};
    matches.swapped = swapped;
    TRY(variants_match(&data->schema, trained, &data->pool, &matches));
    if (matches.on_other_strand > 0)
        comm_warn(comm,
                  "%s: %" PRId64 " variants are matched on the other strand; for those of A and T, "
                  "or C and G, that cannot be seen",
                  name, matches.on_other_strand);
    data->allele_changes = matches.changes;
    *found = matches.position;
    return STATUS_OK;
}

/* Covariates are no variants, so they go by their names alone. */
static void match_covariates(const Schema *trained, Dataset *data, int64_t *position) {
    const Schema *own = &data->schema;
    const int64_t *found = find_words(&data->pool, own->covariate_names, own->covariates,
                                      trained->covariate_names, trained->covariates);
    for (int64_t k = 0; found && k < own->covariates; k++)
        position[own->columns - own->covariates + k] =
            found[k] < 0 ? -1 : trained->columns - trained->covariates + found[k];
}

/* Columns that training did not have go after those that it had. */
static Status place_by_name(const Comm *comm, const char *name, const Schema *trained,
                            Dataset *data, Placement *placement) {
    const Schema *own = &data->schema;
    int64_t *position = NULL;
    TRY(own->variants ? match_variants(comm, name, trained, data, placement->swapped, &position)
                      : match_names(comm, name, trained, data, &position));
    bool *seen = POOL_NEW(&data->pool, bool, trained->columns);
    if (!seen || !position)
        return comm->error->status;
    match_covariates(trained, data, position);
    data->x.columns = trained->columns;
    for (int64_t j = 0; j < own->columns; j++) {
        if (position[j] < 0)
            position[j] = data->x.columns++;
        else
            seen[position[j]] = true;
    }
    if (data->x.columns - trained->columns == own->columns)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s: no column has the name of a column of the training data", name);
    placement->position = position;
    return absences_list(seen, trained->columns, &data->pool, &data->absent);
}

Status absences_list(const bool *seen, int64_t columns, Pool *pool, Absences *absent) {
    int64_t count = 0;
    for (int64_t j = 0; j < columns; j++)
        count += !seen[j];
    int64_t *list = POOL_NEW(pool, int64_t, count);
    if (!list)
        return STATUS_FAILURE;
    *absent = (Absences){.columns = list};
    for (int64_t j = 0; j < columns; j++)
        if (!seen[j])
            list[absent->count++] = j;
    return STATUS_OK;
}

/* To predict, targets that the model cannot understand only mean that there is no loss. */
static Status match_labels(const Comm *comm, const char *name, const ReadOptions *options,
                           Dataset *data) {
    const Schema *own = &data->schema;
    const Schema *trained = options->trained;
    if (!data->y || (!own->labels && !trained->labels))
        return STATUS_OK;
    const int64_t *position = find_words(&data->pool, own->labels, own->label_count,
                                         trained->labels, trained->label_count);
    TRY(comm->error->status);
    for (int64_t i = 0; i < shard_rows(&data->x); i++) {
        if (own->labels && position[(int64_t)data->y[i]] >= 0) {
            data->y[i] = (double)position[(int64_t)data->y[i]];
        } else if (own->labels && trained->labels && options->keeps_new_labels) {
            data->y[i] = NEW_LABEL;
        } else if (options->target_optional) {
            comm_warn(comm, "%s: the labels differ from those of training and are ignored", name);
            data->y = NULL;
            break;
        } else if (own->labels) {
            return error_set(comm->error, STATUS_BAD_INPUT,
                             "%s: the label \"%s\" is not in the training data", name,
                             own->labels[(int64_t)data->y[i]]);
        } else {
            return error_set(comm->error, STATUS_BAD_INPUT,
                             "%s: y holds numbers, but the training labels are words", name);
        }
    }
    return STATUS_OK;
}

/* Positions move only where a base of 1 was a guess and the other side knows that it is 0. */
static int64_t base_shift(const Schema *own, const Schema *wanted) {
    if (own->names || wanted->names)
        return 0;
    if (own->base_is_guess && wanted->index_base == 0)
        return 1;
    return wanted->base_is_guess && own->index_base == 0 ? -1 : 0;
}

/* A table that was encoded by itself has its own means in its holes. */
static void warn_of_fills(const Comm *comm, const char *name, const Schema *own,
                          const Schema *trained) {
    const Sources *mine = &own->sources;
    const Sources *theirs = &trained->sources;
    for (int64_t k = 0; mine->first && k < mine->count; k++) {
        bool has_holes = mine->first[k + 1] - mine->first[k] > 1 && !isnan(mine->fill[k]);
        if (has_holes && (k >= theirs->count || theirs->fill[k] != mine->fill[k])) {
            comm_warn(comm,
                      "%s has its own means for missing numbers; give the table itself, to have "
                      "those of the training data",
                      name);
            return;
        }
    }
}

Status covariates_refuse_lack(Error *error, const char *name, const ReadOptions *options) {
    const char *option = options->covariates.option;
    return error_set(error, STATUS_BAD_INPUT,
                     "the model has covariates, such as %s, so %s needs %s%s",
                     quote(span_of(options->trained->covariate_names[0])).text, name,
                     option ? option : "--covariates",
                     !option && options->trained->variants ? "; --genetic does without them" : "");
}

/* Without names, only the same width shows that the last columns are the covariates. */
static bool has_covariates_of(const Schema *own, const Schema *trained) {
    return own->names && trained->names ? own->covariates > 0 : own->columns == trained->columns;
}

static Status reconcile(const Comm *comm, const char *name, const ReadOptions *options,
                        Dataset *data, Placement *placement) {
    Schema *own = &data->schema;
    Schema wanted = options->trained ? *options->trained : *own;
    if (wanted.covariates > 0 && !has_covariates_of(own, &wanted))
        return covariates_refuse_lack(comm->error, name, options);
    if (options->index_base != INDEX_BASE_AUTO) {
        wanted.index_base = options->index_base;
        wanted.base_is_guess = false;
    }
    *placement = (Placement){.shift = base_shift(own, &wanted), .swapped = placement->swapped};
    data->x.columns = own->columns + placement->shift;
    if (options->trained)
        warn_of_fills(comm, name, own, &wanted);
    if (options->trained)
        TRY(match_labels(comm, name, options, data));
    if (options->trained && own->names && wanted.names) {
        if (!same_columns(own, &wanted))
            TRY(place_by_name(comm, name, &wanted, data, placement));
    } else if (data->x.columns != wanted.columns && options->trained && !own->base_is_guess) {
        comm_warn(comm,
                  "%s has %" PRId64 " columns and the training data %" PRId64
                  "; they are matched by position",
                  name, own->columns, wanted.columns);
    }
    if (data->x.columns != wanted.columns) {
        wanted.names = NULL;
        wanted.variants = NULL;
        wanted.call_means = NULL;
        wanted.sources = (Sources){0};
        wanted.covariates = 0;
    }
    wanted.columns = data->x.columns;
    schema_take_targets(&wanted, own);
    *own = wanted;
    return STATUS_OK;
}

Status dataset_align(Comm *comm, const char *name, const ReadOptions *options, Dataset *data,
                     Placement *placement) {
    reconcile(comm, name, options, data, placement);
    return comm_agree(comm);
}
