#include "hypergrad/gram.h"

/* Smaller pivots of the unit-diagonal matrix mark dependent columns. */
static const double DEPENDENT = 1e-11;

typedef struct {
    int64_t position;
    double value;
} Term;

/* A tile's entries on the support, by row. With `terms` NULL they are only counted. */
typedef struct {
    const WorkingSet *set;
    const int64_t *position; /* by member: its place in the support, or -1 */
    int64_t *end;            /* by row */
    Term *terms;
} Listing;

static void list_entry(Listing *listing, int64_t row, int64_t member, float value, float rest) {
    if (listing->position[member] < 0 || value == 0)
        return;
    int64_t k = listing->end[row]++;
    if (listing->terms)
        listing->terms[k] =
            (Term){listing->position[member],
                   ((double)value + (double)rest) * listing->set->member[member].unit};
}

static void list_tile(Listing *listing, const Tile *tile) {
    const Panels *dense = &listing->set->slice.dense;
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        for (int k = 0; k < runs->count * runs->length; k++)
            list_entry(listing, runs->row[k] / SPACING, runs->column[k / runs->length] / SPACING,
                       runs->value[k], runs->rest[k]);
    for (int64_t c = 0; c < dense->count; c++)
        for (int64_t i = 0; i < tile->rows; i++)
            list_entry(listing, i, dense->column[c].member, dense->column[c].value[tile->first + i],
                       dense->column[c].rest[tile->first + i]);
}

/* Adds a row, as an outer product, to both triangles taken together. */
static void add_row(const Gram *gram, const Term *terms, int64_t count, double weight,
                    double *matrix) {
    for (int64_t a = 0; weight > 0 && a < count; a++) {
        double *column = matrix + terms[a].position * gram->size;
        double weighted = weight * terms[a].value;
        for (int64_t b = a; b < count; b++)
            column[terms[b].position] += weighted * terms[b].value;
    }
}

/* A failure is recorded in the pool's error. */
static void add_tile(Gram *gram, const Bundle *bundle, int lane, const int64_t *position,
                     const Tile *tile, double *matrix) {
    Listing listing = {bundle->set, position, POOL_NEW(&gram->pool, int64_t, tile->rows), NULL};
    if (!listing.end)
        return;
    list_tile(&listing, tile);
    int64_t total = 0;
    for (int i = 0; i < tile->rows; i++) {
        total += listing.end[i];
        listing.end[i] = total - listing.end[i];
    }
    listing.terms = POOL_NEW(&gram->pool, Term, total);
    if (!listing.terms)
        return;
    list_tile(&listing, tile);
    for (int64_t i = 0, first = 0; i < tile->rows; first = listing.end[i++])
        add_row(gram, listing.terms + first, listing.end[i] - first,
                bundle->row_curvature[(tile->first + i) * bundle->kernels->width + lane], matrix);
    gram->comm->meter->entries += total;
    pool_free(&gram->pool, listing.terms);
    pool_free(&gram->pool, listing.end);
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

    double *matrix = POOL_NEW(&gram->pool, double, size *size);
    TRY(comm_agree(gram->comm));
    for (int64_t j = 0; j < set->count; j++) {
        position[j] = own->coef[j] != 0 ? gram->size : -1;
        if (own->coef[j] != 0) {
            gram->member[gram->size] = j;
            gram->scale[gram->size++] = lane_scale(own, j);
        }
    }
    for (int64_t t = 0; t < set->slice.training_tiles; t++)
        add_tile(gram, bundle, lane, position, &set->slice.tile[t], matrix);
    TRY(comm_agree(gram->comm));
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
