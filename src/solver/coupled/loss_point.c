#include "solver/coupled/loss_point.h"

#include <float.h>

#include "solver/coupled/constants.h"

static const WholeLoss *loss_of(const Fits *fits) {
    return loss_as_whole(fits->set->problem->loss);
}

FitVectors fits_whole_vectors(const Fits *fits, double *const *of) {
    FitVectors vectors = {0};
    for (int f = 0; f < fits->count; f++)
        vectors.of[f] = (FitVector){fits->unknown, of[f] ? fits->size : 0, of[f]};
    return vectors;
}

void fits_predict(const Fits *fits, RowSet rows) {
    const Slice *slice = &fits->set->slice;
    const double *offset = slice->problem->offset;
    double *x[LANES] = {0};
    for (int f = 0; f < fits->count; f++)
        x[f] = fits->fit[f].x;
    FitVectors unknowns = fits_whole_vectors(fits, x);
    fits_multiply(fits, FLOAT64, rows, &unknowns, fits->z);
    RowRange range = slice_row_range(slice, rows);
    for (int64_t i = range.first; offset && i < range.end; i++)
        for (int l = 0; l < fits->count * fits->outputs; l++)
            fits->z[i * fits->width + l] += offset[slice->row[i]];
}

void fits_share_training_rows(const Fits *fits) {
    const Slice *slice = &fits->set->slice;
    const Problem *problem = slice->problem;
    for (int f = 0; f < fits->capacity; f++) {
        const Inner *inner = f < fits->count ? &problem->inner[fits->fit[f].inner] : NULL;
        for (int64_t i = 0; i < slice->rows; i++)
            fits->share[i * fits->capacity + f] =
                inner ? problem_row_share(problem, inner, slice->row[i]) : 0;
    }
}

/* Sums are taken in stretches, as the rounding of one long sum would pass for a change. */
void fits_sample_loss(const Fits *fits, double *values) {
    const Slice *slice = &fits->set->slice;
    loss_of(fits)->at(fits->loss_rows,
                      &(LossSample){fits->share, fits->z, fits->term, fits->slope});
    for (int f = 0; f < fits->count; f++)
        values[f] = 0;
    for (int64_t first = 0; first < slice->rows; first += STRETCH) {
        int64_t end = first + STRETCH < slice->rows ? first + STRETCH : slice->rows;
        for (int f = 0; f < fits->count; f++) {
            double sum = 0;
            for (int64_t i = first; i < end; i++)
                sum += fits->term[i * fits->capacity + f];
            values[f] += sum;
        }
    }
    slice_sum(slice, values, fits->count);
}

void fits_take_loss(Fits *fits) {
    double values[LANES];
    fits_predict(fits, TRAINING_ROWS);
    fits_sample_loss(fits, values);
    for (int f = 0; f < fits->count; f++)
        fits->fit[f].loss = values[f];
}

/* The level's element is its output's mass. A column that is held gets any metric. */
static void raise_metric(const Fits *fits, Fit *fit) {
    fit->mass = 0;
    for (int k = 0; k < fits->outputs; k++)
        fit->mass += fit->metric[k] / fits->outputs;
    for (int64_t j = 0, i = 0; j < fits->columns; j++) {
        double least = fit->square[j] * fit->mass * LEAST_METRIC;
        for (int k = 0; k < fits->outputs; k++, i++)
            fit->metric[i] = greater(fit->metric[i], isnormal(least) ? least : 1);
    }
}

void fits_differentiate(Fits *fits, Precision of_metric) {
    double *gradient[LANES] = {0};
    double *metric[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        gradient[f] = fits->fit[f].gradient;
        metric[f] = fits->fit[f].metric;
    }
    FitVectors out = fits_whole_vectors(fits, gradient);
    fits_transpose(fits, FLOAT64, TRAINING_ROWS, fits->slope, &out);
    if (fits->set->problem->loss->quadratic) {
        for (int f = 0; f < fits->count; f++)
            for (int64_t i = 0; i < fits->size; i++)
                metric[f][i] = fits->fit[f].square[fits->unknown[i].column];
    } else {
        loss_of(fits)->diagonal(fits->loss_rows, fits->by_row);
        out = fits_whole_vectors(fits, metric);
        fits_transpose_squares(fits, of_metric, fits->by_row, &out);
    }
    for (int f = 0; f < fits->count; f++)
        raise_metric(fits, &fits->fit[f]);
}

void fits_multiply_hessian(const Fits *fits, Precision precision, const FitVectors *v,
                           const FitVectors *out) {
    fits_multiply(fits, precision, TRAINING_ROWS, v, fits->by_row);
    loss_of(fits)->multiply(fits->loss_rows, fits->by_row);
    fits_transpose(fits, precision, TRAINING_ROWS, fits->by_row, out);
}
