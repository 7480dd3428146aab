/* A loss of one row as a loss of the whole prediction: the sum over the rows and the outputs. */
#include <float.h>

#include "kernel/vector.h"
#include "model/shape.h"
#include "model/whole_loss.h"

typedef struct {
    LossRows rows;
    LossSample sample;
    double *curvature; /* like Z, times the shares */
} RowByRow;

static Status open_rows(const LossRows *rows, Pool *pool, LossRows **state) {
    RowByRow own = {*rows, .curvature = POOL_NEW(pool, double, rows->count * rows->width)};
    *state = pool_copy(pool, &own, 1, sizeof own);
    return comm_agree(rows->comm);
}

/* Some of the numbers of Z that have a share. */
typedef struct {
    int count;
    int64_t row; /* the walk goes on from this row, and in it from this fit and output */
    int fit, output;
    int64_t at[LOSS_BLOCK], of_fit[LOSS_BLOCK]; /* places in a matrix like Z, and in one by fit */
    double y[LOSS_BLOCK], z[LOSS_BLOCK];
} Stretch;

static bool next_stretch(const RowByRow *own, Stretch *stretch) {
    const LossRows *rows = &own->rows;
    int count = 0;
    int64_t i = stretch->row;
    int f = stretch->fit;
    int k = stretch->output;
    while (count < LOSS_BLOCK && i < rows->count) {
        stretch->of_fit[count] = i * rows->fits + f;
        stretch->at[count] = i * rows->width + (int64_t)f * rows->outputs + k;
        stretch->y[count] = rows->y[k][rows->place[i]];
        stretch->z[count] = own->sample.z[stretch->at[count]];
        count += own->sample.share[stretch->of_fit[count]] > 0;
        k = k + 1 < rows->outputs ? k + 1 : 0;
        f = k > 0 ? f : f + 1 < rows->fits ? f + 1 : 0;
        i += k == 0 && f == 0;
    }
    stretch->count = count;
    stretch->row = i;
    stretch->fit = f;
    stretch->output = k;
    return count > 0;
}

static void take_at(LossRows *rows, const LossSample *sample) {
    RowByRow *own = (RowByRow *)rows;
    own->sample = *sample;
    for (int64_t i = 0; i < rows->count * rows->width; i++)
        sample->slope[i] = own->curvature[i] = 0;
    for (int64_t i = 0; i < rows->count * rows->fits; i++)
        sample->term[i] = 0;
    LossBlock points;
    for (Stretch stretch = {0}; next_stretch(own, &stretch);) {
        rows->loss->at_block(rows->loss, stretch.y, stretch.z, stretch.count, &points);
        for (int c = 0; c < stretch.count; c++) {
            double share = sample->share[stretch.of_fit[c]];
            double slope = points.slope[c];
            sample->term[stretch.of_fit[c]] += share * points.value[c];
            sample->slope[stretch.at[c]] = share * slope;
            own->curvature[stretch.at[c]] = share * points.curvature[c];
        }
    }
}

/* A row that is far off has a slope and next to no curvature. It gets that of the parabola which
 * bottoms out at zero loss. */
static void diagonal(LossRows *rows, double *out) {
    const RowByRow *own = (const RowByRow *)rows;
    for (int64_t i = 0; i < rows->count * rows->width; i++)
        out[i] = own->curvature[i];
    for (int64_t i = 0; i < rows->count; i++)
        for (int f = 0; f < rows->fits; f++) {
            double inverse = 1 / (2 * own->sample.term[i * rows->fits + f] + DBL_MIN);
            int64_t first = i * rows->width + (int64_t)f * rows->outputs;
            for (int64_t at = first; at < first + rows->outputs; at++)
                out[at] = greater(own->sample.slope[at] * own->sample.slope[at] * inverse, out[at]);
        }
}

VECTORISED static void multiply(LossRows *rows, double *restrict direction) {
    const double *curvature = ((const RowByRow *)rows)->curvature;
    for (int64_t i = 0, end = rows->count * rows->width; i < end; i++)
        direction[i] *= curvature[i];
}

static void add_gaps(LossRows *rows, const double *shrink, double *gap) {
    const RowByRow *own = (const RowByRow *)rows;
    double shrinks[LOSS_BLOCK];
    double gaps[LOSS_BLOCK];
    for (Stretch stretch = {0}; next_stretch(own, &stretch);) {
        for (int c = 0; c < stretch.count; c++)
            shrinks[c] = shrink[stretch.of_fit[c] % rows->fits];
        rows->loss->dual_gaps(rows->loss, stretch.y, stretch.z, shrinks, stretch.count, gaps);
        for (int c = 0; c < stretch.count; c++)
            gap[stretch.of_fit[c] % rows->fits] += own->sample.share[stretch.of_fit[c]] * gaps[c];
    }
}

const WholeLoss whole_loss_by_row = {open_rows, take_at, diagonal, multiply, add_gaps};
