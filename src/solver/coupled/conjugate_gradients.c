/* A fast method runs until it has cost as much as the sure one would. The diagonal preconditions
 * until the sweeps have cost what a factor does, and matrices are built anew once the sweeps that
 * they might have saved have cost as much as that. */
#include "solver/coupled/conjugate_gradients.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/coupled/constants.h"
#include "solver/coupled/loss_point.h"

/* Floats hold a direction only if it is of about unit size, so it is scaled in `scaled`. */
VECTORISED void faces_multiply(const Fits *fits, Precision precision, Face *faces,
                               const bool *wanted) {
    FitVectors in = {0};
    FitVectors out = {0};
    double size[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        const Face face = faces[f];
        if (!wanted[f])
            continue;
        for (int64_t c = 0; c < face.count; c++)
            face.scaled[c] = face.direction[c] * face.metric[c];
        size[f] = sqrt(vector_dot(face.scaled, face.direction, face.count));
        double shrink = size[f] > 0 ? 1 / size[f] : 0;
        for (int64_t c = 0; c < face.count; c++)
            face.scaled[c] = face.direction[c] * shrink;
        in.of[f] = (FitVector){face.unknown, face.count, face.scaled};
        out.of[f] = (FitVector){face.unknown, face.count, face.product};
    }
    fits_multiply_hessian(fits, precision, &in, &out);
    for (int f = 0; f < fits->count; f++) {
        const Face face = faces[f];
        if (!wanted[f])
            continue;
        for (int64_t c = 0; c < face.count; c++)
            face.product[c] =
                size[f] * face.product[c] + face.damping * face.metric[c] * face.direction[c];
        face_add_penalty(&face, face.direction, face.product);
    }
}

typedef struct {
    const Fits *fits;
    Matrices *matrices;
    Face *faces;
    Systems *systems;
    bool factored;
    double square[LANES]; /* of the last residual, preconditioned; 0 begins the directions anew */
} Iteration;

/* Returns the size of the largest face that still has work to do, or 0. */
VECTORISED static int64_t check_residuals(const Iteration *iteration, bool first) {
    Systems *systems = iteration->systems;
    int64_t largest = 0;
    for (int f = 0; f < iteration->fits->count; f++) {
        const Face *face = &iteration->faces[f];
        if (!systems->wanted[f])
            continue;
        face_divide(face, face->residual, face->scaled);
        double measure = vector_dot(face->residual, face->scaled, face->count) / 2;
        if (first)
            systems->target[f] = greater(systems->target[f], systems->reduction * measure);
        systems->wanted[f] = measure > (first ? 0 : systems->target[f]);
        largest = systems->wanted[f] && face->count > largest ? face->count : largest;
    }
    return largest;
}

/* Collective, like all below. */
static Status choose_preconditioner(Iteration *iteration, int64_t sweeps, int64_t size) {
    const Fits *fits = iteration->fits;
    Matrices *matrices = iteration->matrices;
    MatrixPrices prices = matrices_prices(fits, size);
    if (sweeps >= USUAL_SWEEPS)
        matrices->regret += iteration->factored ? 1 + prices.apply : 1;
    bool pays = (double)sweeps + 1 >= prices.factor + USUAL_SWEEPS * prices.apply;
    bool builds = pays && matrices->regret >= prices.build;
    if (builds) {
        TRY(matrices_build(matrices, fits, iteration->faces, iteration->systems->precision));
        check_residuals(iteration, false);
    }
    if (builds || (pays && matrices->exist && !iteration->factored)) {
        matrices_factor(matrices, fits, iteration->faces, iteration->systems->wanted);
        iteration->factored = true;
        memset(iteration->square, 0, sizeof iteration->square);
        TRY(pace_pause(fits->pace, prices.factor * fits_sweep_work(fits)));
    }
    if (iteration->factored)
        matrices_divide(matrices, fits, iteration->faces, iteration->systems->wanted);
    return STATUS_OK;
}

VECTORISED static void sweep(Iteration *iteration) {
    Systems *systems = iteration->systems;
    for (int f = 0; f < iteration->fits->count; f++) {
        const Face face = iteration->faces[f];
        if (!systems->wanted[f])
            continue;
        double square = vector_dot(face.residual, face.scaled, face.count);
        double keep = iteration->square[f] > 0 ? square / iteration->square[f] : 0;
        for (int64_t c = 0; c < face.count; c++)
            face.direction[c] = face.scaled[c] + (keep != 0 ? keep * face.direction[c] : 0);
        iteration->square[f] = square;
    }
    faces_multiply(iteration->fits, systems->precision, iteration->faces, systems->wanted);
    for (int f = 0; f < iteration->fits->count; f++) {
        const Face face = iteration->faces[f];
        if (!systems->wanted[f])
            continue;
        double curvature = vector_dot(face.direction, face.product, face.count);
        double length = curvature > 0 ? iteration->square[f] / curvature : 0;
        vector_add(face.move, length, face.direction, face.count);
        vector_add(face.residual, -length, face.product, face.count);
        systems->gain[f] += length * iteration->square[f] / 2;
        systems->wanted[f] = length > 0; /* else rounding has taken over */
    }
}

Status conjugate_gradients_solve(const Fits *fits, Matrices *matrices, Face *faces,
                                 Systems *systems) {
    Iteration iteration = {fits, matrices, faces, .systems = systems};
    for (int64_t sweeps = 0;; sweeps++) {
        int64_t size = check_residuals(&iteration, sweeps == 0);
        if (size == 0 || sweeps >= systems->most_sweeps || pace_is_spent(fits->pace))
            return STATUS_OK;
        TRY(choose_preconditioner(&iteration, sweeps, size));
        sweep(&iteration);
        fits->pace->sweeps++;

        TRY(pace_pause(fits->pace, fits_sweep_work(fits)));
    }
}
