#include "hypergrad/gram.h"

/* Smaller pivots of the unit-diagonal matrix mark dependent columns. */
static const double DEPENDENT = 1e-11;

typedef struct {
    int64_t position;
    double value;
} Term;

/* A row's entries on the support. `position` is by slot. Returns how many there are. */
static int64_t list_row(const Gram *gram, const WorkingSet *set, int64_t row,
                        const int64_t *position, Term *terms) {
    const SparseRows *x = &set->slice.x;
    const Panels *dense = &set->slice.dense;
    int64_t count = 0;
    for (int64_t k = x->start[row]; k < x->start[row + 1]; k++)
        if (position[x->column[k] / SPACING] >= 0)
            terms[count++] =
                (Term){position[x->column[k] / SPACING], (double)x->value[k] + (double)x->rest[k]};
    for (int64_t c = 0; c < dense->count; c++)
        if (position[dense->slot[c]] >= 0 && panels_get(dense, c, row) != 0)
            terms[count++] = (Term){position[dense->slot[c]], panels_get(dense, c, row)};
    for (int64_t k = 0; k < count; k++)
        terms[k].value *= set->member[gram->member[terms[k].position]].unit;
    gram->comm->meter->entries += count;
    return count;
}

/* Adds the slice's rows, as outer products, to both triangles taken together. */
static void add_rows(const Gram *gram, const Bundle *bundle, int lane, const int64_t *position,
                     Term *terms, double *matrix) {
    for (int64_t i = 0; i < bundle->set->slice.training_rows; i++) {
        double weight = bundle->row_curvature[i * bundle->kernels->width + lane];
        int64_t count = weight > 0 ? list_row(gram, bundle->set, i, position, terms) : 0;
        for (int64_t a = 0; a < count; a++) {
            double *column = matrix + terms[a].position * gram->size;
            double weighted = weight * terms[a].value;
            for (int64_t b = a; b < count; b++)
                column[terms[b].position] += weighted * terms[b].value;
        }
    }
}

/* Folds the upper triangle into the lower, centres, adds the penalty's curvature and scales. */
static void complete(const Gram *gram, const Lane *lane, double *matrix) {
    int64_t size = gram->size;
    for (int64_t a = 0; a < size; a++) {
        int64_t j = gram->member[a];
        for (int64_t b = a; b < size; b++) {
            double own =
                b == a ? shape_curvature(lane_shape(lane, j), lane->coef[j]) : matrix[b * size + a];
            double centring = lane->mass * lane->mean[j] * lane->mean[gram->member[b]];
            matrix[a * size + b] =
                (matrix[a * size + b] + own - centring) * gram->scale[a] * gram->scale[b];
        }
    }
}

Status gram_open(Gram *gram, const Bundle *bundle, int lane) {
    const WorkingSet *set = bundle->set;
    const Lane *own = &bundle->lane[lane];
    int64_t size = working_set_support_size(set, own->inner);
    *gram = (Gram){.pool.error = set->comm->error, .comm = set->comm};
    gram->member = POOL_NEW(&gram->pool, int64_t, size);
    gram->scale = POOL_NEW(&gram->pool, double, size);
    int64_t *position = POOL_NEW(&gram->pool, int64_t, set->count);
    Term *terms = POOL_NEW(&gram->pool, Term, size);
    double *matrix = POOL_NEW(&gram->pool, double, size *size);
    TRY(comm_agree(gram->comm));
    for (int64_t j = 0; j < set->count; j++) {
        position[set->member[j].slot] = own->coef[j] != 0 ? gram->size : -1;
        if (own->coef[j] != 0) {
            gram->member[gram->size] = j;
            gram->scale[gram->size++] = lane_scale(own, j);
        }
    }
    add_rows(gram, bundle, lane, position, terms, matrix);
    slice_sum(&set->slice, matrix, size * size);
    if (gram->comm->rank == COMM_ROOT) {
        complete(gram, own, matrix);
        dense_factor(&gram->factor, matrix, gram->size, DEPENDENT, &gram->pool);
    }
    return comm_agree(gram->comm);
}

void gram_close(Gram *gram) {
    pool_release(&gram->pool);
}

Status gram_solve(Gram *gram, double *vectors, int count) {
    for (int64_t v = 0; gram->comm->rank == COMM_ROOT && v < count; v++) {
        double *b = vectors + v * gram->size;
        for (int a = 0; a < gram->size; a++)
            b[a] *= gram->scale[a];
        if (dense_solve(&gram->factor, b, &gram->pool) != STATUS_OK)
            break;
        for (int a = 0; a < gram->size; a++)
            b[a] *= gram->scale[a];
    }
    TRY(comm_agree(gram->comm));
    comm_broadcast(gram->comm, vectors, (int64_t)count * gram->size * (int64_t)sizeof *vectors,
                   COMM_ROOT);
    return STATUS_OK;
}
