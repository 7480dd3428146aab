#include "run/setup/blocks.h"

#include <stdlib.h>
#include <string.h>

#include "io/side_file.h"

enum { POWERS = 64 };

/* Each way to make blocks fills the labels and, by column of the training shard, `of`. */
typedef struct {
    Inputs *inputs;
    const Shard *training;
    Labels *labels;
    double *of;
    Pool scratch;
} Blocking;

static double count_entries(Column column) {
    if (column.row)
        return (double)column.length;
    int64_t count = 0;
    for (int64_t k = 0; k < column.length; k++)
        count += column_value(column, k) != 0;
    return (double)count;
}

/* Collective, like all below. From counts on this row block to those on all. A float holds a power
 * of two exactly, and only that matters. */
static Status join_row_blocks(const Catalog *catalog, double *count, Pool *scratch) {
    int64_t held = catalog->problem->training->count;
    double *owned = POOL_NEW(scratch, double, catalog->count);
    float *power = POOL_NEW(scratch, float, catalog->count);
    float *told = POOL_NEW(scratch, float, held);
    TRY(comm_agree(catalog->comm));
    TRY(catalog_sum(catalog, count, owned));
    for (int64_t j = 0; j < catalog->count; j++)
        power[j] = ldexpf(1, ilogb(greater(owned[j], 1)));
    TRY(catalog_tell(catalog, power, told));
    for (int64_t j = 0; j < held; j++)
        count[j] = (double)told[j];
    return STATUS_OK;
}

/* Compressed rows lie on a grid of their own, and have few columns. */
static Status count_everywhere(Blocking *blocking, const Shard *x) {
    Comm *comm = blocking->inputs->comm;
    double *all = POOL_NEW(&blocking->scratch, double, x->columns);
    TRY(comm_agree(comm));
    for (int64_t j = 0; j < x->count; j++)
        all[x->id[j]] = count_entries(shard_column(x, j));
    comm_reduce(comm, COMM_SUM, all, x->columns);
    for (int64_t j = 0; j < blocking->training->count; j++)
        blocking->of[j] = all[blocking->training->id[j]];
    return STATUS_OK;
}

static Status count_at_holders(Blocking *blocking, const Shard *x) {
    Comm *comm = blocking->inputs->comm;
    double *count = POOL_NEW(&blocking->scratch, double, x->count);
    TRY(comm_agree(comm));
    for (int64_t j = 0; j < x->count; j++)
        count[j] = count_entries(shard_column(x, j));
    Problem view = {.training = x};
    Catalog catalog;
    Status status = catalog_open(&catalog, &view, comm);
    if (status == STATUS_OK && problem_row_blocks(&view) > 1)
        status = join_row_blocks(&catalog, count, &blocking->scratch);
    catalog_close(&catalog);
    for (int64_t j = 0; status == STATUS_OK && j < blocking->training->count; j++)
        blocking->of[j] = count[shard_find(x, blocking->training->id[j])];
    return status;
}

/* A block's label is the least count of entries that it takes. */
static Status by_frequency(Blocking *blocking, const Shard *counted, bool compressed) {
    Comm *comm = blocking->inputs->comm;
    Labels *labels = blocking->labels;
    labels->numbers = POOL_NEW(&blocking->inputs->pool, double, POWERS);
    TRY((compressed ? count_everywhere : count_at_holders)(blocking, counted));
    int64_t occurs[POWERS] = {0};
    for (int64_t j = 0; j < blocking->training->count; j++)
        occurs[ilogb(greater(blocking->of[j], 1))] = 1;
    comm_reduce_integers(comm, COMM_MAX, occurs, POWERS);
    double block[POWERS];
    for (int power = 0; power < POWERS; power++) {
        block[power] = (double)labels->count;
        if (occurs[power])
            labels->numbers[labels->count++] = ldexp(1, power);
    }
    if (labels->count == 0) /* X has no entries */
        labels->numbers[labels->count++] = 1;
    for (int64_t j = 0; j < blocking->training->count; j++)
        blocking->of[j] = block[ilogb(greater(blocking->of[j], 1))];
    return STATUS_OK;
}

static Labels labels_of_file(const SideLabels *names) {
    return (Labels){names->count, names->numbers ? NULL : names->words, names->numbers};
}

/* Covariates, and columns that only a refit's validation file has, join the first block. */
static Status by_file(Blocking *blocking, const char *path) {
    Inputs *inputs = blocking->inputs;
    Shard within = *blocking->training;
    Schema own = schema_without_covariates(&inputs->data->schema);
    within.columns = inputs_own_columns(inputs);
    within.count = sorted_rank(within.id, within.count, within.columns);
    SideLabels names = {.pool = &inputs->pool};
    ColumnFile file = {path, "--blocks", &own, inputs->shift, true, .labels = &names};
    TRY(side_read_columns(inputs->comm, &file, &within, blocking->of));
    *blocking->labels = labels_of_file(&names);
    return STATUS_OK;
}

typedef struct {
    const char *name;
    int64_t source;
} Named;

static int compare_names(const void *left, const void *right) {
    const Named *a = left;
    const Named *b = right;
    int order = strcmp(a->name, b->name);
    return order != 0 ? order : (a->source > b->source) - (a->source < b->source);
}

/* An ignored source has none. */
static bool has_columns(const Schema *schema, int64_t source) {
    const int64_t *first = schema->sources.first;
    return !first || first[source] < first[source + 1];
}

/* Gives each source's place among the labels. Without a header, those are the sources' positions.
 */
static Status label_sources(Inputs *inputs, const char *option, Labels *labels, Pool *scratch,
                            double **place) {
    const Schema *schema = &inputs->data->schema;
    int64_t count = schema->sources.count;
    if (count == 0)
        return error_set(inputs->comm->error, STATUS_BAD_INPUT,
                         "--%s source needs a CSV or TSV table, or a data file converted from "
                         "one; give a file of labels%s",
                         option,
                         strcmp(option, "blocks") == 0 ? ", or use --blocks frequency" : "");
    const char **names = schema->sources.first ? schema->sources.names : schema->names;
    *labels = (Labels){0, names ? POOL_NEW(&inputs->pool, const char *, count) : NULL,
                       POOL_NEW(&inputs->pool, double, count)};
    Named *sorted = POOL_NEW(scratch, Named, count);
    *place = POOL_NEW(scratch, double, count);
    TRY(comm_agree(inputs->comm));
    for (int64_t s = 0; s < count; s++)
        if (has_columns(schema, s))
            sorted[labels->count++] = (Named){names ? names[s] : "", s};
    qsort(sorted, (size_t)labels->count, sizeof *sorted, compare_names);
    for (int64_t b = 0; b < labels->count; b++) {
        (*place)[sorted[b].source] = (double)b;
        labels->numbers[b] = (double)sorted[b].source;
        if (labels->words)
            labels->words[b] = sorted[b].name;
    }
    return STATUS_OK;
}

static Status by_source(Blocking *blocking) {
    const Schema *schema = &blocking->inputs->data->schema;
    double *block = NULL;
    TRY(label_sources(blocking->inputs, "blocks", blocking->labels, &blocking->scratch, &block));
    const Shard *x = blocking->training;
    for (int64_t j = 0; j < x->count && x->id[j] < schema->columns - schema->covariates; j++)
        blocking->of[j] = block[schema_source_of(schema, x->id[j])];
    return STATUS_OK;
}

static Status make(Blocking *blocking, const Settings *settings, const Shard *counted,
                   Problem *problem) {
    Inputs *inputs = blocking->inputs;
    const Shard *x = blocking->training;
    blocking->of = POOL_NEW(&blocking->scratch, double, x->count);
    int64_t *block = POOL_NEW(&inputs->pool, int64_t, x->count);
    TRY(comm_agree(inputs->comm));
    bool compressed = problem->parts[0] != &inputs->data->x;
    TRY(settings->blocks == BLOCKS_FILE     ? by_file(blocking, settings->files.blocks)
        : settings->blocks == BLOCKS_SOURCE ? by_source(blocking)
                                            : by_frequency(blocking, counted, compressed));
    for (int64_t j = 0; j < x->count; j++)
        block[j] = (int64_t)blocking->of[j];
    problem->block = block;
    /* A checkpoint must know the user's blocks again. */
    return settings->blocks_given ? inputs_hash_columns(inputs, x, blocking->of) : STATUS_OK;
}

Status blocks_open(Labels *blocks, Inputs *inputs, const Settings *settings, const Shard *counted,
                   Problem *problem) {
    Blocking blocking = {inputs, problem->training, blocks, .scratch.error = inputs->comm->error};
    Status status =
        settings->blocks == BLOCKS_NONE ? STATUS_OK : make(&blocking, settings, counted, problem);
    pool_release(&blocking.scratch);
    return status;
}

/* ---- The groups of a group penalty ---- */

/* Fills `label` by position. A column that has none keeps its NaN, or gets the count of labels. */
static Status label_columns(Inputs *inputs, const char *path, Labels *labels, Pool *scratch,
                            double *label) {
    const Schema *schema = &inputs->data->schema;
    if (strcmp(path, "source") == 0) {
        double *place = NULL;
        TRY(label_sources(inputs, "column-groups", labels, scratch, &place));
        for (int64_t j = 0; place && j < schema->columns - schema->covariates; j++)
            label[j] = place[schema_source_of(schema, j)];
        return STATUS_OK;
    }
    Schema own = schema_without_covariates(schema);
    SideLabels names = {.pool = &inputs->pool};
    ColumnFile file = {path, "--column-groups", &own, inputs->shift, true, .labels = &names};
    TRY(side_read_all_columns(inputs->comm, &file, inputs_own_columns(inputs), label));
    names.count -= names.lacks_some;
    *labels = labels_of_file(&names);
    return STATUS_OK;
}

static Status make_groups(ColumnGroups *groups, Labels *labels, Inputs *inputs, const char *path,
                          int64_t columns, Pool *scratch) {
    if (columns > INT32_MAX)
        return error_set(inputs->comm->error, STATUS_BAD_INPUT,
                         "--column-groups takes at most %d columns", INT32_MAX);
    double *label = POOL_NEW(scratch, double, columns);
    int32_t *of = POOL_NEW(&inputs->pool, int32_t, columns);
    TRY(comm_agree(inputs->comm));
    for (int64_t j = 0; j < columns; j++)
        label[j] = NAN;
    TRY(label_columns(inputs, path, labels, scratch, label));
    int64_t count = labels->count;
    for (int64_t j = 0; j < columns; j++) {
        of[j] = (int32_t)(label[j] < (double)labels->count ? (int64_t)label[j] : count++);
        label[j] = of[j];
    }
    inputs_hash_values(inputs, label, columns);
    double *size = POOL_NEW(&inputs->pool, double, count);
    TRY(comm_agree(inputs->comm));
    for (int64_t j = 0; j < columns; j++)
        size[of[j]]++;
    *groups = (ColumnGroups){count, of + inputs->shift, size};
    return STATUS_OK;
}

Status column_groups_open(ColumnGroups *groups, Inputs *inputs, const Settings *settings,
                          int64_t columns) {
    const char *path = settings->files.column_groups;
    Pool scratch = {.error = inputs->comm->error};
    Status status =
        path ? make_groups(groups, &(Labels){0}, inputs, path, columns, &scratch) : STATUS_OK;
    pool_release(&scratch);
    return status;
}
