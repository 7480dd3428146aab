/* In each round every rank reads and decodes a run of variants, which the builder deals out. */
#include "io/plink/calls.h"

#include "kernel/calls.h"
#include "kernel/vector.h"
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { ROUND_BYTES = 4 << 20, BYTE_VALUES = 256 };

typedef struct {
    Intake *intake;
    int descriptor;
    int64_t run;   /* variants a rank and round */
    int64_t width; /* the doubles that one takes as a COLUMN_CALLS */

    uint8_t *packed;
    double *columns;
    ColumnPiece *pieces;
    int64_t paddings[2]; /* the largest padding seen, and the smallest, negated */
    double *means;       /* by variant; only of training data */
} Decoder;

/* In the file, 00 is two copies of the first allele, 01 missing, 10 one and 11 none. */
VECTORISED static void recode(uint8_t *bytes, int64_t count, bool swapped) {
    for (int64_t k = 0; k < count; k++) {
        unsigned low = bytes[k] & 0x55U;
        unsigned high = bytes[k] >> 1U & 0x55U;
        bytes[k] = (uint8_t)((swapped ? low : high ^ 0x55U) << 1U | (low ^ high));
    }
}

static Status read_run(Decoder *decoder, int64_t first, int64_t count) {
    const Intake *intake = decoder->intake;
    int64_t stride = bed_variant_bytes(intake->rows);
    int64_t offset = BED_MAGIC_BYTES + first * stride;
    for (int64_t done = 0; done < count * stride;) {
        ssize_t got = pread(decoder->descriptor, decoder->packed + done,
                            (size_t)(count * stride - done), offset + done);
        if (got == 0 || (got < 0 && errno != EINTR))
            return error_set(intake->comm->error, STATUS_FAILURE, "%s: cannot read: %s",
                             intake->name, got == 0 ? "it has become shorter" : strerror(errno));
        done += got > 0 ? got : 0;
    }
    return STATUS_OK;
}

/* Leaves the calls of the kept rows in `calls`. */
static void decode(Decoder *decoder, uint8_t *packed, bool swapped, uint8_t *calls) {
    int64_t samples = decoder->intake->rows;
    int64_t bytes = bed_variant_bytes(samples);
    int64_t padding = samples % 4 ? packed[bytes - 1] >> (unsigned)(samples % 4 * 2) : 0;
    decoder->paddings[0] = padding > decoder->paddings[0] ? padding : decoder->paddings[0];
    decoder->paddings[1] = -padding > decoder->paddings[1] ? -padding : decoder->paddings[1];
    recode(packed, bytes, swapped);
    memset(calls, 0, (size_t)bytes);
    LeftOut gone = decoder->intake->data->left_out;
    for (int64_t k = 0, from = 0; k <= gone.count; k++) {
        int64_t end = k < gone.count ? gone.rows[k] : samples;
        calls_copy(calls, from - k, packed, from, 1, end - from);
        from = end + 1;
    }
}

/* `column` has the calls, after a double for their fill. */
static ColumnPiece make_piece(Decoder *decoder, int64_t variant, double *column) {
    const Intake *intake = decoder->intake;
    const uint8_t *calls = (const uint8_t *)(column + 1);
    int64_t rows = intake->data->x.rows;
    CallCounts counts = calls_count(calls, rows);
    int64_t called = rows - counts.of[MISSING_CALL];
    *column = called > 0 ? (double)(counts.of[1] + 2 * counts.of[2]) / (double)called : 0;
    if (decoder->means)
        decoder->means[variant] = *column;
    /* New samples are filled as those of training were, so that none depends on the others. */
    const Schema *trained = intake->options->trained;
    int64_t position = placement_of(&intake->placement, variant);
    if (trained && trained->call_means && position < trained->columns)
        *column = trained->call_means[position];
    return (ColumnPiece){position, 0, {COLUMN_CALLS, rows, NULL, column}};
}

/* Collective. */
static Status add_run(Decoder *decoder, int64_t first) {
    Intake *intake = decoder->intake;
    int64_t left = intake->columns > first ? intake->columns - first : 0;
    int64_t count = left < decoder->run ? left : decoder->run;
    if (read_run(decoder, first, count) != STATUS_OK)
        count = 0;
    for (int64_t k = 0; k < count; k++) {
        double *column = decoder->columns + k * decoder->width;
        decode(decoder, decoder->packed + k * bed_variant_bytes(intake->rows),
               intake->placement.swapped[first + k], (uint8_t *)(column + 1));
        decoder->pieces[k] = make_piece(decoder, first + k, column);
    }
    return builder_add_pieces(intake->builder, decoder->pieces, count);
}

static void allocate(Decoder *decoder, Pool *pool) {
    const Intake *intake = decoder->intake;
    decoder->width = 1 + (calls_bytes(intake->rows) + 7) / 8;
    int64_t fitting = ROUND_BYTES / (8 * decoder->width + (int64_t)sizeof(ColumnPiece));
    int64_t share = intake->columns / intake->comm->size;
    decoder->run = 1 + (fitting < share ? fitting : share);
    decoder->packed = pool_alloc_raw(pool, decoder->run, (size_t)bed_variant_bytes(intake->rows));
    decoder->columns = pool_alloc_raw(pool, decoder->run * decoder->width, sizeof(double));
    decoder->pieces = POOL_NEW(pool, ColumnPiece, decoder->run);
    if (!intake->options->trained)
        decoder->means = POOL_NEW(&intake->data->pool, double, intake->columns);
}

Status calls_add(Intake *intake, int descriptor) {
    Comm *comm = intake->comm;
    Decoder decoder = {intake, descriptor, .paddings = {0, -BYTE_VALUES}};

    allocate(&decoder, &intake->pool);
    TRY(comm_agree(comm));
    for (int64_t first = 0; first < intake->columns; first += decoder.run * comm->size)
        TRY(add_run(&decoder, first + decoder.run * comm->rank));
    /* Lines lost from the .fam may leave the size of a variant as it was. */
    comm_reduce_integers(comm, COMM_MAX, decoder.paddings, 2);
    if (decoder.paddings[0] != -decoder.paddings[1])
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s has calls for more than the %" PRId64 " samples of its .fam",
                         intake->name, intake->rows);
    if (decoder.means) {
        comm_reduce(comm, COMM_SUM, decoder.means, intake->columns);
        intake->data->schema.call_means = decoder.means;
    }
    return STATUS_OK;
}
