/* The face of a point: the unknowns that no kink or limit holds. The penalty is smooth there, and
 * both Newton's step and the Jacobian solve a system in
 *
 *     A = H + P'' + damping diag(h).
 *
 * Vectors here have one element for each unknown of the face. */
#ifndef LASSOTUNE_SOLVER_COUPLED_FACE_H
#define LASSOTUNE_SOLVER_COUPLED_FACE_H

#include "solver/coupled/passes.h"

typedef struct {
    int64_t count;
    Unknown *unknown;
    Expansion penalty;
    double *metric; /* h */
    double damping;
    /* Stretches of the face that share a spike: from start[s] up to start[s + 1]. */
    int64_t *start, spikes;
    double *move, *residual; /* a system's solution so far, and its right side less A times that */
    double *direction, *product, *scaled;
} Face;

/* Not collective: the caller agrees on failure. */
Face face_new(const Fits *fits, Pool *pool);

/* That of x, with a move of 0. */
void face_find(Face *face, const Fits *fits, const Fit *fit, const double *x, double damping);

static inline int64_t face_index(const Face *face, const Fits *fits, int64_t c) {
    return (int64_t)face->unknown[c].column * fits->outputs + face->unknown[c].output;
}

/* Products in float32 will read only the columns that are on a fit's face, or not at zero; or all
 * again if `faces` is NULL. */
void faces_focus(const Fits *fits, const Face *faces);

/* out += P'' v. */
void face_add_penalty(const Face *face, const double *v, double *out);

/* out = A^-1 v, with H taken as its diagonal. */
void face_divide(const Face *face, const double *v, double *out);

#endif
