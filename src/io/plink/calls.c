/* In each round every rank reads and decodes a run of variants, which the builder deals out. */
#include "io/plink/calls.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "io/plink/sieve.h"
#include "kernel/calls.h"
#include "kernel/vector.h"

enum { ROUND_BYTES = 4 << 20, BYTE_VALUES = 256 };

typedef struct {
    int64_t variant; /* counted through all the sets */
    int64_t column;  /* counted among those that the filters keep */
} WantedVariant;

typedef struct Decoder Decoder;
struct Decoder {
    Intake *intake;
    /* Collective. Takes a run, whose calls have been decoded into `columns`. */
    Status (*take)(Decoder *decoder, const WantedVariant *run, int64_t count);
    double *found; /* what `take` finds of each column, or NULL */
    Pool pool;
    const BedSet *set; /* the one in hand */
    int descriptor;
    GenotypeFile *stored;   /* in place of that, for a data file */
    int64_t run;            /* variants a rank and round */
    int64_t width;          /* the doubles that one takes as a COLUMN_CALLS */
    const CallSieve *sieve; /* unless the set has an order of its own */
    uint8_t *packed;
    double *columns;
    ColumnPiece *pieces;
    int64_t paddings[2]; /* the largest padding seen, and the smallest, negated */
};

/* In the file, 00 is two copies of the first allele, 01 missing, 10 one and 11 none. */
VECTORISED static void recode(uint8_t *bytes, int64_t count, bool swapped) {
    for (int64_t k = 0; k < count; k++) {
        unsigned low = bytes[k] & 0x55U;
        unsigned high = bytes[k] >> 1U & 0x55U;
        bytes[k] = (uint8_t)((swapped ? low : high ^ 0x55U) << 1U | (low ^ high));
    }
}

static Status read_bytes(const Decoder *decoder, uint8_t *to, int64_t offset, int64_t bytes) {
    for (int64_t done = 0; done < bytes;) {
        ssize_t got = pread(decoder->descriptor, to + done, (size_t)(bytes - done), offset + done);
        if (got == 0 || (got < 0 && errno != EINTR))
            return error_set(decoder->pool.error, STATUS_FAILURE, "%s: cannot read: %s",
                             decoder->set->path,
                             got == 0 ? "it has become shorter" : strerror(errno));
        done += got > 0 ? got : 0;
    }
    return STATUS_OK;
}

/* Neighbours in the file are read together. */
static Status read_run(Decoder *decoder, const WantedVariant *run, int64_t count) {
    int64_t stride = bed_variant_bytes(decoder->set->samples);
    for (int64_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && run[end].variant == run[end - 1].variant + 1)
            end++;
        uint8_t *to = decoder->packed + first * stride;
        int64_t variant = run[first].variant - decoder->set->first;
        TRY(decoder->stored ? genotype_file_read(decoder->stored, variant, end - first, to)
                            : read_bytes(decoder, to, BED_MAGIC_BYTES + variant * stride,
                                         (end - first) * stride));
    }
    return STATUS_OK;
}

/* Leaves the calls of the kept rows in `calls`. */
static void decode(Decoder *decoder, uint8_t *packed, bool swapped, uint8_t *calls) {
    const Dataset *data = decoder->intake->data;
    int64_t samples = decoder->set->samples;
    int64_t bytes = bed_variant_bytes(samples);
    int64_t padding = samples % 4 ? packed[bytes - 1] >> (unsigned)(samples % 4 * 2) : 0;
    decoder->paddings[0] = padding > decoder->paddings[0] ? padding : decoder->paddings[0];
    decoder->paddings[1] = -padding > decoder->paddings[1] ? -padding : decoder->paddings[1];
    recode(packed, bytes, swapped);
    const int32_t *sample_of = decoder->set->sample_of;
    if (sample_of) {
        memset(calls, 0, (size_t)calls_bytes(data->x.rows));
        for (int64_t i = 0; i < data->x.rows; i++)
            call_put(calls, i, call_at(packed, sample_of[i]));
    } else {
        sieve_apply(decoder->sieve, packed, calls);
    }
}

/* A column of the run has its calls after a double for their fill. */
static uint8_t *calls_of(const Decoder *decoder, int64_t k) {
    return (uint8_t *)(decoder->columns + k * decoder->width + 1);
}

/* Collective. `left` variants of the set remain from `run` on. */
static Status take_run(Decoder *decoder, const WantedVariant *run, int64_t left) {
    const bool *swapped = decoder->intake->placement.swapped;
    int64_t count = left < decoder->run ? left : decoder->run;
    if (read_run(decoder, run, count) != STATUS_OK)
        count = 0;
    for (int64_t k = 0; k < count; k++)
        decode(decoder, decoder->packed + k * bed_variant_bytes(decoder->set->samples),
               swapped && swapped[run[k].column], calls_of(decoder, k));
    return decoder->take(decoder, run, count);
}

static void allocate(Decoder *decoder, int64_t variants) {
    const Intake *intake = decoder->intake;
    int64_t stride = bed_variant_bytes(decoder->set->samples);
    decoder->width = 1 + (calls_bytes(intake->data->x.rows) + 7) / 8;
    int64_t fitting = ROUND_BYTES / (stride + (int64_t)(sizeof(double) + sizeof(ColumnPiece)));
    int64_t share = variants / intake->comm->size;
    decoder->run = 1 + (fitting < share ? fitting : share);
    decoder->packed = pool_alloc_raw(&decoder->pool, decoder->run, (size_t)stride);
    decoder->columns =
        pool_alloc_raw(&decoder->pool, decoder->run * decoder->width, sizeof(double));
    if (!decoder->set->sample_of)
        decoder->sieve =
            sieve_create(&decoder->pool, decoder->set->samples, intake->data->left_out);
    decoder->pieces = POOL_NEW(&decoder->pool, ColumnPiece, decoder->run);
}

/* Collective. */
static Status take_set(Decoder *decoder, const WantedVariant *wanted, int64_t count) {
    Comm *comm = decoder->intake->comm;
    const BedSet *set = decoder->set;
    if (decoder->descriptor < 0 && !decoder->stored)
        error_set(comm->error, STATUS_BAD_INPUT, "%s: rank %d cannot open it: %s", set->path,
                  comm->rank, strerror(errno));
    allocate(decoder, count);
    TRY(comm_agree(comm));
    decoder->paddings[0] = 0;
    decoder->paddings[1] = -BYTE_VALUES;
    for (int64_t first = 0; first < count; first += decoder->run * comm->size) {
        int64_t own = first + decoder->run * comm->rank;
        own = own < count ? own : count;
        TRY(take_run(decoder, wanted + own, count - own));
    }
    /* Lines lost from the .fam may leave the size of a variant as it was. */
    comm_reduce_integers(comm, COMM_MAX, decoder->paddings, 2);
    if (decoder->paddings[0] > -decoder->paddings[1])
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s has calls for more than the %" PRId64 " samples of its .fam",
                         set->path, set->samples);
    return STATUS_OK;
}

/* Collective. */
static Status take_sets(Decoder *decoder, const BedSets *sets, const WantedVariant *wanted,
                        int64_t count) {
    decoder->pool.error = decoder->intake->comm->error;
    for (int64_t k = 0, first = 0, end = 0; k < sets->count; k++, first = end) {
        decoder->set = &sets->list[k];
        while (end < count && wanted[end].variant < decoder->set->end)
            end++;
        const char *path = decoder->set->path;
        decoder->stored = sets->stored ? genotype_file_open(&decoder->pool, path) : NULL;
        decoder->descriptor = sets->stored ? -1 : open(path, O_RDONLY | O_CLOEXEC);
        Status status = take_set(decoder, wanted + first, end - first);
        if (decoder->descriptor >= 0)
            close(decoder->descriptor);
        genotype_file_close(decoder->stored);
        pool_release(&decoder->pool);
        TRY(status);
    }
    return STATUS_OK;
}

/* Only a refit could use a later file's variant that training lacks, and a refit must not bring
 * back what the filters left out. */
static bool is_useless(const Intake *intake, int64_t column) {
    const ReadOptions *options = intake->options;
    if (!options->trained)
        return false;
    int64_t position = placement_of(&intake->placement, column);
    if (position >= options->trained->columns)
        return options->target_optional || reads_a_study(options);
    return options->is_used && !options->is_used[position];
}

/* `wanted` may be NULL, after a failure. Returns the count. */
static int64_t list_wanted(const Intake *intake, const BedSets *sets, const bool *is_out,
                           WantedVariant *wanted) {
    int64_t count = 0;
    for (int64_t variant = 0, column = 0; wanted && variant < sets->variants; variant++) {
        if (!is_out[variant] && !is_useless(intake, column))
            wanted[count++] = (WantedVariant){variant, column};
        column += !is_out[variant];
    }
    return count;
}

/* ---- Filtering ---- */

/* Finds 1 for a variant that is left out. */
static Status judge_run(Decoder *decoder, const WantedVariant *run, int64_t count) {
    const Intake *intake = decoder->intake;
    const StudyFilters *filters = &intake->options->filters;
    double rows = (double)intake->data->x.rows;
    for (int64_t k = 0; k < count; k++) {
        CallCounts counts = calls_count(calls_of(decoder, k), intake->data->x.rows);
        double missing = (double)counts.of[MISSING_CALL];
        double alleles = 2 * (rows - missing);
        double counted = (double)(counts.of[1] + 2 * counts.of[2]);
        double frequency = fmin(counted, alleles - counted) / fmax(alleles, 1);
        decoder->found[run[k].column] =
            frequency < filters->min_frequency ||
            (filters->limits_missing && missing / rows > filters->max_missing);
    }
    return comm_agree(intake->comm);
}

Status calls_filter(Intake *intake, const BedSets *sets, bool *is_out) {
    WantedVariant *wanted = POOL_NEW(&intake->pool, WantedVariant, sets->variants);
    Decoder decoder = {intake, judge_run, .found = POOL_NEW(&intake->pool, double, sets->variants)};
    int64_t count = list_wanted(intake, sets, is_out, wanted);
    TRY(comm_agree(intake->comm));
    TRY(take_sets(&decoder, sets, wanted, count));
    comm_reduce(intake->comm, COMM_SUM, decoder.found, count);
    for (int64_t k = 0; k < count; k++)
        is_out[wanted[k].variant] = decoder.found[k] > 0;
    pool_free(&intake->pool, wanted);
    pool_free(&intake->pool, decoder.found);
    return STATUS_OK;
}

/* ---- Adding ---- */

/* Finds the mean of a variant of training. */
static Status add_run(Decoder *decoder, const WantedVariant *run, int64_t count) {
    const Intake *intake = decoder->intake;
    const Schema *trained = intake->options->trained;
    int64_t rows = intake->data->x.rows;
    for (int64_t k = 0; k < count; k++) {
        double *fill = decoder->columns + k * decoder->width;
        CallCounts counts = calls_count(calls_of(decoder, k), rows);
        int64_t called = rows - counts.of[MISSING_CALL];
        *fill = called > 0 ? (double)(counts.of[1] + 2 * counts.of[2]) / (double)called : 0;
        if (decoder->found)
            decoder->found[run[k].column] = *fill;
        /* New samples are filled as those of training were, so that none depends on the others. */
        int64_t position = placement_of(&intake->placement, run[k].column);
        if (trained && trained->call_means && position < trained->columns)
            *fill = trained->call_means[position];
        decoder->pieces[k] = (ColumnPiece){position, 0, {COLUMN_CALLS, rows, NULL, fill}};
    }
    return builder_add_pieces(intake->builder, decoder->pieces, count);
}

Status calls_add(Intake *intake, const BedSets *sets, const bool *is_out) {
    Dataset *data = intake->data;
    WantedVariant *wanted = POOL_NEW(&intake->pool, WantedVariant, intake->columns);
    Decoder decoder = {intake, .take = add_run};
    if (!intake->options->trained)
        decoder.found = POOL_NEW(&data->pool, double, intake->columns);
    int64_t count = list_wanted(intake, sets, is_out, wanted);
    if (!intake->placement.position && !intake->options->census)
        builder_expect_whole_columns(intake->builder, data->x.rows, data->x.columns);
    TRY(comm_agree(intake->comm));
    TRY(take_sets(&decoder, sets, wanted, count));
    pool_free(&intake->pool, wanted);
    if (decoder.found) {
        comm_reduce(intake->comm, COMM_SUM, decoder.found, intake->columns);
        data->schema.call_means = decoder.found;
    }
    return STATUS_OK;
}
