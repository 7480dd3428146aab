/* l = log sum_k exp(z_k) - z_y, where y is the position of the row's class. With p the softmax of
 * z, its gradient is p - e_y, and its Hessian diag(p) - p p'. */
#include <float.h>

#include "kernel/elementary.h"
#include "model/shape.h"
#include "model/whole_loss.h"

typedef struct {
    LossRows rows;
    LossSample sample;
    double *chance; /* like Z; 0 in rows without a share */
} Multinomial;

static Status open_rows(const LossRows *rows, Pool *pool, LossRows **state) {
    Multinomial own = {*rows, .chance = POOL_NEW(pool, double, rows->count * rows->width)};
    *state = pool_copy(pool, &own, 1, sizeof own);
    return comm_agree(rows->comm);
}

static int64_t first_output(const LossRows *rows, int64_t row, int fit) {
    return row * rows->width + (int64_t)fit * rows->outputs;
}

static int own_class(const LossRows *rows, int64_t row) {
    return (int)rows->y[0][rows->place[row]];
}

/* Each exp(z) over the largest of its row. Far smaller ones would only be slow to compute with. */
WIDELY_VECTORISED static void take_odds(const Multinomial *own, double *restrict odds) {
    const LossRows *rows = &own->rows;
    const double *z = own->sample.z;
    for (int64_t i = 0; i < rows->count; i++)
        for (int f = 0; f < rows->fits; f++) {
            int64_t first = first_output(rows, i, f);
            double top = z[first];
            for (int k = 1; k < rows->outputs; k++)
                top = greater(z[first + k], top);
            for (int k = 0; k < rows->outputs; k++)
                odds[first + k] = z[first + k] - top;
        }
    for (int64_t at = 0, end = rows->count * rows->width; at < end; at++)
        odds[at] = exp(lesser(greater(odds[at], -60), 0));
}

/* The other classes are summed apart, so that a row which is surely right keeps its digits. */
static double take_row(const Multinomial *own, int64_t first, int y, double share) {
    int classes = own->rows.outputs;
    const double *z = own->sample.z + first;
    double *chance = own->chance + first;
    double *slope = own->sample.slope + first;
    double others = 0;
    double top = z[y];
    for (int k = 0; k < classes; k++) {
        others += k != y ? chance[k] : 0;
        top = greater(z[k], top);
    }
    double total = others + chance[y];
    double inverse = share > 0 ? 1 / total : 0;
    for (int k = 0; k < classes; k++) {
        chance[k] *= inverse;
        slope[k] = share * chance[k];
    }
    slope[y] = -share * others * inverse;
    if (!(share > 0))
        return 0;
    return share * (z[y] == top ? log_one_plus(others) : top - z[y] + log(total));
}

static void take_at(LossRows *rows, const LossSample *sample) {
    Multinomial *own = (Multinomial *)rows;
    own->sample = *sample;
    take_odds(own, own->chance);
    for (int64_t i = 0, of_fit = 0; i < rows->count; i++) {
        for (int f = 0; f < rows->fits; f++, of_fit++)
            sample->term[of_fit] =
                take_row(own, first_output(rows, i, f), own_class(rows, i), sample->share[of_fit]);
        for (int64_t at = first_output(rows, i, rows->fits); at < (i + 1) * rows->width; at++)
            sample->slope[at] = own->chance[at] = 0;
    }
}

/* A row that is surely wrong has a slope and next to no curvature. Its own class gets that of the
 * parabola which bottoms out at zero loss. */
static void diagonal(LossRows *rows, double *out) {
    const Multinomial *own = (const Multinomial *)rows;
    const LossSample *sample = &own->sample;
    for (int64_t at = 0; at < rows->count * rows->width; at++)
        out[at] = sample->slope[at] * (1 - own->chance[at]);
    for (int64_t i = 0, of_fit = 0; i < rows->count; i++)
        for (int f = 0; f < rows->fits; f++, of_fit++) {
            int64_t at = first_output(rows, i, f) + own_class(rows, i);
            double missed = -sample->slope[at];
            out[at] =
                missed * greater(missed / (2 * sample->term[of_fit] + DBL_MIN), own->chance[at]);
        }
}

VECTORISED static void multiply(LossRows *rows, double *restrict direction) {
    const Multinomial *own = (const Multinomial *)rows;
    const double *chance = own->chance;
    for (int64_t i = 0, of_fit = 0; i < rows->count; i++)
        for (int f = 0; f < rows->fits; f++, of_fit++) {
            int64_t first = first_output(rows, i, f);
            double share = own->sample.share[of_fit];
            double mean = 0;
            for (int k = 0; k < rows->outputs; k++)
                mean += chance[first + k] * direction[first + k];
            for (int k = 0; k < rows->outputs; k++)
                direction[first + k] = share * chance[first + k] * (direction[first + k] - mean);
        }
}

static void add_gaps(LossRows *rows, const double *shrink, double *gap) {
    const LossSample *sample = &((const Multinomial *)rows)->sample;
    for (int64_t i = 0, of_fit = 0; i < rows->count; i++)
        for (int f = 0; f < rows->fits; f++, of_fit++) {
            double share = sample->share[of_fit];
            gap[f] += share > 0 ? share * softmax_gap(sample->term[of_fit] / share, shrink[f]) : 0;
        }
}

static const WholeLoss whole = {open_rows, take_at, diagonal, multiply, add_gaps};

const Loss loss_multinomial = {.name = "multinomial",
                               .measure = "cross-entropy",
                               .one_output_a_class = true,
                               .max_curvature = 0.25,
                               .reported_factor = 1,
                               .whole = &whole,
                               .mean = identity_link,
                               .first_intercept = log,
                               .dispersion = unit_dispersion};
