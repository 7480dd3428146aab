#include "io/plink/plink.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "io/lexical/unicode.h"
#include "io/matrix/target_file.h"
#include "io/plink/calls.h"
#include "io/plink/companions.h"
#include "io/plink/stored.h"
#include "io/side/case_codes.h"
#include "io/study/name_lists.h"
#include "io/study/study.h"

typedef struct {
    Intake intake;
    Study study;
    BedSets sets;
    bool *is_out; /* by variant of the sets */
} PlinkReader;

void plink_warn_of_companion(const Comm *comm, const char *path) {
    const char *dot = strrchr(path, '.');
    if (!dot || (strcmp(dot, ".bim") != 0 && strcmp(dot, ".fam") != 0))
        return;
    char bed[PATH_MAX];
    struct stat status;
    (void)snprintf(bed, sizeof bed, "%.*s.bed", (int)(dot - path), path);
    if (stat(bed, &status) == 0)
        comm_warn(comm, "%s is read as a table; for the genotypes, name %s", path, bed);
}

/* ---- People. All functions with a Status are collective. ---- */

static const char *first_fam(PlinkReader *reader) {
    return companion_path(&reader->intake.pool, reader->sets.list->path, ".fam");
}

static Status take_row_names(PlinkReader *reader) {
    Intake *intake = &reader->intake;
    intake->data->row_names.parts = 2;
    if (reader->sets.stored)
        return stored_take_people(intake, reader->sets.stored);
    SampleNames names;
    sample_names_start(&names, first_fam(reader), intake->comm->error);
    Status status = intake_row_names(intake, &names.source);
    text_stream_close(&names.file.stream);
    return status;
}

static Status choose_people(PlinkReader *reader) {
    Dataset *data = reader->intake.data;
    LeftOut gone = {0};
    if (!reads_a_study(reader->intake.options))
        return STATUS_OK;
    TRY(study_choose_rows(&reader->study, &gone));
    data->left_out = left_out_join(data->left_out, gone, &data->pool);
    data->x.rows -= gone.count;
    return comm_agree(reader->intake.comm);
}

typedef struct {
    TargetSource source;
    double *values; /* on the root */
} Phenotypes;

static Status fetch_phenotypes(TargetSource *source, int64_t first, int64_t count, double *y) {
    memcpy(y, ((const Phenotypes *)source)->values + first, (size_t)count * sizeof *y);
    return STATUS_OK;
}

static Status take_targets(PlinkReader *reader) {
    Intake *intake = &reader->intake;
    const Dataset *data = intake->data;
    if (reads_many_targets(intake->options))
        return STATUS_OK;
    if (intake->options->target_file)
        return target_file_read(intake, (TargetRules){.is_plink = true});
    if (reader->sets.stored)
        return stored_take_targets(intake, reader->sets.stored);
    Phenotypes fam = {.source = {first_fam(reader), fetch_phenotypes, NULL}};
    if (intake->comm->rank == COMM_ROOT)
        fam.values = phenotypes_read(fam.source.name, intake->rows, data->left_out, &intake->pool);
    if (fam.values && intake->options->wants_two_classes)
        codes_mark_unknown(fam.values, data->x.rows);
    TRY(comm_agree(intake->comm));
    return intake_targets(intake, &fam.source);
}

/* Collective. */
static void warn_of_zeros(const Intake *intake) {
    const Dataset *data = intake->data;
    int64_t rows = data->y && !data->schema.labels ? shard_rows(&data->x) : 0;
    const char *file = intake->options->target_file;
    if (codes_are_cases(intake->comm, data->y, rows))
        comm_warn(intake->comm,
                  "%s: the phenotype 0 is taken as a value; if it marks samples that are neither "
                  "control (1) nor case (2), write -9 for it",
                  file ? file : intake->name);
}

/* ---- Variants ---- */

static Status take_names(PlinkReader *reader) {
    Comm *comm = reader->intake.comm;
    Dataset *data = reader->intake.data;
    NameList names = {.pool = &data->pool};
    NameList variants = {.pool = &data->pool};
    for (int64_t k = 0; comm->rank == COMM_ROOT && k < reader->sets.count; k++) {
        const BedSet *set = &reader->sets.list[k];
        const char *path = companion_path(&reader->intake.pool, set->path, ".bim");
        if (reader->sets.stored)
            stored_list_variants(reader->sets.stored, &names, &variants);
        else if (comm->error->status == STATUS_OK)
            variants_read(path, set->end, &names, &variants);
    }
    TRY(name_list_share(&names, comm, &data->schema.names));
    return name_list_share(&variants, comm, &data->schema.variants);
}

/* On the root. Variants that share only an id or a place are told apart by the rest. */
static void refuse_repeats(const PlinkReader *reader, Pool *scratch) {
    const Schema *schema = &reader->intake.data->schema;
    const BedSets *sets = &reader->sets;
    Words seen = {.pool = scratch};
    NameList key = {.pool = scratch};
    for (const BedSet *set = sets->list; set < sets->list + sets->count; set++) {
        int64_t in_earlier_sets = seen.count;
        for (int64_t j = set->first; j < set->end && scratch->error->status == STATUS_OK; j++) {
            key.bytes = key.count = 0;
            name_list_add(&key, span_of(schema->names[j]));
            name_list_extend(&key, ' ', span_of(schema->variants[j]));
            if (key.text && !reader->is_out[j] &&
                words_add(&seen, span_of(key.text)) < in_earlier_sets)
                error_set(scratch->error, STATUS_BAD_INPUT,
                          "%s repeats the variant %s of another file, at the same place and with "
                          "the same alleles; give each variant once, or see --exclude",
                          set->path, quote(span_of(schema->names[j])).text);
        }
    }
}

/* The schema keeps only the variants that remain. A later file is not filtered by its calls. */
static Status choose_variants(PlinkReader *reader) {
    Intake *intake = &reader->intake;
    Comm *comm = intake->comm;
    const ReadOptions *options = intake->options;
    Schema *schema = &intake->data->schema;
    bool *is_out = reader->is_out = POOL_NEW(&intake->pool, bool, intake->columns);
    TRY(comm_agree(comm));
    TRY(lists_mark_columns(comm, &options->filters, schema, is_out));
    Pool scratch = {.error = comm->error};
    if (comm->rank == COMM_ROOT && reader->sets.count > 1)
        refuse_repeats(reader, &scratch);
    pool_release(&scratch);
    TRY(comm_agree(comm));
    if (filters_by_calls(&options->filters) && !options->trained)
        TRY(calls_filter(intake, &reader->sets, is_out));
    int64_t kept = 0;
    for (int64_t j = 0; j < intake->columns; j++) {
        schema->names[kept] = schema->names[j];
        schema->variants[kept] = schema->variants[j];
        kept += !is_out[j];
    }
    if (kept == 0)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s: no variant passes the filters",
                         intake->name);
    study_tell(&reader->study, kept, intake->columns);
    schema->columns = intake->columns = kept;
    intake->placement.swapped = POOL_NEW(&intake->pool, bool, kept);
    return comm_agree(comm);
}

/* ---- The whole ---- */

static Status read_sets(PlinkReader *reader) {
    Intake *intake = &reader->intake;
    BedSets *sets = &reader->sets;
    TRY(bed_sets_find(intake->comm, intake->name, &intake->pool, sets));
    reader->study.name = intake->name = sets->name;
    int64_t samples = sets->list->samples;
    TRY(intake_open(intake, samples, sets->variants, samples * sets->variants));
    TRY(take_row_names(reader));
    TRY(take_names(reader));
    TRY(choose_people(reader));
    TRY(take_targets(reader));
    warn_of_zeros(intake);
    TRY(bed_sets_join(intake->comm, intake->data, &intake->pool, sets));
    TRY(choose_variants(reader));
    TRY(intake_place_columns(intake));
    TRY(calls_add(intake, sets, reader->is_out));
    TRY(intake_finish(intake));
    return study_add_covariates(&reader->study);
}

Status plink_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    PlinkReader reader = {.intake = {comm, path, options, data, .pool = {.error = comm->error}}};
    study_start(&reader.study, comm, path, options, data);
    Status status = read_sets(&reader);
    study_close(&reader.study);
    intake_close(&reader.intake);
    return status;
}

DataShape plink_shape(const char *path) {
    Error fault = {0};
    Meter meter = {0};
    Comm alone = comm_alone(&fault, &meter);
    Pool pool = {.error = &fault};
    BedSets sets = {0};
    double samples =
        bed_sets_find(&alone, path, &pool, &sets) == STATUS_OK ? (double)sets.list->samples : 0;
    double variants = samples > 0 ? (double)sets.variants : 0;
    pool_release(&pool);
    return (DataShape){samples, variants, samples * variants};
}
