#include "run/held_out/predictions_file.h"

#include "base/spelling.h"
#include "criterion/softmax.h"
#include "io/common/name_feed.h"
#include "io/common/output.h"
#include "io/common/text_writer.h"
#include "options/options.h"
#include <string.h>

enum { NUMBERS_AT_ONCE = 1 << 20 };

typedef struct {
    Pool pool;
    const HeldOut *held;
    const Dataset *file;
    const double **targets;
    int target_count;
    bool is_named;
    NameFeed names;
    /* On the root: */
    TextWriter *writer;
    int64_t lines, left_out; /* written so far, and those of them that are not in the data */
} PredictionsFile;

const char *predictions_path(const Run *run) {
    return option_text(run->settings.given, "predictions");
}

/* The validation file, or else DATA as it was read, which knows its rows' names and the rows that
 * were left out. */
static const Dataset *file_as_read(const Run *run) {
    return run->setup.plan.rows.has_validation ? &run->setup.inputs.validation : &run->source->data;
}

/* Teams that share repeats have not been joined yet, and must all fail or none. */
Status predictions_check(const Run *run) {
    Comm *comm = run->repeats.on_teams ? run->team.working : run->comm;
    if (!predictions_path(run))
        return STATUS_OK;
    if (option_flag(run->settings.given, "ids"))
        TRY(name_feed_check(comm, run->setup.plan.rows.has_validation ? "--val" : "DATA",
                            file_as_read(run)));
    return output_check(comm, predictions_path(run));
}

/* Replaces a row's scores with what `predict` gives. They lie `stride` apart. */
static void apply_link(const Loss *loss, double *z, int outputs, int64_t stride) {
    RowScores classes = {0};
    for (int k = 0; loss_has_classes(loss) && k < outputs; k++)
        row_scores_add(&classes, k, z[k * stride], class_log_weight(loss, z[k * stride]), false);
    for (double *own = z; own < z + outputs * stride; own += stride)
        *own = loss_has_classes(loss) ? row_probability(&classes, class_log_weight(loss, *own))
                                      : loss->mean(*own);
}

static void write_targets(const PredictionsFile *out, const HeldRows *rows, int64_t at) {
    const Schema *schema = out->held->run->setup.inputs.target_schema;
    for (int t = 0; t < out->target_count; t++) {
        double y = rows->y[t * rows->length + at];
        char end = t + 1 < out->target_count ? ' ' : ',';
        if (out->target_count == 1 && y >= 0 && y < (double)schema->label_count)
            writer_cell(out->writer, schema->labels[(int64_t)y], end);
        else
            writer_plain(out->writer, spell_briefly(y).text, end);
    }
}

static void write_row(const PredictionsFile *out, const HeldRows *rows, int64_t at) {
    int outputs = out->held->outputs;
    bool is_validated = rows->fold[at] > 0;
    writer_plain(out->writer, is_validated ? spell_briefly(rows->fold[at] - 1).text : "", ',');
    write_targets(out, rows, at);
    if (!is_validated) {
        writer_plain(out->writer, "", '\n');
        return;
    }
    apply_link(&out->held->run->setup.loss, rows->z + at, outputs, rows->length);
    for (int k = 0; k < outputs; k++)
        writer_number(out->writer, rows->z[k * rows->length + at], k + 1 < outputs ? ' ' : '\n');
}

/* Without names, their lines keep the others in step with those of the file. */
static void write_left_out(PredictionsFile *out) {
    LeftOut gone = out->is_named ? (LeftOut){0} : file_as_read(out->held->run)->left_out;
    for (; out->left_out < gone.count && gone.rows[out->left_out] == out->lines; out->lines++) {
        writer_plain(out->writer, ",,", '\n');
        out->left_out++;
    }
}

/* A family and a person get a cell each. */
static void write_name(const PredictionsFile *out, const char *name, Pool *scratch) {
    const char *tab = strchr(name, '\t');
    if (tab)
        writer_cell(out->writer, pool_format(scratch, "%.*s", (int)(tab - name), name), ',');
    writer_cell(out->writer, tab ? tab + 1 : name, ',');
}

/* Collective, like all below. */
static Status write_stretch(PredictionsFile *out, Stretches stretch, Pool *scratch) {
    const Shard *x = &out->file->x;
    Comm *comm = out->held->run->comm;
    int blocks = x->owners.row_blocks;
    HeldRows rows;
    TRY(held_out_gather(out->held, stretch, out->targets, out->target_count, scratch, &rows));
    int64_t first = stretch.first * blocks;
    int64_t count = rows.length < x->rows - first ? rows.length : x->rows - first;
    const char **names = NULL;
    if (out->is_named)
        TRY(name_feed_take(&out->names, comm, first, count, scratch, &names));
    if (comm->rank != COMM_ROOT || out->writer->error->status != STATUS_OK)
        return STATUS_OK;
    locale_t before = plain_locale_enter();
    for (int64_t k = 0; k < count; k++, out->lines++) {
        write_left_out(out);
        if (names)
            write_name(out, names[k], scratch);
        write_row(out, &rows, k % blocks * stretch.length + k / blocks);
    }
    write_left_out(out);
    plain_locale_leave(before);
    return STATUS_OK;
}

static Status write_rows(PredictionsFile *out) {
    const Shard *x = &out->file->x;
    int64_t longest = rows_of_block(x->owners, 0, x->rows);
    int64_t numbers = (2 + out->target_count + out->held->outputs) * (int64_t)x->owners.row_blocks;
    int64_t length = 1 + NUMBERS_AT_ONCE / numbers;
    Stretches stretch = {.length = length < longest ? length : longest, .count = 1};
    for (; stretch.first < longest; stretch.first += stretch.length) {
        Pool scratch = {.error = out->pool.error};
        Status status = write_stretch(out, stretch, &scratch);
        pool_release(&scratch);
        TRY(status);
    }
    return STATUS_OK;
}

/* The targets of a joint model are expanded one by one. */
static Status find_targets(PredictionsFile *out) {
    const Run *run = out->held->run;
    const Targets *many = run->setup.inputs.targets[out->held->rows->has_validation];
    out->target_count = many ? (int)many->count : 1;
    out->targets = POOL_NEW(&out->pool, const double *, out->target_count);
    for (int t = 0; out->targets && t < out->target_count; t++) {
        double *y = many ? POOL_NEW(&out->pool, double, shard_rows(&out->file->x)) : NULL;
        if (y)
            targets_expand(many, t, y);
        out->targets[t] = many ? y : out->file->y;
    }
    return comm_agree(run->comm);
}

static Status write_file(PredictionsFile *out, Error *fault, Record *record) {
    Comm *comm = out->held->run->comm;
    out->writer = POOL_NEW(&out->pool, TextWriter, 1);
    TRY(find_targets(out));
    out->writer->error = fault;
    out->writer->path = predictions_path(out->held->run);
    const Dataset *named = file_as_read(out->held->run);
    out->is_named = option_flag(out->held->run->settings.given, "ids");
    if (out->is_named) {
        TRY(name_feed_open(&out->names, comm, named, &out->pool));
        writer_plain(out->writer, named->row_names.parts == 2 ? "fid,iid" : "id", ',');
    }
    writer_plain(out->writer, "fold,y,prediction", '\n');
    TRY(write_rows(out));
    if (comm->rank == COMM_ROOT && writer_finish(out->writer) != STATUS_OK)
        comm_warn(comm, "--predictions: %s", fault->message);
    if (comm_total_integer(comm, COMM_MAX, fault->status != STATUS_OK))
        record_put_flag(record, "summary/predictions_failed", true);
    return comm_agree(comm);
}

Status predictions_write(const HeldOut *held, Record *record) {
    PredictionsFile out = {{.error = held->pool.error}, held, .file = held_out_file(held)};
    Error fault = {0};
    Status status = write_file(&out, &fault, record);
    if (out.writer)
        writer_discard(out.writer);
    pool_release(&out.pool);
    return status;
}
