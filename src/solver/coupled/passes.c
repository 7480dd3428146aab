/* The kernels take one band of a matrix like Z at a time, which is as wide as they are. Each band
 * has its own vector by member, which ends with a place for the sums over the rows. */
#include "solver/coupled/passes.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/coupled/constants.h"

static int64_t band_length(const Fits *fits) {
    return (fits->columns + 1) * fits->kernels->width;
}

static int bands(const Fits *fits) {
    return fits->width / fits->kernels->width;
}

/* Where the vectors by member have a lane of a matrix like Z. */
static inline int64_t place_of(const Fits *fits, int64_t number, int lane) {
    return lane / LANES * band_length(fits) + number * fits->kernels->width + lane % LANES;
}

static double *band_sums(const Fits *fits, int band) {
    return fits->by_member + place_of(fits, fits->columns, band * LANES);
}

/* The kernels' vectors in float32, which lie in a second half. */
static float *band_floats(const Fits *fits) {
    return (float *)(fits->by_member + bands(fits) * band_length(fits));
}

/* Moves a band between a pass and a matrix like Z. */
typedef struct {
    RowStep step;
    int64_t width, stride;
    double *to;
    const double *from;
    double sums[LANES]; /* added to each row that is written; of the rows that are read */
} BandCopy;

static inline void write_rows(BandCopy *copy, int64_t width, int64_t first, int64_t count,
                              const float *floats, const double *doubles) {
    double *restrict to = copy->to + first * copy->stride;
    const BandCopy own = *copy;
    for (int64_t i = 0; i < count; i++)
        for (int64_t l = 0; l < width; l++)
            to[i * own.stride + l] =
                own.sums[l] + (floats ? (double)floats[i * width + l] : doubles[i * width + l]);
}

static inline void read_rows(BandCopy *copy, int64_t width, int64_t first, int64_t count,
                             float *restrict floats, double *restrict doubles) {
    BandCopy own = *copy;
    const double *from = own.from + first * own.stride;
    for (int64_t i = 0; i < count; i++)
        for (int64_t l = 0; l < width; l++) {
            double value = from[i * own.stride + l];
            own.sums[l] += value;
            if (floats)
                floats[i * width + l] = (float)value;
            else
                doubles[i * width + l] = value;
        }
    *copy = own;
}

VECTORISED static void write_floats(RowStep *step, int64_t first, int64_t count, float *t) {
    BandCopy *copy = (BandCopy *)step;
    if (t)
        BY_WIDTH(copy->width, write_rows, copy, first, count, t, NULL);
}

VECTORISED static void read_floats(RowStep *step, int64_t first, int64_t count, float *t) {
    BandCopy *copy = (BandCopy *)step;
    if (t)
        BY_WIDTH(copy->width, read_rows, copy, first, count, t, NULL);
}

static BandCopy band_copy(const Fits *fits, int band) {
    int left = fits->count * fits->outputs - band * LANES;
    return (BandCopy){.step.lanes = left < LANES ? left : LANES,
                      .width = fits->kernels->width,
                      .stride = fits->width};
}

VECTORISED static void multiply_band(const Fits *fits, Precision precision, RowSet rows, int band,
                                     double *z) {
    const Slice *slice = &fits->set->slice;
    const double *v = fits->by_member + band * band_length(fits);
    BandCopy copy = band_copy(fits, band);
    copy.to = z + (int64_t)band * LANES;
    memcpy(copy.sums, band_sums(fits, band), (size_t)copy.width * sizeof(double));
    if (precision == FLOAT32) {
        float *restrict rounded = band_floats(fits);
        for (int64_t k = 0, end = band_length(fits); k < end; k++)
            rounded[k] = (float)v[k];
        copy.step.apply = write_floats;
        slice_pass(slice, fits->kernels, rows, rounded, &copy.step, NULL);
        return;
    }
    RowRange range = slice_row_range(slice, rows);
    slice_multiply(slice, fits->kernels, rows, v, fits->band);
    BY_WIDTH(copy.width, write_rows, &copy, range.first, range.end - range.first, NULL,
             fits->band + range.first * copy.width);
}

void fits_multiply(const Fits *fits, Precision precision, RowSet rows, const FitVectors *v,
                   double *z) {
    double *whole =
        memset(fits->by_member, 0, (size_t)(bands(fits) * band_length(fits)) * sizeof(double));
    for (int f = 0; f < fits->count; f++)
        for (int64_t c = 0; c < v->of[f].count; c++) {
            double value = v->of[f].value[c];
            if (value == 0)
                continue;
            Unknown at = v->of[f].unknown[c];
            int lane = f * fits->outputs + at.output;
            int64_t m = fits->member[at.column];
            whole[place_of(fits, fits->columns, lane)] -= fits->fit[f].centre[at.column] * value;
            if (m != LEVEL_COLUMN)
                whole[place_of(fits, m, lane)] = value * fits->set->member[m].unit;
        }
    for (int band = 0; band < bands(fits); band++)
        multiply_band(fits, precision, rows, band, z);
}

VECTORISED static void transpose_band(const Fits *fits, Precision precision, RowSet rows,
                                      bool squared, int band, const double *u) {
    const Slice *slice = &fits->set->slice;
    double *restrict out = fits->by_member + band * band_length(fits);
    BandCopy copy = band_copy(fits, band);
    copy.from = u + (int64_t)band * LANES;
    if (precision == FLOAT32) {
        float *rounded = memset(band_floats(fits), 0, (size_t)band_length(fits) * sizeof(float));
        copy.step.apply = read_floats;
        copy.step.squared = squared;
        slice_pass(slice, fits->kernels, rows, NULL, &copy.step, rounded);
        for (int64_t k = 0, end = band_length(fits); k < end; k++)
            out[k] = (double)rounded[k];
    } else {
        RowRange range = slice_row_range(slice, rows);
        BY_WIDTH(copy.width, read_rows, &copy, range.first, range.end - range.first, NULL,
                 fits->band + range.first * copy.width);
        memset(out, 0, (size_t)band_length(fits) * sizeof *out);
        slice_transpose(slice, fits->kernels, rows, fits->band, squared, out);
    }
    memcpy(band_sums(fits, band), copy.sums, (size_t)copy.width * sizeof(double));
}

static void collect(const Fits *fits, Precision precision, RowSet rows, bool squared,
                    const double *u) {
    for (int band = 0; band < bands(fits); band++)
        transpose_band(fits, precision, rows, squared, band, u);
    slice_sum(&fits->set->slice, fits->by_member, bands(fits) * band_length(fits));
}

/* What `collect` has found for an unknown, before centring, and the sum of its output's u. */
typedef struct {
    double product, total;
} Collected;

static inline Collected collected(const Fits *fits, int fit, Unknown at, bool squared) {
    int lane = fit * fits->outputs + at.output;
    int64_t m = fits->member[at.column];
    double total = fits->by_member[place_of(fits, fits->columns, lane)];
    if (m == LEVEL_COLUMN)
        return (Collected){0, total};
    double unit = fits->set->member[m].unit;
    return (Collected){fits->by_member[place_of(fits, m, lane)] * (squared ? unit * unit : unit),
                       total};
}

void fits_transpose(const Fits *fits, Precision precision, RowSet rows, const double *u,
                    const FitVectors *out) {
    collect(fits, precision, rows, false, u);
    for (int f = 0; f < fits->count; f++)
        for (int64_t c = 0; c < out->of[f].count; c++) {
            Unknown at = out->of[f].unknown[c];
            Collected sums = collected(fits, f, at, false);
            out->of[f].value[c] = sums.product - fits->fit[f].centre[at.column] * sums.total;
        }
}

/* Ones are their own squares. */
void fits_transpose_squares(const Fits *fits, Precision precision, const double *u,
                            const FitVectors *out) {
    double rounding = precision == FLOAT32 ? FLOAT32_DIGITS : FLOAT64_DIGITS;
    fits_transpose(fits, precision, TRAINING_ROWS, u, out);
    if (!fits->set->slice.all_ones)
        collect(fits, precision, TRAINING_ROWS, true, u);
    for (int f = 0; f < fits->count; f++)
        for (int64_t c = 0; c < out->of[f].count; c++) {
            Unknown at = out->of[f].unknown[c];
            Collected sums = collected(fits, f, at, true);
            double centre = fits->fit[f].centre[at.column];
            double *value = &out->of[f].value[c];
            *value = greater(sums.product - centre * (2 * *value + centre * sums.total),
                             rounding * sums.product);
        }
}

double fits_sweep_work(const Fits *fits) {
    const WorkingSet *set = fits->set;
    double rows = (double)set->problem->all_rows / set->slice.sums->size;
    return bands(fits) * bundle_product_work(&(Bundle){.set = fits->set, .count = 1}) +
           ROW_WORK * rows * fits->width;
}
