#include "solver/coupled/step.h"

#include <string.h>

#include "solver/coupled/constants.h"
#include "solver/coupled/loss_point.h"

Status stepper_open(Stepper *stepper, Fits *fits, Matrices *matrices, Pool *pool) {
    *stepper = (Stepper){fits, matrices, FLOAT32, .most_sweeps = MOST_STEP_SWEEPS};
    for (int f = 0; f < fits->count; f++) {
        stepper->step[f] = (FitStep){.target = pool_alloc_raw(pool, fits->size, sizeof(double)),
                                     .anchor = pool_alloc_raw(pool, fits->size, sizeof(double)),
                                     .scratch = pool_alloc_raw(pool, fits->size, sizeof(double))};
        stepper->face[f] = face_new(fits, pool);
    }
    return comm_agree(fits->set->comm);
}

void stepper_propose(Stepper *stepper, int fit, double damping) {
    const Fits *fits = stepper->fits;
    const Fit *own = &fits->fit[fit];
    FitStep *step = &stepper->step[fit];
    for (int64_t i = 0; i < fits->size; i++) {
        step->scratch[i] = own->metric[i] * (1 + damping);
        step->anchor[i] = own->x[i] - own->gradient[i] / step->scratch[i];
    }
    fit_prox(fits, own, step->scratch, step->anchor);
    face_find(&stepper->face[fit], fits, own, step->anchor, damping);
}

/* The penalty's gradient at the target, by its expansion at the anchor, into the face's `scaled`.
 */
static void expand_to_target(const Stepper *stepper, int fit) {
    const FitStep *step = &stepper->step[fit];
    const Face *face = &stepper->face[fit];
    for (int64_t c = 0; c < face->count; c++) {
        int64_t i = face_index(face, stepper->fits, c);
        face->direction[c] = step->target[i] - step->anchor[i];
        face->scaled[c] = face->penalty.slope[c];
    }
    face_add_penalty(face, face->direction, face->scaled);
}

/* Puts the way from x to the target in `scratch`, with unit size, and returns its size. */
static double take_way(const Stepper *stepper, int fit) {
    const Fit *own = &stepper->fits->fit[fit];
    const FitStep *step = &stepper->step[fit];
    double square = 0;
    for (int64_t i = 0; i < stepper->fits->size; i++) {
        step->scratch[i] = step->target[i] - own->x[i];
        square += own->metric[i] * step->scratch[i] * step->scratch[i];
    }
    double size = sqrt(square);
    for (int64_t i = 0; size > 0 && i < stepper->fits->size; i++)
        step->scratch[i] /= size;
    return size;
}

/* Collective. Each residual becomes minus the model's gradient at the target. */
static void take_residuals(Stepper *stepper, const bool *wanted) {
    const Fits *fits = stepper->fits;
    FitVectors way = {0};
    FitVectors out = {0};
    double size[LANES] = {0};
    bool any = false;
    for (int f = 0; f < fits->count; f++) {
        size[f] = wanted[f] ? take_way(stepper, f) : 0;
        if (size[f] == 0)
            continue;
        const Face *face = &stepper->face[f];
        way.of[f] = (FitVector){fits->unknown, fits->size, stepper->step[f].scratch};
        out.of[f] = (FitVector){face->unknown, face->count, face->product};
        any = true;
    }
    if (any)
        fits_multiply_hessian(fits, stepper->precision, &way, &out);
    for (int f = 0; f < fits->count; f++) {
        const Face *face = &stepper->face[f];
        if (!wanted[f])
            continue;
        expand_to_target(stepper, f);
        for (int64_t c = 0; c < face->count; c++) {
            int64_t i = face_index(face, fits, c);
            double damped = face->damping * face->metric[c] * stepper->step[f].scratch[i];
            face->residual[c] = -fits->fit[f].gradient[i] - face->scaled[c] -
                                (size[f] > 0 ? size[f] * (face->product[c] + damped) : 0);
        }
    }
}

/* Moves the target by the solution, and maps it back from where the expansion says that the
 * proximal map would take it from. Within the face that changes nothing, to first order. Returns
 * what the change would cost if the columns were unrelated. */
static double land(const Stepper *stepper, int fit) {
    const Fits *fits = stepper->fits;
    const Fit *own = &fits->fit[fit];
    const FitStep *step = &stepper->step[fit];
    const Face *face = &stepper->face[fit];
    for (int64_t c = 0; c < face->count; c++)
        step->target[face_index(face, fits, c)] += face->move[c];
    expand_to_target(stepper, fit);
    memset(step->scratch, 0, (size_t)fits->size * sizeof(double));
    for (int64_t c = 0; c < face->count; c++) {
        int64_t i = face_index(face, fits, c);
        step->scratch[i] = step->target[i] + face->scaled[c] / face->metric[c];
    }
    fit_prox(fits, own, own->metric, step->scratch);
    double damage = 0;
    for (int64_t c = 0; c < face->count; c++) {
        int64_t i = face_index(face, fits, c);
        damage += face->metric[c] * pow(step->scratch[i] - step->target[i], 2) / 2;
        step->target[i] = step->scratch[i];
    }
    return damage;
}

/* Unknowns off the face go to where the anchor holds them, and the others start where they are. */
static void start_target(const Stepper *stepper, int fit) {
    const FitStep *step = &stepper->step[fit];
    const Face *face = &stepper->face[fit];
    memcpy(step->target, step->anchor, (size_t)stepper->fits->size * sizeof(double));
    for (int64_t c = 0; c < face->count; c++) {
        int64_t i = face_index(face, stepper->fits, c);
        step->target[i] = stepper->fits->fit[fit].x[i];
    }
}

Status stepper_step(Stepper *stepper) {
    const Fits *fits = stepper->fits;
    bool wanted[LANES] = {0};
    double gain[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        wanted[f] = stepper->step[f].active;
        if (wanted[f])
            start_target(stepper, f);
    }
    for (int solves = 1, again = 1; again > 0; solves++) {
        take_residuals(stepper, wanted);
        Systems systems = {stepper->precision, stepper->most_sweeps, .reduction = DEEPEST_SOLVE};
        for (int f = 0; f < fits->count; f++) {
            systems.wanted[f] = wanted[f];
            systems.target[f] = stepper->step[f].accuracy;
        }
        TRY(conjugate_gradients_solve(fits, stepper->matrices, stepper->face, &systems));
        again = 0;
        for (int f = 0; f < fits->count; f++) {
            FitStep *step = &stepper->step[f];
            gain[f] = greater(systems.gain[f], gain[f]);
            wanted[f] =
                wanted[f] && land(stepper, f) > BEARABLE_DAMAGE * gain[f] && solves < MOST_SOLVES;
            if (!wanted[f])
                continue;
            memcpy(step->anchor, step->target, (size_t)fits->size * sizeof(double));
            face_find(&stepper->face[f], fits, &fits->fit[f], step->anchor, step->damping);
            again++;
        }
    }
    return STATUS_OK;
}
