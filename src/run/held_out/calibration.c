#include "run/held_out/calibration.h"

#include <stdlib.h>

/* The sample is stretches of rows spread evenly over the file, which a sparse column finds by a few
 * searches. A bin of fewer rows would show only noise. */
enum { SAMPLED_STRETCHES = 64, SAMPLED_ROWS = 1 << 14 };
enum { MOST_BINS = 20, LEAST_IN_BIN = 25, MOST_POINTS = 500 };

typedef struct {
    double predicted, actual, weight;
} SampledRow;

bool calibration_applies(const Run *run) {
    const Loss *loss = run->settings.loss;
    return problem_outputs(&run->setup.problem) == 1 && !loss_has_classes(loss) &&
           !loss->of_times && !loss->gives_margin && !setup_has_many_targets(&run->setup);
}

static Stretches choose_stretches(const Shard *x) {
    int64_t blocks = x->owners.row_blocks;
    int64_t longest = rows_of_block(x->owners, 0, x->rows);
    int64_t length = (SAMPLED_ROWS / SAMPLED_STRETCHES + blocks - 1) / blocks;
    if (longest <= SAMPLED_STRETCHES * length)
        return (Stretches){.length = longest, .count = 1};
    int64_t spacing = longest / SAMPLED_STRETCHES;
    return (Stretches){(spacing - length) / 2, length, spacing, SAMPLED_STRETCHES};
}

static int by_prediction(const void *left, const void *right) {
    double a = ((const SampledRow *)left)->predicted;
    double b = ((const SampledRow *)right)->predicted;
    return (a > b) - (a < b);
}

/* The weighted means of about equally many rows. Equal predictions share a bin. */
static void put_bins(const SampledRow *rows, int64_t count, Record *record) {
    double predicted[MOST_BINS] = {0};
    double actual[MOST_BINS] = {0};
    int64_t planned = count / LEAST_IN_BIN < MOST_BINS ? 1 + count / LEAST_IN_BIN : MOST_BINS;
    int64_t bins = 0;
    for (int64_t i = 0; i < count; bins++) {
        int64_t end = i + (count - i + planned - bins - 1) / (planned - bins);
        double weight = 0;
        for (; i < end || (i < count && rows[i].predicted == rows[i - 1].predicted); i++) {
            weight += rows[i].weight;
            predicted[bins] += rows[i].weight * rows[i].predicted;
            actual[bins] += rows[i].weight * rows[i].actual;
        }
        predicted[bins] /= weight;
        actual[bins] /= weight;
    }
    record_put_vector(record, "held_out/bins/predicted", ITEM_REAL, predicted, bins);
    record_put_vector(record, "held_out/bins/actual", ITEM_REAL, actual, bins);
}

/* Evenly spread over the ranks of the predictions. */
static void put_points(const SampledRow *rows, int64_t count, Record *record) {
    int64_t points = count < MOST_POINTS ? count : MOST_POINTS;
    double *predicted = record_put_vector(record, "held_out/predicted", ITEM_REAL, NULL, points);
    double *actual = record_put_vector(record, "held_out/actual", ITEM_REAL, NULL, points);
    for (int64_t k = 0; predicted && actual && k < points; k++) {
        const SampledRow *row = &rows[(2 * k + 1) * count / (2 * points)];
        predicted[k] = row->predicted;
        actual[k] = row->actual;
    }
}

static Status store_sample(const HeldOut *held, Pool *scratch, Record *record) {
    const Loss *loss = &held->run->setup.loss;
    const Dataset *file = held_out_file(held);
    const double *y = loss->classifies ? held->rows->y + held_out_first_row(held) : file->y;
    HeldRows all;
    TRY(held_out_gather(held, choose_stretches(&file->x), &y, 1, scratch, &all));
    SampledRow *rows = POOL_NEW(scratch, SampledRow, all.length);
    int64_t count = 0;
    for (int64_t i = 0; rows && i < all.length; i++) {
        rows[count] = (SampledRow){loss->mean(all.z[i]), all.y[i], all.weight[i]};
        count += all.fold[i] > 0 && all.weight[i] > 0 && isfinite(rows[count].predicted);
    }
    if (count > 0) {
        qsort(rows, (size_t)count, sizeof *rows, by_prediction);
        put_bins(rows, count, record);
    }
    if (count > 0 && !loss->classifies)
        put_points(rows, count, record);
    return comm_agree(held->run->comm);
}

Status calibration_store(const HeldOut *held, Record *record) {
    Pool scratch = {.error = held->pool.error};
    Status status = store_sample(held, &scratch, record);
    pool_release(&scratch);
    return status;
}
