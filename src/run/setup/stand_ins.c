#include "run/setup/stand_ins.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "data/builder/constant_columns.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_holes.h"

/* Sums over a column. The counts leave out the cells that fill holes. */
enum { TOTAL, NONZEROS, ONES, FILLED, SUMS };

static bool is_of_table(const Schema *schema, int64_t column) {
    return schema_source_of(schema, column) < schema->sources.count;
}

/* The mean of a table's numbers; NaN for words. */
static double fill_of(const Schema *schema, int64_t column) {
    return schema->sources.fill[schema_source_of(schema, column)];
}

/* For the column that marks the holes among numbers, the column of those numbers. */
static int64_t measured_column(const Schema *schema, int64_t column) {
    if (!schema->sources.first || !is_of_table(schema, column) || isnan(fill_of(schema, column)))
        return column;
    return schema->sources.first[schema_source_of(schema, column)];
}

static void add_column(const Dataset *data, int64_t position, double sums[SUMS]) {
    const Schema *schema = &data->schema;
    int64_t held = shard_find(&data->x, position);
    if (held < 0)
        return;
    const int64_t *first = is_of_table(schema, position) ? schema->sources.first : NULL;
    int64_t source = schema_source_of(schema, position);
    double fill =
        first && first[source + 1] - first[source] > 1 ? fill_of(schema, position) : (double)NAN;
    Column column = shard_column(&data->x, held);
    for (int64_t k = 0; k < column.length; k++) {
        double value = column_value(column, k);
        sums[TOTAL] += value;
        sums[FILLED] += value == fill && value != 0;
        sums[NONZEROS] += value != fill && value != 0;
        sums[ONES] += value != fill && value == 1;
    }
}

/* In a table, counts and indicators are often left out where they are 0. */
static void derive(const Dataset *data, int64_t column, const double sums[SUMS],
                   const char *hole_level, double *mean, double *usual) {
    const Schema *schema = &data->schema;
    double rows = (double)data->x.rows;
    *mean = *usual = sums[TOTAL] / rows;
    if (!is_of_table(schema, column))
        return;
    if (isnan(fill_of(schema, column))) {
        const char *level = schema_level(schema, schema_source_of(schema, column), column);
        *usual = level && strcmp(level, hole_level) == 0;
        return;
    }
    bool counts_as_zero = 2 * sums[NONZEROS] < rows - sums[FILLED] ||
                          (sums[ONES] == sums[NONZEROS] && sums[ONES] > 0);
    *mean = measured_column(schema, column) == column ? fill_of(schema, column) : 1;
    *usual = counts_as_zero ? 0 : *mean;
}

Status stand_ins_measure(Comm *comm, const Dataset *data, const int64_t *columns, int64_t count,
                         Pool *pool, StandIns *stand_ins) {
    const Schema *schema = &data->schema;
    *stand_ins = (StandIns){POOL_NEW(pool, double, count), POOL_NEW(pool, double, count)};
    double *sums = POOL_NEW(pool, double, count *SUMS);
    HoleSpellings holes;
    holes_parse(&holes, schema->missing, '.', pool);
    TRY(comm_agree(comm));
    for (int64_t k = 0; k < count && !schema->call_means; k++)
        if (columns[k] < schema->columns)
            add_column(data, measured_column(schema, columns[k]), sums + k * SUMS);
    comm_reduce(comm, COMM_SUM, sums, count * SUMS);
    for (int64_t k = 0; k < count; k++) {
        if (columns[k] >= schema->columns) /* only a refit's validation file has it */
            continue;
        if (schema->call_means)
            stand_ins_recall(schema, columns[k], &stand_ins->means[k], &stand_ins->usual[k]);
        else
            derive(data, columns[k], sums + k * SUMS, holes_level(&holes), &stand_ins->means[k],
                   &stand_ins->usual[k]);
    }
    pool_free(pool, sums);
    return STATUS_OK;
}

void stand_ins_recall(const Schema *schema, int64_t column, double *mean, double *usual) {
    *mean = *usual = schema->call_means ? schema->call_means[column] : 0;
    if (is_of_table(schema, column) && !isnan(fill_of(schema, column)))
        *mean = measured_column(schema, column) == column ? fill_of(schema, column) : 1;
}

void stand_ins_warn(const Comm *comm, const char *name, const Schema *trained, Absences absent,
                    int64_t in_model, int64_t at_zero) {
    int64_t counted = in_model < 0 ? absent.count : in_model;
    const char *heading = schema_heading(trained, absent.columns[0]);
    char of_model[64] = "";
    if (in_model >= 0)
        (void)snprintf(of_model, sizeof of_model, " The model uses %" PRId64 " of them.", in_model);
    char taken[160] = "";
    if (counted > 0)
        (void)snprintf(taken, sizeof taken,
                       " Taken as holes, at the training mean: %" PRId64 "; as 0: %" PRId64
                       "; see --absent",
                       counted - at_zero, at_zero);
    comm_warn(comm, "%s lacks %" PRId64 " of the training columns, first %s.%s%s", name,
              absent.count, quote(span_of(heading)).text, of_model, taken);
}

Status stand_ins_fill(Comm *comm, const Dataset *training, const char *name, AbsentRule rule,
                      Dataset *other) {
    Absences absent = other->absent;
    if (absent.count == 0)
        return STATUS_OK;
    const Schema *schema = &training->schema;
    if (!schema->names || absent.columns[absent.count - 1] >= schema->columns)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s was encoded for other data", name);
    StandIns stand_ins;
    TRY(stand_ins_measure(comm, training, absent.columns, absent.count, &other->pool, &stand_ins));
    int64_t at_zero = 0;
    for (int64_t k = 0; k < absent.count; k++) {
        stand_ins.usual[k] = stand_in_under(rule, stand_ins.means[k], stand_ins.usual[k]);
        at_zero += stand_ins.usual[k] == 0;
    }
    stand_ins_warn(comm, name, &training->schema, absent, -1, at_zero);
    ConstantColumns constants = {absent.count, absent.columns, stand_ins.usual,
                                 training->schema.call_means != NULL};
    return at_zero == absent.count ? STATUS_OK : shard_add_constants(comm, &other->x, constants);
}
