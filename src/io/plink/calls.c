/* In each round every rank reads and decodes a run of variants, which the builder deals out. */
#include "io/plink/calls.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { ROUND_BYTES = 4 << 20, CALLS_A_BYTE = 4, BYTE_VALUES = 256 };

typedef struct {
    Intake *intake;
    int descriptor;
    int64_t run;   /* variants a rank and round */
    int64_t width; /* the doubles that one takes as a COLUMN_CALLS */
    uint8_t meaning[2][BYTE_VALUES][CALLS_A_BYTE];
    uint8_t *packed;
    double *columns;
    ColumnPiece *pieces;
    int64_t paddings[2]; /* the largest padding seen, and the smallest, negated */
    double *means;       /* by variant; only of training data */
} Decoder;

/* From the low bits up: 00 is two copies of the first allele, 01 missing, 10 one, 11 none. */
static void list_meanings(Decoder *decoder) {
    static const uint8_t copies[2][4] = {{2, MISSING_CALL, 1, 0}, {0, MISSING_CALL, 1, 2}};
    for (int allele = 0; allele < 2; allele++)
        for (unsigned byte = 0; byte < BYTE_VALUES; byte++)
            for (unsigned k = 0; k < CALLS_A_BYTE; k++)
                decoder->meaning[allele][byte][k] = copies[allele][byte >> 2 * k & 3U];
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

/* Leaves the calls of the kept rows at the start of `calls`. */
static void decode(Decoder *decoder, const uint8_t *packed, bool swapped, uint8_t *calls) {
    int64_t samples = decoder->intake->rows;
    int64_t bytes = bed_variant_bytes(samples);
    for (int64_t k = 0; k < bytes; k++)
        memcpy(calls + CALLS_A_BYTE * k, decoder->meaning[swapped][packed[k]], CALLS_A_BYTE);
    int64_t padding = samples % 4 ? packed[bytes - 1] >> (unsigned)(samples % 4 * 2) : 0;
    decoder->paddings[0] = padding > decoder->paddings[0] ? padding : decoder->paddings[0];
    decoder->paddings[1] = -padding > decoder->paddings[1] ? -padding : decoder->paddings[1];
    LeftOut gone = decoder->intake->data->left_out;
    for (int64_t k = 0; k < gone.count; k++) {
        int64_t from = gone.rows[k] + 1;
        int64_t end = k + 1 < gone.count ? gone.rows[k + 1] : samples;
        memmove(calls + from - k - 1, calls + from, (size_t)(end - from));
    }
}

/* `column` has the calls, after a double for their fill. */
static ColumnPiece make_piece(Decoder *decoder, int64_t variant, double *column) {
    const Intake *intake = decoder->intake;
    const uint8_t *calls = (const uint8_t *)(column + 1);
    int64_t rows = intake->data->x.rows;
    uint32_t sum = 0;
    uint32_t missing = 0;
    for (int64_t i = 0; i < rows; i++) {
        missing += calls[i] == MISSING_CALL;
        sum += calls[i] == MISSING_CALL ? 0 : calls[i];
    }
    *column = missing < rows ? (double)sum / (double)(rows - missing) : 0;
    if (decoder->means)
        decoder->means[variant] = *column;
    /* New samples are filled as those of training were, so that none depends on the others. */
    const Schema *trained = intake->options->trained;
    int64_t position = placement_of(&intake->placement, variant);
    if (trained && trained->call_means && position < trained->columns)
        *column = trained->call_means[position];
    return (ColumnPiece){position, 0,
                         missing > 0 ? (Column){COLUMN_CALLS, rows, NULL, column}
                                     : (Column){COLUMN_BYTES, rows, NULL, calls}};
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
    decoder->width = 1 + (intake->rows + 7) / 8;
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
    list_meanings(&decoder);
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
