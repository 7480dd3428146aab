#include "solver/coupled/face.h"

#include "kernel/vector.h"
#include "solver/coupled/constants.h"

Face face_new(const Fits *fits, Pool *pool) {
    Face face = {.unknown = pool_alloc_raw(pool, fits->size, sizeof(Unknown)),
                 .start = pool_alloc_raw(pool, fits->blocks + 1, sizeof(int64_t))};
    double **vectors[] = {
        &face.penalty.slope, &face.penalty.diagonal, &face.penalty.spike, &face.metric, &face.move,
        &face.residual,      &face.direction,        &face.product,       &face.scaled};
    for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++)
        *vectors[v] = pool_alloc_raw(pool, fits->size, sizeof(double));
    return face;
}

/* Each block is expanded at the face's end, and its free unknowns are moved up. */
static void add_block(Face *face, const Fits *fits, const Fit *fit, const BlockPlace *place,
                      const double *x) {
    Expansion all = face->penalty;
    int64_t begin = face->count;
    Expansion own = {all.slope + begin, all.diagonal + begin, all.spike + begin};
    place->kind->expand(fit_block(fits, fit, place), x + place->first, own);
    int64_t c = begin;
    for (int64_t i = 0; i < place->columns * fits->outputs; i++) {
        if (isinf(own.diagonal[i]))
            continue;
        all.slope[c] = own.slope[i];
        all.diagonal[c] = own.diagonal[i];
        all.spike[c] = own.spike[i];
        face->metric[c] = fit->metric[place->first + i];
        face->move[c] = 0;
        face->unknown[c++] = fits->unknown[place->first + i];
    }
    face->count = c;
}

void face_find(Face *face, const Fits *fits, const Fit *fit, const double *x, double damping) {
    face->count = face->spikes = 0;
    face->damping = damping;
    add_block(face, fits, fit, fits->block, x);
    face->start[0] = face->count;
    for (const BlockPlace *place = fits->block + 1; place < fits->block + fits->blocks; place++) {
        add_block(face, fits, fit, place, x);
        if (face->count > face->start[face->spikes])
            face->start[++face->spikes] = face->count;
    }
}

void faces_focus(const Fits *fits, const Face *faces) {
    for (int64_t j = 1; faces && j < fits->columns; j++) {
        bool used = false;
        for (int f = 0; f < fits->count && !used; f++)
            used = vector_largest_size(fits->fit[f].x + j * fits->outputs, fits->outputs) > 0;
        fits->focus[fits->member[j]] = used;
    }
    for (int f = 0; faces && f < fits->count; f++)
        for (const Unknown *at = faces[f].unknown; at < faces[f].unknown + faces[f].count; at++)
            if (fits->member[at->column] != LEVEL_COLUMN)
                fits->focus[fits->member[at->column]] = true;
    slice_focus(&fits->set->slice, faces ? fits->focus : NULL);
}

VECTORISED void face_add_penalty(const Face *face, const double *v, double *restrict out) {
    const double *spike = face->penalty.spike;
    for (int64_t c = 0; c < face->count; c++)
        out[c] += face->penalty.diagonal[c] * v[c];
    for (int64_t s = 0; s < face->spikes; s++) {
        int64_t first = face->start[s];
        int64_t count = face->start[s + 1] - first;
        vector_add(out + first, -vector_dot(spike + first, v + first, count), spike + first, count);
    }
}

static inline double whole_diagonal(const Face *face, int64_t c) {
    return face->metric[c] * (1 + face->damping) + face->penalty.diagonal[c];
}

/* By the formula of Sherman and Morrison. */
VECTORISED void face_divide(const Face *face, const double *v, double *restrict out) {
    const double *spike = face->penalty.spike;
    for (int64_t c = 0; c < face->count; c++)
        out[c] = v[c] / whole_diagonal(face, c);
    for (int64_t s = 0; s < face->spikes; s++) {
        double along = 0;
        double left = 1;
        for (int64_t c = face->start[s]; c < face->start[s + 1]; c++) {
            along += spike[c] * out[c];
            left -= spike[c] * spike[c] / whole_diagonal(face, c);
        }
        along /= greater(left, FLOAT64_DIGITS);
        for (int64_t c = face->start[s]; c < face->start[s + 1]; c++)
            out[c] += along * spike[c] / whole_diagonal(face, c);
    }
}
