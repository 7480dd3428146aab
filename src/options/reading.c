#include "options/reading.h"

#include "hypergrad/hypergrad.h"
#include "model/loss.h"
#include "options/options.h"
#include "solver/methods.h"

#include <string.h>

static void request_side_columns(const lassotune_options *options, ReadOptions *reading) {
    static const SideRequest by_row[] = {
        {"weights", .is_category = false}, {"fold-file", .is_category = true},
        {"groups", .is_category = true},   {"sure-probe", .is_category = false},
        {"offset", .is_category = false},  {"exposure", .is_category = false},
        {"event", .is_category = false},   {"strata", .is_category = true}};
    _Static_assert(sizeof by_row / sizeof *by_row <= MAX_SIDE_COLUMNS, "all may be given");
    for (size_t k = 0; k < sizeof by_row / sizeof *by_row; k++) {
        SideRequest side = by_row[k];
        side.name = side_column_name(option_text(options, side.option));
        if (side.name)
            reading->sides[reading->side_count++] = side;
    }
}

static StudyFilters study_filters(const lassotune_options *options) {
    return (StudyFilters){option_text(options, "keep"),
                          option_text(options, "remove"),
                          option_text(options, "extract"),
                          option_text(options, "exclude"),
                          option_given(options, "min-maf") ? option_number(options, "min-maf") : 0,
                          option_given(options, "max-missing"),
                          option_number(options, "max-missing")};
}

/* With --positive a single y may have any number of labels, but each of many targets has two. */
static bool wants_two_classes(const lassotune_options *options) {
    return loss_named(option_text(options, "loss"))->classifies &&
           (!option_given(options, "positive") || option_given(options, "targets"));
}

ReadOptions reading_settings(const lassotune_options *options) {
    static const int bases[] = {INDEX_BASE_AUTO, 0, 1};
    ReadOptions reading = {
        .index_base = bases[option_choice(options, "index-base")],
        .target = option_text(options, "target"),
        .targets = option_text(options, "targets"),
        .target_file = option_text(options, "target-file"),
        .id = option_text(options, "id"),
        .transpose = option_flag(options, "transpose"),
        .delimiter = option_text(options, "delimiter"),
        .decimal = (DecimalMark)option_choice(options, "decimal"),
        .header = (HeaderRule)option_choice(options, "header"),
        .encoding = option_text(options, "encoding"),
        .member = option_text(options, "member"),
        .missing = option_text(options, "missing"),
        .ignore = option_text(options, "ignore"),
        .categorical = option_text(options, "categorical"),
        .filters = study_filters(options),
        .covariates.path = option_text(options, "covariates"),
        .wants_two_classes = wants_two_classes(options),
    };
    request_side_columns(options, &reading);
    return reading;
}

AbsentRule absent_rule(const lassotune_options *options) {
    return (AbsentRule)option_choice(options, "absent");
}

ReadOptions read_options_from(const Comm *comm, const lassotune_options *options) {
    ReadOptions reading = reading_settings(options);
    reading.owners = owners_on(comm->size, option_flag(options, "dedicated-coordinator"));
    return reading;
}

static bool needs_whole_columns(const lassotune_options *options) {
    return solver_at(option_choice(options, "solver"))->cyclic ||
           hypergrad_at(option_choice(options, "hypergradient"))->begin ||
           strcmp(option_text(options, "gather"), "always") == 0;
}

Status read_options_on_grid(int ranks, const lassotune_options *options, Error *error,
                            ReadOptions *reading) {
    *reading = reading_settings(options);
    reading->owners = owners_on(ranks, option_flag(options, "dedicated-coordinator"));
    if (option_given(options, "row-blocks"))
        reading->row_blocks = (int)option_integer(options, "row-blocks");
    else
        reading->row_blocks = needs_whole_columns(options) ? 1 : ROW_BLOCKS_AUTO;
    return grid_check(reading->owners, reading->row_blocks, error);
}
