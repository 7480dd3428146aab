#include "io/side/side_reader.h"

#include <inttypes.h>

#include "io/lexical/unicode.h"
#include "io/side/side_join.h"
#include "io/side/side_probe.h"

/* What the root finds of the rows or columns whose values count. */
typedef struct {
    int64_t wanted, found;
    int64_t sharing;                      /* how many have the line of an earlier one */
    int64_t first_absent, first_in_doubt; /* or -1 */
} Coverage;

static Coverage measure_coverage(SideTable *table, const int64_t *place) {
    const SideQuery *query = table->query;
    Coverage coverage = {.first_absent = -1, .first_in_doubt = -1};
    bool *is_taken = POOL_NEW(&table->pool, bool, table->count);
    for (int64_t k = query->expected - 1, last = query->unwanted.count - 1; is_taken && k >= 0;
         k--) {
        if (last >= 0 && query->unwanted.rows[last] == k) {
            last--;
            continue;
        }
        coverage.wanted++;
        coverage.found += place[k] != PLACE_ABSENT;
        if (place[k] < 0) {
            *(place[k] == PLACE_ABSENT ? &coverage.first_absent : &coverage.first_in_doubt) = k;
            continue;
        }
        coverage.sharing += is_taken[place[k]];
        is_taken[place[k]] = true;
    }
    pool_free(&table->pool, is_taken);
    return coverage;
}

/* Names that only count are positions, unless that would leave the file unfit and they all match.
 */
static bool goes_by_name(const SideTable *table, const SideJoin *join, Coverage coverage) {
    if (join->in_same_order || coverage.found == 0)
        return false;
    if (table->keys_count && (join->data_counts || table->count == table->query->expected))
        return false;
    return coverage.found == coverage.wanted || !(table->keys_count || join->data_counts);
}

/* Why matching by position deserves a warning, or NULL. `join` is NULL unless both the file and the
 * data have names. */
static const char *doubt_of_position(const SideTable *table, const SideJoin *join,
                                     Coverage coverage) {
    const SideLayout *layout = &table->layout;
    const RowNames *names = &table->query->names;
    bool data_has_names = join ? !join->data_counts : names->parts > 0 && !names->may_count;
    bool is_guess = layout->keys == KEYS_NONE || layout->keys == KEYS_GUESSED;
    if (join && join->in_same_order)
        return NULL;
    if (table->keys_count)
        return data_has_names && coverage.found > 0 ? "its row names only count" : NULL;
    if (data_has_names && table->query->kind == SIDE_LINE && is_guess)
        return layout->seems_named ? "it shares no name with the data" : NULL;
    if (data_has_names)
        return is_guess && !layout->is_unkeyed ? NULL : "it shares no name with the data";
    return !is_guess || layout->seems_named ? "it has names, but the data has none" : NULL;
}

static void take_by_position(SideReader *reader, const Comm *comm, const SideJoin *join,
                             Coverage coverage) {
    SideTable *table = &reader->table;
    const SideQuery *query = table->query;
    bool in_order = join && join->in_same_order;
    if (table->shares_last_parts && table->layout.keys != KEYS_UNHEADED && coverage.found == 0) {
        error_set(&table->fault, STATUS_BAD_INPUT,
                  "it has IIDs of the data, but with other FIDs; correct the FIDs, or remove their "
                  "column to join by IID alone");
        return;
    }
    if (table->layout.needs_join && !in_order) {
        side_layout_refuse(&table->layout, query, &table->fault);
        return;
    }
    side_values_by_position(table, comm, in_order ? join->header_lines : -1, &reader->found);
    const char *cause = doubt_of_position(table, join, coverage);
    if (!cause)
        return;
    if (table->fault.status == STATUS_OK)
        comm_warn(comm, "%s %s: %s, so its values are matched to the %ss by position", query->what,
                  path_name(table->file), cause, query->unit);
    else if (table->fault_line == 0) {
        Error fault = table->fault;
        error_clear(&table->fault);
        error_set(&table->fault, fault.status, "%s, and %s", cause, fault.message);
    }
}

/* Collective. The rank that holds the name makes the message. */
static Status refuse_name(Comm *comm, const SideQuery *query, int64_t number, bool is_absent) {
    NumberedName name;
    for (int64_t at = 0; names_next(&query->names.held, &at, &name);) {
        if (name.number != number)
            continue;
        Span last = name_parts(name.text, 1);
        bool has_family = last.begin > name.text.begin;
        error_set(comm->error, STATUS_BAD_INPUT, "%s %s %s the %s %s%s%s", query->what,
                  path_name(query->path),
                  is_absent ? "has no line for" : "gives several values for", query->unit,
                  has_family ? quote((Span){name.text.begin, last.begin - 1}).text : "",
                  has_family ? " " : "", quote(last).text);
    }
    return comm_agree(comm);
}

/* Collective. Takes the values by name or by position, whichever the root finds right. */
static Status take_joined(SideReader *reader, Comm *comm, const SideJoin *join) {
    SideTable *table = &reader->table;
    const SideQuery *query = table->query;
    int64_t refused[] = {-1, -1}; /* a name in doubt, and an absent one */
    Coverage coverage = {0};
    bool by_name = false;
    if (comm->rank == COMM_ROOT) {
        coverage = measure_coverage(table, join->place);
        by_name = goes_by_name(table, join, coverage);
        reader->is_joined = by_name || join->in_same_order;
        refused[0] = by_name ? coverage.first_in_doubt : -1;
        refused[1] = by_name && !query->may_lack ? coverage.first_absent : -1;
    }
    comm_broadcast(comm, refused, sizeof refused, COMM_ROOT);
    if (refused[0] >= 0 || refused[1] >= 0)
        return refuse_name(comm, query, refused[refused[0] < 0], refused[0] < 0);
    if (by_name && join->data_counts)
        comm_warn(comm, "%s %s: its names are taken as the numbers of the data's rows", query->what,
                  path_name(table->file));
    if (by_name && coverage.sharing > 0 && !query->shares_lines)
        comm_warn(comm,
                  "%s %s: %" PRId64 " rows repeat the name of another, and get the same value",
                  query->what, path_name(table->file), coverage.sharing);
    if (by_name)
        side_values_by_place(table, comm, join->place, &reader->found);
    else if (comm->rank == COMM_ROOT)
        take_by_position(reader, comm, join, coverage);
    side_table_report(table, comm->error);
    return comm_agree(comm);
}

/* Collective. Gives the parts of the file's names, or 0 if there is nothing to join. */
static Status open_table(SideReader *reader, Comm *comm, const SideQuery *query, int *key_parts) {
    SideTable *table = &reader->table;
    if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
        side_table_open(table, comm);
    if (query->names.parts > 0)
        TRY(side_probe_keys(comm, table));
    if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
        side_table_start(table);
    side_table_report(table, comm->error);
    TRY(comm_agree(comm));
    *key_parts = query->names.parts > 0 ? table->layout.key_parts : 0;
    comm_broadcast(comm, key_parts, sizeof *key_parts, COMM_ROOT);
    return STATUS_OK;
}

/* Collective. */
static Status take_unjoined(SideReader *reader, Comm *comm) {
    if (comm->rank == COMM_ROOT) {
        while (side_table_next(&reader->table, NULL))
            continue;
        take_by_position(reader, comm, NULL, (Coverage){0});
    }
    side_table_report(&reader->table, comm->error);
    return comm_agree(comm);
}

Status side_reader_rows(SideReader *reader, Comm *comm, const SideQuery *query) {
    *reader = (SideReader){.table = {.query = query, .pool = {.error = comm->error}}};
    int key_parts = 0;
    TRY(open_table(reader, comm, query, &key_parts));
    if (key_parts == 0)
        return take_unjoined(reader, comm);
    SideJoin join;
    TRY(side_join(comm, &reader->table, key_parts, query->expected, &join));
    return take_joined(reader, comm, &join);
}

/* ---- Columns ---- */

/* A column also answers to the name of the table's column that it came from, or to its variant's
 * id. That other name has the column's number plus the count of columns. */
static void list_column_names(const Schema *schema, Pool *pool, NumberedNames *names) {
    const Span none = {NULL, NULL};
    for (int64_t j = 0; schema->names && j < schema->columns; j++) {
        const char *name = schema->names[j];
        const char *allele = schema->call_means ? strrchr(name, '_') : NULL;
        names_add(names, pool, j, none, span_of(name));
        if (schema->sources.names)
            names_add(names, pool, schema->columns + j, none,
                      span_of(schema->sources.names[schema_source_of(schema, j)]));
        else if (allele)
            names_add(names, pool, schema->columns + j, none, (Span){name, allele});
    }
}

/* A misspelt name would otherwise leave its column with the default in silence. */
static void warn_of_unused_lines(SideTable *table, const Comm *comm, const SideJoin *join,
                                 int64_t numbers) {
    bool *is_used = POOL_NEW(&table->pool, bool, table->count);
    for (int64_t k = 0; is_used && k < numbers; k++)
        if (join->place[k] >= 0)
            is_used[join->place[k]] = true;
    int64_t unused = 0;
    int64_t first = 0;
    /* The first line may be a header that nothing has shown to be one. */
    bool may_be_header = !table->layout.has_header && table->count > 0 && isnan(table->cells[0]);
    for (int64_t k = table->count - 1; is_used && k >= may_be_header; k--) {
        unused += !is_used[k];
        first = is_used[k] ? first : k;
    }
    if (unused > 0 && unused < table->count - may_be_header && !join->in_same_order)
        comm_warn(comm,
                  "%s %s: %" PRId64 " of its names are repeats or no columns of the data, first in "
                  "line %" PRId64,
                  table->query->what, path_name(table->file), unused,
                  side_table_line(table, first));
}

Status side_reader_columns(SideReader *reader, Comm *comm, SideQuery *query, const Schema *schema) {
    SideTable *table = &reader->table;
    int64_t columns = query->expected;
    query->names = (RowNames){.parts = schema->names && schema->columns == columns};
    query->shares_lines = true;
    *reader = (SideReader){.table = {.query = query, .pool = {.error = comm->error}}};
    if (comm->rank == COMM_ROOT && query->names.parts > 0)
        list_column_names(schema, &table->pool, &query->names.held);
    int key_parts = 0;
    TRY(open_table(reader, comm, query, &key_parts));
    if (key_parts == 0)
        return take_unjoined(reader, comm);
    SideJoin join;
    TRY(side_join(comm, table, key_parts, 2 * columns, &join));
    if (comm->rank == COMM_ROOT && !table->keys_count)
        warn_of_unused_lines(table, comm, &join, 2 * columns);
    for (int64_t j = 0; comm->rank == COMM_ROOT && j < columns; j++)
        if (join.place[j] == PLACE_ABSENT)
            join.place[j] = join.place[columns + j];
    return take_joined(reader, comm, &join);
}
