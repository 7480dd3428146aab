/* Encoding a table in memory, and the schema that a problem shares with it. */
#include <string.h>

#include "api/files.h"
#include "base/random.h"
#include "io/table/frame.h"
#include "options/reading.h"
#include "run/setup/team.h"

static const char *find_column_fault(const lassotune_column *column, int64_t rows) {
    if ((unsigned)column->kind > LASSOTUNE_OTHER || (unsigned)column->type > LASSOTUNE_UINT8)
        return "a column's kind or type is unknown";
    if (column->count < 0 || column->count > rows || (column->count > 0 && !column->values))
        return "a column's count is out of range, or its values are NULL";
    if (!column->row_index && column->count != 0 && column->count != rows)
        return "a column without row_index has neither all of the rows nor none";
    if (column->word_count < 0 || (column->word_count > 0 && !column->words))
        return "a column's word_count is negative, or its words are NULL";
    if (column->words && column->row_index)
        return "a column has both words and row_index";
    for (int64_t k = 0; k < column->word_count; k++)
        if (!column->words[k])
            return "a word is NULL";
    for (int64_t i = 0; column->row_index && i < column->count; i++)
        if (column->row_index[i] <= (i > 0 ? column->row_index[i - 1] : -1) ||
            column->row_index[i] >= rows)
            return "row_index does not ascend within the rows";
    return NULL;
}

/* What is wrong with this rank's table, or NULL. */
static const char *find_fault(const lassotune_table *table) {
    if (!table || table->column_count < 1 || !table->columns)
        return "there are no columns";
    if (table->rows < 1)
        return "there are no rows";
    if (table->row_count < 0 || table->row_count > table->rows || table->rows > INT32_MAX)
        return "row_count must be from 0 to rows, and rows at most 2147483647";
    const char *fault = NULL;
    for (int64_t at = 0; !fault && at < table->column_count; at++)
        fault = table->headings && !table->headings[at]
                    ? "a heading is NULL"
                    : find_column_fault(&table->columns[at], table->row_count);
    return fault;
}

/* A hash of all that the ranks' tables must share. */
static int64_t hash_outline(const lassotune_table *table) {
    uint64_t hash = (uint64_t)table->rows;
    for (int64_t at = 0; at < table->column_count; at++) {
        hash = random_mix(hash + 1 + table->columns[at].kind);
        for (const char *c = table->headings ? table->headings[at] : ""; *c; c++)
            hash = random_mix(hash + (unsigned char)*c);
    }
    return (int64_t)(hash >> 1U);
}

/* Collective. The frame's list of columns lies in `pool`. */
static Status take_table(Comm *comm, const lassotune_table *table, Pool *pool, TableFrame *frame) {
    const char *name = table && table->name ? table->name : "the table";
    const char *fault = find_fault(table);
    if (fault)
        error_set(comm->error, STATUS_BAD_INPUT, "%s: %s", name, fault);
    if (comm_agree(comm) != STATUS_OK || fault || !table)
        return comm->error->status;
    int64_t hash = hash_outline(table);
    if (comm_total_integer(comm, COMM_MIN, hash) != hash)
        error_set(comm->error, STATUS_BAD_INPUT, "%s has different columns on different ranks",
                  name);
    FrameColumn *columns = POOL_NEW(pool, FrameColumn, table->column_count);
    for (int64_t at = 0; columns && at < table->column_count; at++) {
        const lassotune_column *given = &table->columns[at];
        columns[at] = (FrameColumn){(FrameKind)given->kind,     given->count,  given->row_index,
                                    (FrameCellType)given->type, given->stride, given->values,
                                    given->word_count,          given->words};
    }
    *frame = (TableFrame){name, table->row_count, table->column_count, table->headings, columns};
    return comm_agree(comm);
}

/* A table in memory has neither y nor side columns, so only these options bear on it. */
static ReadOptions table_options(const lassotune_options *options) {
    ReadOptions all = reading_settings(options);
    return (ReadOptions){
        .ignore = all.ignore, .categorical = all.categorical, .missing = all.missing};
}

lassotune_status lassotune_table_survey(lassotune_context *context, const lassotune_table *table,
                                        const lassotune_options *options,
                                        lassotune_result **schema) {
    Comm *comm = &context->comm;
    error_clear(comm->error);
    *schema = result_create(context);
    Pool pool = {.error = comm->error};
    ReadOptions reading = table_options(options);
    TableFrame frame;
    Schema settled = {0};
    if (take_table(comm, table, &pool, &frame) == STATUS_OK &&
        frame_survey(comm, &frame, table->rows, &reading, &pool, &settled) == STATUS_OK)
        schema_store(&settled, &(*schema)->record);
    pool_release(&pool);
    return result_hand_over(context, schema);
}

lassotune_status lassotune_table_encode(lassotune_context *context, const lassotune_table *table,
                                        const lassotune_result *schema,
                                        const lassotune_options *options, int64_t *row_start,
                                        int32_t *column_index, double *values) {
    Comm *comm = &context->comm;
    error_clear(comm->error);
    Schema trained = {0};
    if (!schema || !row_start || !column_index != !values)
        error_set(comm->error, STATUS_BAD_INPUT, "the schema or an array for the rows is NULL");
    else if (schema_load(&schema->record, comm->error, &trained) == STATUS_OK &&
             trained.columns > INT32_MAX)
        error_set(comm->error, STATUS_BAD_INPUT, "the schema has more than 2147483647 columns");
    Pool pool = {.error = comm->error};
    ReadOptions reading = table_options(options);
    reading.trained = &trained;
    TableFrame frame;
    if (take_table(comm, table, &pool, &frame) == STATUS_OK)
        frame_encode(comm, &frame, &reading, (EncodedRows){row_start, column_index, values});
    pool_release(&pool);
    return (lassotune_status)comm->error->status;
}

lassotune_status lassotune_problem_note_absent(lassotune_problem *problem,
                                               const lassotune_table *table,
                                               const lassotune_result *schema) {
    Comm *comm = &problem->context->comm;
    error_clear(comm->error);
    Schema trained = {0};
    if (!schema || problem->source.path)
        error_set(comm->error, STATUS_BAD_INPUT, "the schema is NULL, or the problem is a file's");
    else if (schema_load(&schema->record, comm->error, &trained) == STATUS_OK &&
             trained.columns != problem->source.data.x.columns)
        error_set(comm->error, STATUS_BAD_INPUT, "the problem was not encoded by this schema");
    Pool pool = {.error = comm->error};
    TableFrame frame;
    if (take_table(comm, table, &pool, &frame) == STATUS_OK)
        frame_find_absent(comm, &frame, &(ReadOptions){.trained = &trained}, &problem->source.data);
    pool_release(&pool);
    return (lassotune_status)comm->error->status;
}

/* The schema points into a copy of the items, whose blocks go to the dataset. */
static Status copy_schema(const Record *items, Dataset *data, Schema *schema) {
    Record copy = {.pool = data->pool};
    for (int k = 0; k < items->count; k++)
        if (strncmp(items->items[k].key, "schema/", strlen("schema/")) == 0)
            record_put(&copy, items->items[k]);
    data->pool = copy.pool;
    TRY(data->pool.error->status);
    return schema_load(&copy, data->pool.error, schema);
}

lassotune_status lassotune_problem_set_schema(lassotune_problem *problem,
                                              const lassotune_result *schema) {
    Comm *comm = &problem->context->comm;
    Dataset *data = &problem->source.data;
    error_clear(comm->error);
    Schema copy = {0};
    if (!schema || problem->source.path)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "the schema is NULL, or the problem has that of its file");
    else if (copy_schema(&schema->record, data, &copy) == STATUS_OK &&
             copy.columns != data->x.columns)
        error_set(comm->error, STATUS_BAD_INPUT, "the schema has %lld columns and the problem %lld",
                  (long long)copy.columns, (long long)data->x.columns);
    if (comm_agree(comm) == STATUS_OK) {
        /* The problem's y holds numbers, whatever labels a model's schema lists. */
        copy.labels = NULL;
        copy.label_count = 0;
        copy.index_base = data->schema.index_base;
        data->schema = copy;
    }
    return (lassotune_status)comm->error->status;
}

lassotune_status lassotune_problem_schema(const lassotune_problem *problem,
                                          lassotune_result **schema) {
    lassotune_context *context = problem->context;
    error_clear(&context->error);
    *schema = result_create(context);
    if (comm_agree(&context->comm) == STATUS_OK) {
        Team team;
        if (team_open(&team, &context->comm, problem->source.working_ranks))
            schema_store(&problem->source.data.schema, &(*schema)->record);
        team_share(&team, &(*schema)->record);
        team_close(&team);
    }
    return result_hand_over(context, schema);
}
