#include "solver/coupled/slopes.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/coupled/constants.h"
#include "solver/sweeps/conjugate_residuals.h"

typedef struct {
    Newton *newton;
    const Fits *fits;
    Slopes *slopes;
    Face face[LANES];
    double *whole; /* room for one vector of all a fit's unknowns */
} Derivation;

static void gather(const Derivation *work, int fit, const double *whole, double *on_face) {
    for (int64_t c = 0; c < work->face[fit].count; c++)
        on_face[c] = whole[face_index(&work->face[fit], work->fits, c)];
}

/* Minus the derivative of the penalty's gradient in the log of a hyperparameter. */
static void take_force(const Derivation *work, int fit, int hyperparameter, double *force) {
    const Fits *fits = work->fits;
    const Fit *own = &fits->fit[fit];
    memset(work->whole, 0, (size_t)fits->size * sizeof(double));
    for (const BlockPlace *at = fits->block; at < fits->block + fits->blocks; at++)
        at->kind->add_sensitivity(fit_block(fits, own, at), own->x + at->first,
                                  fits->set->problem->penalty, hyperparameter,
                                  work->whole + at->first);
    for (int64_t c = 0; c < work->face[fit].count; c++)
        force[c] = -work->whole[face_index(&work->face[fit], fits, c)];
}

/* Collective. Solves A move = residual, from the best multiple of each face's direction. */
static Status solve(Derivation *work, const bool *wanted, bool has_start) {
    const Fits *fits = work->fits;
    double tolerance = JACOBIAN_MARGIN * work->slopes->tolerance;
    bool reported = is_reported(work->slopes->tolerance);
    Systems systems = {reported ? FLOAT64 : FLOAT32,
                       .most_sweeps = reported ? INT64_MAX : MOST_STEERING_SWEEPS};
    if (reported) /* a small residual is not a small error */
        tolerance = greater(tolerance * sqrt(tolerance), FLOAT64_DIGITS);
    for (int f = 0; f < fits->count; f++) {
        const Face *face = &work->face[f];
        systems.wanted[f] = wanted[f];
        if (!wanted[f])
            continue;
        face_divide(face, face->residual, face->scaled);
        systems.target[f] =
            tolerance * tolerance * vector_dot(face->residual, face->scaled, face->count) / 2;
        memset(face->move, 0, (size_t)face->count * sizeof(double));
    }
    if (has_start)
        faces_multiply(fits, systems.precision, work->face, wanted);
    for (int f = 0; has_start && f < fits->count; f++) {
        const Face *face = &work->face[f];
        double curvature = vector_dot(face->direction, face->product, face->count);
        double length = curvature > 0
                            ? vector_dot(face->direction, face->residual, face->count) / curvature
                            : 0;
        vector_add(face->move, length, face->direction, face->count);
        vector_add(face->residual, -length, face->product, face->count);
    }
    fits->pace->sweeps = 0;
    TRY(conjugate_gradients_solve(fits, &work->newton->matrices, work->face, &systems));
    for (int f = 0; f < fits->count; f++)
        work->slopes->doubtful |= reported && systems.wanted[f];
    return STATUS_OK;
}

/* The Jacobian stays in the working set, where it predicts the next solution. */
static Status add_tangent(Derivation *work, int hyperparameter) {
    const Fits *fits = work->fits;
    MemberField field = (MemberField)(FIELD_TANGENT + hyperparameter);
    bool wanted[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        wanted[f] = true;
        take_force(work, f, hyperparameter, work->face[f].residual);
        fit_read_field(fits, &fits->fit[f], field, work->whole);
        gather(work, f, work->whole, work->face[f].direction);
    }
    TRY(solve(work, wanted, true));
    for (int f = 0; f < fits->count; f++) {
        const Face *face = &work->face[f];
        memset(work->whole, 0, (size_t)fits->size * sizeof(double));
        for (int64_t c = 0; c < face->count; c++)
            work->whole[face_index(face, fits, c)] = face->move[c];
        fit_write_field(fits, &fits->fit[f], field, work->whole);
        if (work->slopes->seed[f])
            work->slopes->gradient[hyperparameter] +=
                vector_dot(work->slopes->seed[f], work->whole, fits->size);
    }
    return STATUS_OK;
}

static void add_terms(const Derivation *work, int fit, int hyperparameter) {
    const Face *face = &work->face[fit];
    double *by_member = working_set_field(work->fits->set, FIELD_HYPERGRADIENT, 0);
    take_force(work, fit, hyperparameter, face->product);
    work->slopes->gradient[hyperparameter] += vector_dot(face->move, face->product, face->count);
    for (int64_t c = 0; hyperparameter == 0 && c < face->count; c++) {
        int64_t m = work->fits->member[face->unknown[c].column];
        if (m != LEVEL_COLUMN)
            by_member[m] += face->move[c] * face->product[c];
    }
}

/* A is symmetric, so one system serves any number of hyperparameters. */
static Status add_adjoint(Derivation *work) {
    const Fits *fits = work->fits;
    bool wanted[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        wanted[f] = work->slopes->seed[f] != NULL;
        if (wanted[f])
            gather(work, f, work->slopes->seed[f], work->face[f].residual);
    }
    TRY(solve(work, wanted, false));
    for (int f = 0; f < fits->count; f++)
        for (int k = 0; wanted[f] && k < penalty_shared_count(fits->set->problem->penalty); k++)
            add_terms(work, f, k);
    return STATUS_OK;
}

/* By the inequality of Cauchy and Schwarz, in the metric h. */
static void add_sensitivity(const Derivation *work, int fit) {
    const Face *face = &work->face[fit];
    gather(work, fit, work->slopes->seed[fit], face->residual);
    face_divide(face, face->residual, face->scaled);
    work->slopes->sensitivity +=
        2 * vector_dot(face->residual, face->scaled, face->count) *
        loss_size(work->fits->set->problem->loss, work->fits->fit[fit].loss);
}

/* The face of a loose solution may be dependent, and its system without a solution. A damping that
 * the tolerance allows gives it one. */
static Status derive(Derivation *work, Pool *pool) {
    const Fits *fits = work->fits;
    const Penalty *penalty = fits->set->problem->penalty;
    work->whole = pool_alloc_raw(pool, fits->size, sizeof(double));
    for (int f = 0; f < fits->count; f++)
        work->face[f] = face_new(fits, pool);
    TRY(comm_agree(fits->set->comm));
    double damping = greater(pow(JACOBIAN_MARGIN * work->slopes->tolerance, 2), LEAST_DAMPING);
    for (int f = 0; f < fits->count; f++) {
        face_find(&work->face[f], fits, &fits->fit[f], fits->fit[f].x, damping);
        if (work->slopes->seed[f])
            add_sensitivity(work, f);
    }
    faces_focus(fits, work->face);
    if (work->slopes->by_column || penalty->per_column)
        return add_adjoint(work);
    for (int k = 0; k < (work->slopes->alpha_only ? 1 : penalty_shared_count(penalty)); k++)
        TRY(add_tangent(work, k));
    return STATUS_OK;
}

Status slopes_take(Newton *newton, Slopes *slopes) {
    Pool pool = {.error = newton->fits.pool.error};
    Meter *meter = newton->fits.set->comm->meter;
    Phase resume = meter_enter(meter, PHASE_JACOBIAN);
    Status status = derive(&(Derivation){newton, &newton->fits, .slopes = slopes}, &pool);
    meter_enter(meter, resume);
    pool_release(&pool);
    return status;
}
