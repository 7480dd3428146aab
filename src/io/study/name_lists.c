/* The root reads a list, and every rank then looks up the names that it holds. */
#include "io/study/name_lists.h"

#include "io/common/row_names.h"
#include "io/lexical/words.h"
#include "io/matrix/names.h"
#include "io/side/side_lines.h"
#include "io/table/csv_cells.h"

typedef struct {
    const char *option, *path;
    bool keeps;              /* what it names; else it leaves that out */
    const RowNames *rows;    /* either these are listed, */
    const Schema *columns;   /* or these */
    bool has_fid, lacks_fid; /* as far as a header tells */
} ListFile;

/* A name of one part may hold blanks, so blanks divide only PLINK's two. */
static void add_row(ListFile *file, Span line, bool is_first, NameList *list) {
    static const char *const FID[] = {"FID", NULL};
    static const char *const IID[] = {"IID", NULL};
    file->has_fid |= is_first && span_length(line) > 3 &&
                     span_is_one_of((Span){line.begin, line.begin + 3}, FID) &&
                     span_contains(span_of(" \t,"), line.begin[3]);
    bool by_blanks = file->rows->parts == 2 || file->has_fid;
    char delimiter = (char)(span_contains(line, ',') ? ',' : by_blanks ? ' ' : '\t');
    Cell first = {span_of(""), false};
    Cell second;
    cell_take(&line, delimiter, &first);
    file->lacks_fid |= is_first && span_is_one_of(first.text, IID);
    bool is_pair = by_blanks && !file->lacks_fid && cell_take(&line, delimiter, &second);
    if (!is_pair || file->rows->parts == 1) {
        name_list_add(list, is_pair ? second.text : first.text);
        return;
    }
    name_list_add(list, first.text);
    name_list_extend(list, '\t', second.text);
}

/* PLINK takes any number of ids a line. A table's headings may hold blanks. */
static void add_columns(const ListFile *file, Span line, NameList *list) {
    for (Cell cell; cell_take(&line, file->columns->variants ? ' ' : '\n', &cell);)
        name_list_add(list, cell.text);
}

static void read_lines(ListFile *file, NameList *list) {
    SideLines lines;
    SideSample sample;
    side_lines_open(&lines, file->path, false, &sample);
    for (Span line; side_lines_next(&lines, &line);)
        if (file->rows)
            add_row(file, span_trim(line), lines.taken == 1, list);
        else
            add_columns(file, line, list);
    if (lines.stream.fault.status != STATUS_OK)
        error_set(list->pool->error, lines.stream.fault.status, "%s %s: %s", file->option,
                  path_name(file->path), lines.stream.fault.message);
    text_stream_close(&lines.stream);
}

static void find_rows(const RowNames *rows, const Words *listed, int64_t *is_listed) {
    NumberedName name;
    for (int64_t at = 0; names_next(&rows->held, &at, &name);)
        is_listed[name.number] =
            words_find(listed, name.text) >= 0 || words_find(listed, name_parts(name.text, 1)) >= 0;
}

/* A column also answers to the table's column that it came from, or to its variant's id. */
static void find_columns(const Schema *schema, const Words *listed, int64_t *is_listed) {
    for (int64_t j = 0; j < schema->columns; j++) {
        const char *name = schema->names[j];
        const char *allele = schema->variants ? strrchr(name, '_') : NULL;
        Span other = allele ? (Span){name, allele} : span_of(schema_heading(schema, j));
        is_listed[j] = words_find(listed, span_of(name)) >= 0 || words_find(listed, other) >= 0;
    }
}

/* Collective. */
static Status mark_listed(Comm *comm, ListFile *file, int64_t count, Pool *pool, bool *is_out) {
    NameList list = {.pool = pool};
    if (comm->rank == COMM_ROOT)
        read_lines(file, &list);
    const char **names = NULL;
    TRY(name_list_share(&list, comm, &names));
    Words listed = {.pool = pool};
    for (int64_t k = 0; k < list.count; k++)
        words_add(&listed, span_of(names[k]));
    int64_t *is_listed = POOL_NEW(pool, int64_t, count);
    TRY(comm_agree(comm));
    if (file->rows) {
        find_rows(file->rows, &listed, is_listed);
        comm_reduce_integers(comm, COMM_MAX, is_listed, count);
    } else {
        find_columns(file->columns, &listed, is_listed);
    }
    bool names_any = false;
    for (int64_t k = 0; k < count; k++) {
        names_any |= is_listed[k] != 0;
        is_out[k] |= (is_listed[k] != 0) != file->keeps;
    }
    const char *unit = file->rows ? "rows" : "columns";
    if (!names_any && file->keeps)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s %s names none of the data's %s",
                         file->option, path_name(file->path), unit);
    if (!names_any && list.count > 0)
        comm_warn(comm, "%s %s names none of the data's %s", file->option, path_name(file->path),
                  unit);
    return STATUS_OK;
}

/* Collective. */
static Status apply_list(Comm *comm, ListFile file, int64_t count, bool *is_out) {
    if (!file.path)
        return STATUS_OK;
    if ((file.rows && file.rows->parts == 0) || (file.columns && !file.columns->names))
        return error_set(comm->error, STATUS_BAD_INPUT, "%s goes by name, and the data's %s",
                         file.option, file.rows ? "rows have none; see --id" : "columns have none");
    Pool pool = {.error = comm->error};
    Status status = mark_listed(comm, &file, count, &pool, is_out);
    pool_release(&pool);
    return status;
}

Status lists_mark_rows(Comm *comm, const StudyFilters *filters, const RowNames *names, int64_t rows,
                       bool *is_out) {
    TRY(apply_list(comm, (ListFile){"--keep", filters->keep, true, .rows = names}, rows, is_out));
    return apply_list(comm, (ListFile){"--remove", filters->remove, .rows = names}, rows, is_out);
}

Status lists_mark_columns(Comm *comm, const StudyFilters *filters, const Schema *schema,
                          bool *is_out) {
    TRY(apply_list(comm, (ListFile){"--extract", filters->extract, true, .columns = schema},
                   schema->columns, is_out));
    return apply_list(comm, (ListFile){"--exclude", filters->exclude, .columns = schema},
                      schema->columns, is_out);
}
