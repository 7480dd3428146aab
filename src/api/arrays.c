#include "api/arrays.h"

#include <math.h>
#include <string.h>

#include "api/problem.h"
#include "data/builder/row_block.h"
#include "data/builder/runs.h"
#include "options/options.h"
#include "options/reading.h"
#include "run/setup/team_size.h"

#define CSC_NAME "lassotune_csc"
#define SHAPE_FAULT "rows must be from 1 to 2147483647, and columns must not be negative"

static bool shape_is_possible(int64_t rows, int64_t columns) {
    return rows >= 1 && rows <= INT32_MAX && columns >= 0;
}

Status arrays_agree_on_fault(Comm *comm, const char *name, const char *fault) {
    if (fault)
        error_set(comm->error, STATUS_BAD_INPUT, "%s of rank %d: %s", name, comm->rank, fault);
    return comm_agree(comm);
}

Status arrays_check_parts(Comm *comm, Pool *pool, const char *name, const char *what,
                          ArrayPart mine) {
    ArrayPart *parts = POOL_NEW(pool, ArrayPart, comm->size);
    TRY(comm_agree(comm));
    comm_allgather(comm, &mine, sizeof mine, parts);
    for (int r = 0; r < comm->rank; r++) {
        if (parts[r].rows != mine.rows || parts[r].columns != mine.columns)
            error_set(comm->error, STATUS_BAD_INPUT, "%s: ranks %d and %d give different shapes",
                      name, r, comm->rank);
        if (parts[r].first < mine.end && mine.first < parts[r].end)
            error_set(comm->error, STATUS_BAD_INPUT, "%s: the %s of ranks %d and %d overlap", name,
                      what, r, comm->rank);
    }
    pool_free(pool, parts);
    return comm_agree(comm);
}

/* Collective. Chooses the teams and their grid, and sets the shape and the schema. */
static Status lay_out(Comm *comm, ArrayPart part, double own_entries,
                      const lassotune_options *options, Source *source) {
    DataShape shape = {(double)part.rows, (double)part.columns,
                       comm_total(comm, COMM_SUM, own_entries)};
    TRY(teams_choose_for_arrays(comm, shape, options, source));
    ReadOptions reading;
    TRY(read_options_on_grid(source->working_ranks, options, comm->error, &reading));
    Shard *x = &source->data.x;
    x->owners = grid_choose(reading.owners, reading.row_blocks, shape);
    x->block = block_of_rank(x->owners, comm->rank);
    x->rows = part.rows;
    x->columns = part.columns;
    source->data.schema = (Schema){.columns = part.columns, .index_base = reading.index_base != 0};
    return STATUS_OK;
}

/* ---- Runs of columns ---- */

typedef struct {
    EntrySource source;
    const lassotune_csc *csc;
} CallersEntries;

static Status copy_entries(const EntrySource *source, int64_t first, int64_t count, uint32_t *row,
                           double *value) {
    const lassotune_csc *csc = ((const CallersEntries *)source)->csc;
    if (count > 0) {
        memcpy(row, csc->row_index + first, (size_t)count * sizeof *row);
        memcpy(value, csc->values + first, (size_t)count * sizeof *value);
    }
    return STATUS_OK;
}

/* What is wrong with this rank's arguments, or NULL. The entries are checked once dealt. */
static const char *find_fault(const lassotune_csc *csc, const double *y, bool needs_y) {
    if (!csc || (needs_y && !y))
        return "the shard or y is NULL";
    if (!shape_is_possible(csc->rows, csc->columns))
        return SHAPE_FAULT;
    for (int64_t i = 0; y && i < csc->rows; i++)
        if (!isfinite(y[i]))
            return "y holds a value that is not finite";
    if (csc->column_count == 0)
        return NULL;
    if (csc->column_count < 0 || csc->first_column < 0 ||
        csc->column_count > csc->columns - csc->first_column)
        return "first_column and column_count reach outside the design";
    if (!csc->column_start || csc->column_start[0] < 0)
        return "column_start is NULL or negative";
    for (int64_t j = 0; j < csc->column_count; j++)
        if (csc->column_start[j + 1] < csc->column_start[j])
            return "column_start falls";
    bool empty = csc->column_start[csc->column_count] == csc->column_start[0];
    return empty || (csc->row_index && csc->values) ? NULL : "row_index or values is NULL";
}

/* Collective. Leaves out the empty columns, so that memory follows the entries. */
static Status list_run(Comm *comm, const lassotune_csc *csc, Shard *x) {
    const int64_t *start = csc->column_start;
    int64_t count = 0;
    for (int64_t j = 0; j < csc->column_count; j++)
        count += start[j + 1] > start[j];
    x->id = POOL_NEW(&x->pool, int64_t, count);
    x->start = POOL_NEW(&x->pool, int64_t, count + 1);
    TRY(comm_agree(comm));
    for (int64_t j = 0; j < csc->column_count; j++)
        if (start[j + 1] > start[j]) {
            x->id[x->count] = csc->first_column + j;
            x->start[x->count] = start[j];
            x->start[++x->count] = start[j + 1];
        }
    return STATUS_OK;
}

static int64_t count_entries(const lassotune_csc *csc) {
    return csc->column_count > 0 ? csc->column_start[csc->column_count] - csc->column_start[0] : 0;
}

/* Collective. */
static Status copy_targets(Comm *comm, const double *y, Dataset *data) {
    const Shard *x = &data->x;
    int64_t hash = y ? (int64_t)(targets_hash(owners_on(1, false), 0, y, x->rows) >> 1U) : 0;
    if (comm_total_integer(comm, COMM_MIN, hash) != hash)
        error_set(comm->error, STATUS_BAD_INPUT, "the ranks hold different y");
    data->y = y ? POOL_NEW(&data->pool, double, shard_rows(x)) : NULL;
    TRY(comm_agree(comm));
    for (int64_t i = 0; y && i < shard_rows(x); i++)
        data->y[i] = y[design_row(x->owners, x->block, i)];
    return STATUS_OK;
}

/* Collective. Every rank deals its entries to the working ranks. */
static Status copy_columns(Comm *comm, const lassotune_csc *csc, const double *y,
                           const lassotune_options *options, Source *source) {
    const char *fault = find_fault(csc, y, !option_given(options, "targets"));
    if (arrays_agree_on_fault(comm, CSC_NAME, fault) != STATUS_OK || fault)
        return comm->error->status;
    Dataset *data = &source->data;
    int64_t first = csc->column_count > 0 ? csc->first_column : 0;
    ArrayPart part = {csc->rows, csc->columns, first, first + csc->column_count};
    TRY(arrays_check_parts(comm, &data->pool, CSC_NAME, "columns", part));
    TRY(lay_out(comm, part, (double)count_entries(csc), options, source));
    TRY(copy_targets(comm, y, data));
    TRY(list_run(comm, csc, &data->x));
    CallersEntries entries = {{CSC_NAME, copy_entries}, csc};
    TRY(dataset_take_runs(comm, &entries.source, data));
    source->fingerprint = dataset_fingerprint(comm, data);
    return STATUS_OK;
}

lassotune_status lassotune_problem_from_csc(lassotune_context *context, const lassotune_csc *shard,
                                            const double *y, const lassotune_options *options,
                                            lassotune_problem **problem) {
    *problem = problem_begin(context);
    if (*problem)
        copy_columns(&context->comm, shard, y, options, &(*problem)->source);
    return problem_end(context, problem);
}

/* ---- Blocks of rows ---- */

static const char *find_sparse_fault(const RowBlock *block) {
    const int64_t *start = block->start;
    if (!start || start[0] < 0)
        return "row_start is NULL or negative";
    for (int64_t i = 0; i < block->row_count; i++)
        if (start[i + 1] < start[i])
            return "row_start falls";
    if (start[block->row_count] > start[0] && !block->column)
        return "column_index is NULL";
    for (int64_t k = start[0]; k < start[block->row_count]; k++)
        if (block->column[k] < 0 || block->column[k] >= block->columns)
            return "column_index reaches outside the design";
    return NULL;
}

static const char *find_block_fault(const RowBlock *block) {
    if (!shape_is_possible(block->rows, block->columns))
        return SHAPE_FAULT;
    if (block->row_count == 0)
        return NULL;
    if (block->row_count < 0 || block->first_row < 0 ||
        block->row_count > block->rows - block->first_row)
        return "first_row and row_count reach outside the design";
    if (!block->is_dense)
        return find_sparse_fault(block);
    return block->cells.first || block->columns == 0 ? NULL : "values is NULL";
}

/* Collective. */
static Status check_coverage(Comm *comm, const char *name, const RowBlock *block) {
    int64_t given[] = {block->row_count, block->y ? block->row_count : 0};
    comm_reduce_integers(comm, COMM_SUM, given, 2);
    if (given[0] != block->rows)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s: the ranks give %lld of the %lld rows",
                         name, (long long)given[0], (long long)block->rows);
    if (given[1] != 0 && given[1] != block->rows)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s: some ranks give y and others do not",
                         name);
    return STATUS_OK;
}

/* Collective. */
static Status copy_rows(Comm *comm, const char *name, RowBlock block, const char *fault,
                        const lassotune_options *options, Source *source) {
    fault = fault ? fault : find_block_fault(&block);
    if (arrays_agree_on_fault(comm, name, fault) != STATUS_OK || fault)
        return comm->error->status;
    Dataset *data = &source->data;
    block.first_row = block.row_count > 0 ? block.first_row : 0;
    ArrayPart part = {block.rows, block.columns, block.first_row,
                      block.first_row + block.row_count};
    TRY(arrays_check_parts(comm, &data->pool, name, "rows", part));
    TRY(check_coverage(comm, name, &block));
    double entries = (double)block.row_count * (double)block.columns;
    if (!block.is_dense && block.row_count > 0)
        entries = (double)(block.start[block.row_count] - block.start[0]);
    TRY(lay_out(comm, part, entries, options, source));
    TRY(dataset_take_rows(comm, name, &block, data->x.owners, data));
    source->fingerprint = dataset_fingerprint(comm, data);
    return STATUS_OK;
}

lassotune_status lassotune_problem_from_csr(lassotune_context *context, const lassotune_csr *block,
                                            const double *y, const lassotune_options *options,
                                            lassotune_problem **problem) {
    lassotune_csr csr = block ? *block : (lassotune_csr){0};
    RowBlock rows = {csr.rows,
                     csr.columns,
                     csr.first_row,
                     csr.row_count,
                     y,
                     .start = csr.row_start,
                     .column = csr.column_index,
                     .value = csr.values};
    *problem = problem_begin(context);
    if (*problem)
        copy_rows(&context->comm, "lassotune_csr", rows, block ? NULL : "the block is NULL",
                  options, &(*problem)->source);
    return problem_end(context, problem);
}

lassotune_status lassotune_problem_from_dense(lassotune_context *context,
                                              const lassotune_dense *block, const double *y,
                                              const lassotune_options *options,
                                              lassotune_problem **problem) {
    static const ColumnKind kinds[] = {COLUMN_DOUBLES, COLUMN_FLOATS, COLUMN_BYTES};
    lassotune_dense dense = block ? *block : (lassotune_dense){0};
    bool known = (unsigned)dense.type < sizeof kinds / sizeof *kinds;
    const char *fault = known ? NULL : "type is not a lassotune_cell_type";
    Strided cells = {kinds[known ? dense.type : 0], dense.values, dense.row_stride,
                     dense.column_stride};
    RowBlock rows = {dense.rows, dense.columns,    dense.first_row, dense.row_count,
                     y,          .is_dense = true, .cells = cells};
    *problem = problem_begin(context);
    if (*problem)
        copy_rows(&context->comm, "lassotune_dense", rows, block ? fault : "the block is NULL",
                  options, &(*problem)->source);
    return problem_end(context, problem);
}
