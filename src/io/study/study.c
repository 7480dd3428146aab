#include "io/study/study.h"

#include <inttypes.h>

#include "data/builder/reshape.h"
#include "io/study/covariates.h"
#include "io/study/name_lists.h"

void study_start(Study *study, Comm *comm, const char *name, const ReadOptions *options,
                 Dataset *data) {
    *study = (Study){comm, name, options, data, .pool.error = comm->error};
}

void study_close(Study *study) {
    side_table_close(&study->covariates.reader.table);
    pool_release(&study->pool);
}

/* On the root. Renumbers marks by the file's rows, in place, as marks by the data's. */
static void skip_left_out(LeftOut left_out, int64_t file_rows, bool *is_out) {
    for (int64_t row = 0, passed = 0; row < file_rows; row++)
        if (passed < left_out.count && left_out.rows[passed] == row)
            passed++;
        else
            is_out[row - passed] = is_out[row];
}

/* On the root. Predictions are matched to rows by their order, so `predict` loses none. */
static void mark_rows_without_covariates(const Study *study, bool *is_out) {
    const SideSheet *sheet = &study->covariates;
    bool predicts = study->options->trained && study->options->target_optional;
    int64_t lacking = 0;
    for (int64_t row = 0; row < study->data->x.rows; row++)
        if (!is_out[row] && !side_sheet_line(sheet, row).begin) {
            is_out[row] = !predicts;
            lacking++;
        }
    if (lacking > 0)
        comm_warn(study->comm, "%s %s has no line for %" PRId64 " rows of %s, %s",
                  sheet->query.what, path_name(sheet->query.path), lacking, study->name,
                  predicts ? "whose covariates are taken as holes" : "which are left out");
}

Status study_choose_rows(Study *study, LeftOut *gone) {
    Comm *comm = study->comm;
    const Dataset *data = study->data;
    const ReadOptions *options = study->options;
    int64_t rows = data->x.rows;
    int64_t file_rows = rows + data->left_out.count;
    bool *is_out = POOL_NEW(&study->pool, bool, file_rows);
    TRY(comm_agree(comm));
    TRY(lists_mark_rows(comm, &options->filters, &data->row_names, file_rows, is_out));
    if (comm->rank == COMM_ROOT)
        skip_left_out(data->left_out, file_rows, is_out);
    if (options->covariates.path)
        TRY(covariates_open(&study->covariates, comm, options, data, &study->pool));
    if (options->covariates.path && comm->rank == COMM_ROOT)
        mark_rows_without_covariates(study, is_out);
    comm_broadcast(comm, is_out, rows * (int64_t)sizeof *is_out, COMM_ROOT);
    /* Pages that are never written cost nothing. */
    int64_t *list = pool_alloc_raw(&study->pool, rows, sizeof *list);
    *gone = (LeftOut){0, list};
    for (int64_t row = 0; list && row < rows; row++)
        if (is_out[row])
            list[gone->count++] = row;
    if (gone->count == rows && rows > 0)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s: no row remains after --keep, --remove and --covariates", study->name);
    return comm_agree(comm);
}

Status study_add_covariates(Study *study) {
    return study->options->covariates.path
               ? covariates_add(&study->covariates, study->comm, study->options, study->data)
               : STATUS_OK;
}

void study_tell(const Study *study, int64_t columns, int64_t file_columns) {
    const Dataset *data = study->data;
    const StudyFilters *filters = &study->options->filters;
    bool are_genotypes = data->schema.variants != NULL;
    if (filters_rows(filters) || filters_columns(filters))
        comm_warn(study->comm,
                  "%s: %" PRId64 " of %" PRId64 " %s and %" PRId64 " of %" PRId64 " %s remain",
                  study->name, data->x.rows, data->x.rows + data->left_out.count,
                  are_genotypes ? "people" : "rows", columns, file_columns,
                  are_genotypes ? "variants" : "columns");
}

/* ---- Data that has been read whole ---- */

/* Collective. */
static Status drop_rows(Study *study) {
    Comm *comm = study->comm;
    Dataset *data = study->data;
    LeftOut gone = {0};
    TRY(study_choose_rows(study, &gone));
    if (gone.count == 0)
        return STATUS_OK;
    /* A census has only counted the entries, so those of the rows that remain are estimated. */
    double share = 1 - (double)gone.count / (double)data->x.rows;
    int64_t estimate = (int64_t)(share * (double)data->entries);
    TRY(dataset_drop_rows(comm, gone, data));
    data->entries = study->options->census ? estimate : data->entries;
    data->left_out = comm->rank == COMM_ROOT ? left_out_join(data->left_out, gone, &data->pool)
                                             : (LeftOut){data->left_out.count + gone.count, NULL};
    return comm_agree(comm);
}

/* Collective. A later file has the training data's positions, whose model knows what to leave out.
 */
static Status drop_columns(Study *study) {
    Comm *comm = study->comm;
    Dataset *data = study->data;
    Schema own = schema_without_covariates(&data->schema);
    int64_t kept = own.columns;
    if (filters_columns(&study->options->filters) && !study->options->trained) {
        bool *is_out = POOL_NEW(&study->pool, bool, data->schema.columns);
        TRY(comm_agree(comm));
        TRY(lists_mark_columns(comm, &study->options->filters, &own, is_out));
        for (int64_t j = 0; j < own.columns; j++)
            kept -= is_out[j];
        if (kept == 0)
            return error_set(comm->error, STATUS_BAD_INPUT,
                             "%s: no column remains after --extract and --exclude", study->name);
        int64_t lost = shard_drop_columns(&data->x, is_out, data->schema.columns);
        data->entries -= comm_total_integer(comm, COMM_SUM, lost);
    }
    study_tell(study, kept, own.columns);
    return STATUS_OK;
}

Status study_apply(Comm *comm, const char *name, const ReadOptions *options, Dataset *data) {
    if (!reads_a_study(options))
        return STATUS_OK;
    Study study;
    study_start(&study, comm, name, options, data);
    if (drop_rows(&study) == STATUS_OK && drop_columns(&study) == STATUS_OK)
        study_add_covariates(&study);
    study_close(&study);
    return comm->error->status;
}
