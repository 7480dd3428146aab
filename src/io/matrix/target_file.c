#include "io/matrix/target_file.h"

#include "io/side/case_codes.h"
#include "io/side/side_reader.h"

typedef struct {
    TargetSource source;
    SideReader reader;
} TargetFile;

static Status fetch(TargetSource *source, int64_t first, int64_t count, double *y) {
    const SideValues *found = &((const TargetFile *)source)->reader.found;
    for (int64_t k = 0; k < count; k++) {
        y[k] = found->values[first + k];
        if (found->labels && !isnan(y[k]))
            TRY(targets_label(source, span_of(found->labels[(int64_t)y[k]]), &y[k]));
    }
    return STATUS_OK;
}

/* --target serves all the files of a run, and a later one may have y as its only column. */
Status target_file_read(Intake *intake, TargetRules rules) {
    const ReadOptions *options = intake->options;
    const Schema *trained = options->trained;
    Dataset *data = intake->data;
    SideQuery query = {.path = options->target_file,
                       .what = read_target_option(options),
                       .kind = SIDE_TARGET,
                       .column = options->target || !trained ? options->target : trained->target,
                       .column_may_lack = trained != NULL,
                       .missing =
                           options->missing || !trained ? options->missing : trained->missing,
                       .unit = "row",
                       .expected = intake->rows,
                       .unwanted = data->left_out,
                       .names = data->row_names,
                       .may_lack = true,
                       .minus_nine_is_missing = rules.is_plink,
                       .are_words = trained && trained->labels,
                       .other_count = intake->columns,
                       .other_advice = rules.turn_advice};
    TargetFile file = {.source = {path_name(query.path), fetch, NULL}};
    Status status = side_reader_rows(&file.reader, intake->comm, &query);
    SideValues *found = &file.reader.found;
    if (status == STATUS_OK && rules.is_plink && options->wants_two_classes && !found->labels)
        codes_mark_unknown(found->values, found->count);
    if (status == STATUS_OK && options->target)
        data->schema.target = pool_format(&data->pool, "%s", options->target);
    if (status == STATUS_OK && options->missing)
        data->schema.missing = pool_format(&data->pool, "%s", options->missing);
    if (status == STATUS_OK)
        status = intake_targets(intake, &file.source);
    side_table_close(&file.reader.table);
    return status;
}
