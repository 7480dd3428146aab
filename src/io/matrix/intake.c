#include "io/matrix/intake.h"

#include <inttypes.h>

#include "io/lexical/limits.h"

enum { NAMES_A_ROUND = 1 << 14 };

Status intake_open(Intake *intake, int64_t rows, int64_t columns, int64_t entries) {
    Comm *comm = intake->comm;
    const ReadOptions *options = intake->options;
    intake->rows = rows;
    intake->columns = columns;
    intake->pool.error = comm->error;
    if (rows < 1 || rows > LIMIT_ROWS || columns < 1 || columns > LIMIT_INDEX)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s has %" PRId64 " rows and %" PRId64 " columns; the limits are 1 to %" PRId64
                  " and 1 to %" PRId64,
                  intake->name, rows, columns, LIMIT_ROWS, LIMIT_INDEX);
    TRY(comm_agree(comm));
    Shard *x = &intake->data->x;
    x->owners = grid_choose(options->owners, options->row_blocks,
                            (DataShape){(double)rows, (double)columns, (double)entries});
    x->block = block_of_rank(x->owners, comm->rank);
    x->rows = rows;
    intake->data->schema = (Schema){.columns = columns, .index_base = 1};
    return STATUS_OK;
}

Status intake_targets(Intake *intake, TargetSource *source) {
    const ReadOptions *options = intake->options;
    TargetNeed need = !options->target_optional ? TARGETS_NEEDED
                      : options->trained        ? TARGETS_ALL_OR_NONE
                                                : TARGETS_IF_ANY;
    return targets_read(intake->comm, source, intake->data->x.rows, need, intake->data);
}

/* The ranks take turns to keep a round's names. */
Status intake_row_names(Intake *intake, NameSource *source) {
    Comm *comm = intake->comm;
    NumberedNames round = {0};
    NumberedNames *held = &intake->data->row_names.held;
    for (int64_t first = 0; first < intake->rows; first += NAMES_A_ROUND) {
        int64_t count = intake->rows - first < NAMES_A_ROUND ? intake->rows - first : NAMES_A_ROUND;
        round.length = 0;
        if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
            source->fetch(source, first, count, &intake->pool, &round);
        TRY(names_pass(comm, &round, (int)(first / NAMES_A_ROUND % comm->size), &intake->data->pool,
                       held));
    }
    pool_free(&intake->pool, round.bytes);
    return comm_agree(comm);
}

Status intake_place_columns(Intake *intake) {
    Dataset *data = intake->data;
    TRY(dataset_align(intake->comm, intake->name, intake->options, data, &intake->placement));
    /* The builder's messages give places in the data, which need not be those in the file. */
    const char *name = pool_format(&intake->pool, "%s, counting from 0%s", intake->name,
                                   data->left_out.count > 0 ? " the rows that are used" : "");
    TRY(builder_create(intake->comm, name, data->x.owners, &intake->builder));
    builder_count_only(intake->builder, intake->options->census);
    return STATUS_OK;
}

/* Also tells whether the row itself is left out. */
static int64_t left_out_before(LeftOut gone, int64_t row, bool *is_left_out) {
    int64_t low = 0;
    for (int64_t high = gone.count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (gone.rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    *is_left_out = low < gone.count && gone.rows[low] == row;
    return low;
}

int64_t intake_rows_before(const Intake *intake, int64_t row) {
    bool is_left_out = false;
    return row - left_out_before(intake->data->left_out, row, &is_left_out);
}

Status intake_add_entries(Intake *intake, Triplet *entries, int64_t count) {
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++) {
        Triplet entry = entries[k];
        bool is_left_out = false;
        entry.row -= left_out_before(intake->data->left_out, entry.row, &is_left_out);
        entry.column = placement_of(&intake->placement, entry.column);
        entries[kept] = entry;
        kept += !is_left_out;
    }
    return builder_add_entries(intake->builder, entries, kept);
}

Status intake_finish(Intake *intake) {
    Dataset *data = intake->data;
    return builder_finish(intake->builder, data->x.rows, data->x.columns, data);
}

void intake_close(Intake *intake) {
    builder_destroy(intake->builder);
    pool_release(&intake->pool);
}
