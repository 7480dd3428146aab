#include "io/plink/sets.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/lexical/unicode.h"
#include "io/plink/companions.h"
#include "io/stream/parts.h"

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

static int compare_parts(const void *left, const void *right) {
    return strverscmp(((const DataPart *)left)->path, ((const DataPart *)right)->path);
}

/* On the root. Gives the samples and the variants. */
static Status measure_set(const DataPart *bed, Pool *pool, int64_t counts[2]) {
    Error *error = pool->error;
    if (access(bed->path, R_OK) != 0)
        return error_set(error, STATUS_BAD_INPUT, "%s: cannot open: %s", bed->path,
                         strerror(errno));
    if (bed->bytes < 0 || !plink_detect(bed->path))
        return error_set(error, STATUS_BAD_INPUT,
                         "%s is no PLINK .bed, so it cannot stand beside one", bed->path);
    TRY(companion_count(companion_path(pool, bed->path, ".fam"), error, &counts[0]));
    TRY(companion_count(companion_path(pool, bed->path, ".bim"), error, &counts[1]));
    int64_t needed = BED_MAGIC_BYTES + counts[1] * bed_variant_bytes(counts[0]);
    if (bed->bytes == needed)
        return STATUS_OK;
    return error_set(error, STATUS_BAD_INPUT,
                     "%s has %" PRId64 " bytes, but the %" PRId64 " samples of its .fam and the "
                     "%" PRId64 " variants of its .bim take %" PRId64 "; one of the three is cut "
                     "off or belongs to another set",
                     bed->path, bed->bytes, counts[0], counts[1], needed);
}

static void measure_stored(const char *path, Pool *pool, GenotypeOutline *stored,
                           int64_t counts[2]) {
    genotype_file_outline(pool, path, stored);
    counts[0] = stored->rows;
    counts[1] = stored->schema.columns;
}

Status bed_sets_find(Comm *comm, const char *path, Pool *pool, BedSets *sets) {
    DataParts parts = {0};
    TRY(parts_find(comm, path, NULL, pool, &parts));
    qsort(parts.list, (size_t)parts.count, sizeof *parts.list, compare_parts);
    *sets = (BedSets){parts.name, parts.count, 0, POOL_NEW(pool, BedSet, parts.count), NULL};
    if (comm_total_integer(comm, COMM_MAX, comm->rank == COMM_ROOT && genotype_file_detect(path)))
        sets->stored = POOL_NEW(pool, GenotypeOutline, 1);
    for (int64_t k = 0; k < parts.count; k++) {
        int64_t counts[2] = {0};
        bool measures = comm->rank == COMM_ROOT && comm->error->status == STATUS_OK;
        if (measures && sets->stored)
            measure_stored(path, pool, sets->stored, counts);
        else if (measures)
            measure_set(&parts.list[k], pool, counts);
        TRY(comm_agree(comm));
        comm_broadcast(comm, counts, sizeof counts, COMM_ROOT);
        sets->list[k] = (BedSet){parts.list[k].path, counts[0], sets->variants,
                                 sets->variants + counts[1], NULL};
        sets->variants += counts[1];
    }
    return STATUS_OK;
}

/* ---- The samples of later sets, which the root joins ---- */

static Status read_samples(const BedSet *set, Pool *pool, NumberedNames *names) {
    SampleNames fam;
    sample_names_start(&fam, companion_path(pool, set->path, ".fam"), pool->error);
    if (pool->error->status == STATUS_OK)
        fam.source.fetch(&fam.source, 0, set->samples, pool, names);
    text_stream_close(&fam.file.stream);
    return pool->error->status;
}

static Status refuse_sample(const BedSets *sets, const BedSet *set, Span name, const char *cause,
                            Error *error) {
    Span person = name_parts(name, 1);
    return error_set(error, STATUS_BAD_INPUT,
                     "the .fam files of %s and %s differ, and the sample %s %s %s; --keep or "
                     "--remove can leave it out",
                     sets->list->path, set->path, quote((Span){name.begin, person.begin - 1}).text,
                     quote(person).text, cause);
}

enum { REPEATED_SAMPLE = -1, TAKEN_SAMPLE = -2 };

static Status find_samples(const BedSets *sets, const NumberedNames *rows, LeftOut gone,
                           const NumberedNames *own, Pool *scratch, BedSet *set) {
    Words known = {.pool = scratch};
    int64_t *sample = POOL_NEW(scratch, int64_t, set->samples); /* by word */
    NumberedName name;
    for (int64_t at = 0; sample && names_next(own, &at, &name);) {
        int64_t count = known.count;
        int64_t word = words_add(&known, name.text);
        if (word >= 0)
            sample[word] = word == count ? name.number : REPEATED_SAMPLE;
    }
    TRY(scratch->error->status);
    for (int64_t at = 0, passed = 0; sample && names_next(rows, &at, &name);) {
        if (passed < gone.count && gone.rows[passed] == name.number) {
            passed++;
            continue;
        }
        int64_t word = words_find(&known, name.text);
        if (word < 0 || sample[word] < 0)
            return refuse_sample(sets, set, name.text,
                                 word < 0 ? "is only in the first" : "is repeated", scratch->error);
        set->sample_of[name.number - passed] = (int32_t)sample[word];
        sample[word] = TAKEN_SAMPLE;
    }
    return STATUS_OK;
}

/* Collective. `rows` are the names of the first set, on the root. */
static Status join_set(Comm *comm, const Dataset *data, const NumberedNames *rows, Pool *pool,
                       const BedSets *sets, BedSet *set) {
    Pool scratch = {.error = comm->error};
    NumberedNames own = {0};
    bool differs =
        comm->rank == COMM_ROOT && read_samples(set, &scratch, &own) == STATUS_OK &&
        (own.length != rows->length ||
         (own.bytes && rows->bytes && memcmp(own.bytes, rows->bytes, (size_t)own.length) != 0));
    if (comm_total_integer(comm, COMM_MAX, differs))
        set->sample_of = POOL_NEW(pool, int32_t, data->x.rows);
    if (differs && set->sample_of)
        find_samples(sets, rows, data->left_out, &own, &scratch, set);
    pool_release(&scratch);
    TRY(comm_agree(comm));
    if (set->sample_of)
        comm_broadcast(comm, set->sample_of, data->x.rows * (int64_t)sizeof(int32_t), COMM_ROOT);
    if (set->samples > sets->list->samples)
        comm_warn(comm, "%s has samples that %s lacks, which are left out", set->path,
                  sets->list->path);
    return STATUS_OK;
}

Status bed_sets_join(Comm *comm, const Dataset *data, Pool *pool, BedSets *sets) {
    Pool scratch = {.error = comm->error};
    NumberedNames rows = {0};
    if (comm->rank == COMM_ROOT && sets->count > 1)
        read_samples(sets->list, &scratch, &rows);
    Status status = comm_agree(comm);
    for (int64_t k = 1; status == STATUS_OK && k < sets->count; k++)
        status = join_set(comm, data, &rows, pool, sets, &sets->list[k]);
    pool_release(&scratch);
    return status;
}
