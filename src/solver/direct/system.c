#include "solver/direct/system.h"

#include <string.h>

#include "kernel/dense.h"
#include "solver/direct/constants.h"

bool in_support(const Problem *problem, const Lane *lane, int64_t member) {
    (void)problem;
    return lane->coef[member] != 0;
}

bool can_move(const Problem *problem, const Lane *lane, int64_t member) {
    (void)problem;
    return lane->curvature[member] > 0;
}

/* A lane's system by tracked member, in the matrix's units: one vector after the other. The answer
 * takes the place of the sides, and the unreached square that of the last number before them. */
enum { AT_INCLUDED, AT_BEND, AT_SIDES };

static void write_system(const Gram *gram, const System *system, const Lane *lane, const double *b,
                         double *message) {
    const WorkingSet *set = gram->bundle->set;
    int64_t size = gram->size;
    for (int a = 0; a < size; a++) {
        int64_t j = gram_member(gram, a);
        double scale = j >= 0 && system->includes(set->problem, lane, j) ? gram_scale(lane, j) : 0;
        if (scale == 0)
            continue;
        message[AT_INCLUDED * size + a] = 1;
        message[AT_BEND * size + a] =
            shape_curvature(lane_shape(lane, j), lane->coef[j]) * scale * scale;
        for (int64_t side = 0; side < system->sides; side++)
            message[(AT_SIDES + side) * size + a] = b[side * set->count + j] * scale;
    }
}

/* The included part of a lane's matrix. */
typedef struct {
    const Matrix *matrix;
    const double *bend;
    int size, *place;
    double *shrink; /* restores the unit diagonal that a ridge spoils */
} Part;

static double cell_of(const Part *part, int a, int b) {
    int64_t row = part->place[a];
    double cell = part->matrix->cells[row * part->matrix->stride + part->place[b]] +
                  (a == b ? part->bend[row] : 0);
    return cell * part->shrink[a] * part->shrink[b];
}

/* `side` is by tracked member, and `x` by member of the part. */
static double unreached_square(const Part *part, const double *side, const double *x) {
    double square = 0;
    for (int a = 0; a < part->size; a++) {
        double left = side[part->place[a]] * part->shrink[a];
        for (int b = 0; b < part->size; b++)
            left -= cell_of(part, a, b) * x[b];
        square += left * left;
    }
    return square;
}

/* On the host. A failure is recorded. */
static Status solve_hosted(const Gram *gram, const Lane *lane, int64_t sides, double *message,
                           Pool *scratch) {
    int64_t size = gram->size;
    Part part = {&gram->matrix[lane->inner], message + AT_BEND * size, 0,
                 POOL_NEW(scratch, int, size), POOL_NEW(scratch, double, size)};
    for (int a = 0; part.place && part.shrink && a < size; a++)
        if (message[AT_INCLUDED * size + a] != 0) {
            part.shrink[part.size] = 1 / sqrt(1 + greater(part.bend[a], 0));
            part.place[part.size++] = a;
        }
    double *cells = pool_alloc_raw(scratch, (int64_t)part.size * part.size, sizeof *cells);
    double *x = POOL_NEW(scratch, double, part.size);
    TRY(scratch->error->status);
    for (int a = 0; a < part.size; a++)
        for (int b = a; b < part.size; b++)
            cells[(int64_t)a * part.size + b] = cell_of(&part, a, b);
    Cholesky factor;
    TRY(dense_factor(&factor, cells, part.size, DEPENDENT, scratch));
    double unreached = 0;
    for (double *side = message + AT_SIDES * size; side < message + (AT_SIDES + sides) * size;
         side += size) {
        for (int a = 0; a < part.size; a++)
            x[a] = side[part.place[a]] * part.shrink[a];
        TRY(dense_solve(&factor, x, scratch));
        if (side == message + AT_SIDES * size && factor.rank < part.size)
            unreached = unreached_square(&part, side, x);
        for (int a = 0; a < part.size; a++)
            side[part.place[a]] = x[a] * part.shrink[a];
    }
    message[AT_SIDES * size - 1] = unreached;
    return STATUS_OK;
}

static void read_answer(const Gram *gram, const System *system, const Lane *lane,
                        const double *message, double *x) {
    int64_t count = gram->bundle->set->count;
    memset(x, 0, (size_t)(system->sides * count) * sizeof *x);
    for (int a = 0; a < gram->size; a++) {
        int64_t j = gram_member(gram, a);
        for (int64_t side = 0; j >= 0 && side < system->sides; side++)
            x[side * count + j] = message[(AT_SIDES + side) * gram->size + a] * gram_scale(lane, j);
    }
}

static Status cover(Gram *gram, const System *system, const LaneVectors *b, Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    bool *wanted = POOL_NEW(scratch, bool, set->count);
    bool lanes[LANES] = {0};
    TRY(comm_agree(set->comm));
    for (int l = 0; l < bundle->count; l++) {
        lanes[l] = b->of[l] != NULL;
        for (int64_t j = 0; lanes[l] && j < set->count; j++)
            wanted[j] |= system->includes(set->problem, &bundle->lane[l], j);
    }
    return gram_cover(gram, wanted, lanes);
}

static Status solve(Gram *gram, System *system, const LaneVectors *b, const LaneVectors *x,
                    Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    Comm *comm = bundle->set->comm;
    TRY(cover(gram, system, b, scratch));
    int64_t length = (AT_SIDES + system->sides) * gram->size;
    double *messages = POOL_NEW(scratch, double, length * bundle->count);
    TRY(comm_agree(comm));
    for (int l = 0; l < bundle->count; l++)
        if (b->of[l])
            write_system(gram, system, &bundle->lane[l], b->of[l], messages + l * length);
    working_set_sum(bundle->set, messages, length * bundle->count);
    for (int l = 0; l < bundle->count; l++) {
        Pool own = {.error = comm->error};
        if (b->of[l] && gram_hosts(gram, l) && length > 0)
            solve_hosted(gram, &bundle->lane[l], system->sides, messages + l * length, &own);
        else
            memset(messages + l * length, 0, (size_t)length * sizeof *messages);
        pool_release(&own);
    }
    TRY(comm_agree(comm));
    comm_reduce(comm, COMM_SUM, messages, length * bundle->count);
    for (int l = 0; l < bundle->count; l++) {
        system->unreached[l] =
            length > 0 ? messages[l * length + AT_SIDES * (int64_t)gram->size - 1] : 0;
        if (b->of[l])
            read_answer(gram, system, &bundle->lane[l], messages + l * length, x->of[l]);
    }
    return STATUS_OK;
}

Status system_solve(Gram *gram, System *system, const LaneVectors *b, const LaneVectors *x) {
    Pool scratch = {.error = gram->pool.error};
    Status status = solve(gram, system, b, x, &scratch);
    pool_release(&scratch);
    return status;
}
