#include "io/plink/plink.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/matrix/target_file.h"
#include "io/plink/calls.h"
#include "io/plink/companions.h"

typedef struct {
    int64_t samples, variants;
} Counts;

bool plink_detect(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    char magic[BED_MAGIC_BYTES];
    bool found = read(descriptor, magic, sizeof magic) == sizeof magic &&
                 memcmp(magic, "\x6C\x1B\x01", sizeof magic) == 0;
    close(descriptor);
    return found;
}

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

static Status count_lines(const char *path, Pool *pool, Counts *counts) {
    TRY(companion_count(companion_path(pool, path, ".fam"), pool->error, &counts->samples));
    return companion_count(companion_path(pool, path, ".bim"), pool->error, &counts->variants);
}

/* Collective. */
static Status open_bed(const Intake *intake, int *descriptor) {
    Error *error = intake->comm->error;
    int64_t needed = BED_MAGIC_BYTES + intake->columns * bed_variant_bytes(intake->rows);
    struct stat status;
    *descriptor = open(intake->name, O_RDONLY | O_CLOEXEC);
    if (*descriptor < 0 || fstat(*descriptor, &status) != 0)
        error_set(error, STATUS_BAD_INPUT, "%s: rank %d cannot open it: %s", intake->name,
                  intake->comm->rank, strerror(errno));
    else if (status.st_size != needed)
        error_set(error, STATUS_BAD_INPUT,
                  "%s has %" PRId64 " bytes, but the %" PRId64 " samples of its .fam and the "
                  "%" PRId64 " variants of its .bim take %" PRId64 "; one of the three is cut off "
                  "or belongs to another set",
                  intake->name, (int64_t)status.st_size, intake->rows, intake->columns, needed);
    return comm_agree(intake->comm);
}

/* Collective. */
static Status take_row_names(Intake *intake) {
    SampleNames names;
    sample_names_start(&names, companion_path(&intake->pool, intake->name, ".fam"),
                       intake->comm->error);
    intake->data->row_names.parts = 2;
    Status status = intake_row_names(intake, &names.source);
    text_stream_close(&names.file.stream);
    return status;
}

/* Collective. */
static Status take_targets(Intake *intake) {
    if (reads_many_targets(intake->options))
        return STATUS_OK;
    if (intake->options->target_file)
        return target_file_read(intake, (TargetRules){.is_plink = true});
    const char *path = companion_path(&intake->pool, intake->name, ".fam");
    Phenotypes phenotypes;
    phenotypes_start(&phenotypes, path, intake->comm->error);
    Status status = intake_targets(intake, &phenotypes.source);
    text_stream_close(&phenotypes.file.stream);
    return status;
}

/* Collective. */
static void warn_of_zeros(const Intake *intake) {
    enum { OTHER = 3 };
    const Dataset *data = intake->data;
    int64_t occurs[OTHER + 1] = {0}; /* 0, 1, 2 and any other value */
    for (int64_t i = 0; data->y && !data->schema.labels && i < shard_rows(&data->x); i++)
        occurs[data->y[i] == 0 || data->y[i] == 1 || data->y[i] == 2 ? (int)data->y[i] : OTHER] = 1;
    comm_reduce_integers(intake->comm, COMM_MAX, occurs, OTHER + 1);
    const char *file = intake->options->target_file;
    if (occurs[0] && occurs[1] && occurs[2] && !occurs[OTHER])
        comm_warn(intake->comm,
                  "%s: the phenotype 0 is taken as a value; if it marks samples that are neither "
                  "control (1) nor case (2), write -9 for it",
                  file ? file : intake->name);
}

/* Collective. */
static Status take_names(Intake *intake) {
    Comm *comm = intake->comm;
    Schema *schema = &intake->data->schema;
    NameList names = {.pool = &intake->data->pool};
    NameList variants = {.pool = &intake->data->pool};
    const char *path = companion_path(&intake->pool, intake->name, ".bim");
    intake->placement.swapped = POOL_NEW(&intake->pool, bool, intake->columns);
    if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
        variants_read(path, intake->columns, &names, &variants);
    TRY(name_list_share(&names, comm, &schema->names));
    return name_list_share(&variants, comm, &schema->variants);
}

static Status read_set(Intake *intake, int *descriptor) {
    Comm *comm = intake->comm;
    Counts counts = {0};
    if (comm->rank == COMM_ROOT)
        count_lines(intake->name, &intake->pool, &counts);
    TRY(comm_agree(comm));
    comm_broadcast(comm, &counts, sizeof counts, COMM_ROOT);
    TRY(intake_open(intake, counts.samples, counts.variants, counts.samples * counts.variants));
    TRY(open_bed(intake, descriptor));
    TRY(take_row_names(intake));
    TRY(take_targets(intake));
    warn_of_zeros(intake);
    TRY(take_names(intake));
    TRY(intake_place_columns(intake));
    TRY(calls_add(intake, *descriptor));
    return intake_finish(intake);
}

Status plink_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    Intake intake = {comm, path, options, data, .pool = {.error = comm->error}};
    int descriptor = -1;
    Status status = read_set(&intake, &descriptor);
    if (descriptor >= 0)
        close(descriptor);
    intake_close(&intake);
    return status;
}

DataShape plink_shape(const char *path) {
    Error fault = {0};
    Pool pool = {.error = &fault};
    Counts counts = {0};
    if (count_lines(path, &pool, &counts) != STATUS_OK)
        counts = (Counts){0};
    pool_release(&pool);
    return (DataShape){(double)counts.samples, (double)counts.variants,
                       (double)counts.samples * (double)counts.variants};
}
