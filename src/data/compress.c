#include "data/compress.h"

#include <math.h>

#include "data/sharing.h"
#include "kernel/dense.h"

enum { LEAST_ENTRIES = 200000 };

/* A dense product does about this many multiplications in the time that a search spends on an
 * entry. */
static const double PRODUCTS_AN_ENTRY = 1500;
/* Of the entries, for one target and for several. */
static const double LEAST_SHRINKAGE = 5, LEAST_SHARED_SHRINKAGE = 1.5;
static const double DEPENDENT = 1e-14;

bool compress_pays(DataShape shape, int groups, double targets) {
    double square = (shape.columns + 1) * (shape.columns + 1);
    double shrinkage = fmax(LEAST_SHRINKAGE / sqrt(targets), LEAST_SHARED_SHRINKAGE);
    return shape.entries >= LEAST_ENTRIES &&
           shape.rows * square <= PRODUCTS_AN_ENTRY * shape.entries * targets &&
           2 * square * groups * shrinkage <= shape.entries;
}

/* Centres a group's Gram matrix into `centred` (size x size, without the column of ones) and scales
 * it to a unit diagonal. */
static void centre(const double *gram, int size, double *centred, double *spread) {
    int64_t stride = size + 1;
    double weight = gram[size * stride + size];
    for (int64_t a = 0; a < size; a++)
        for (int64_t b = a; b < size; b++)
            centred[a * size + b] =
                gram[a * stride + b] - gram[a * stride + size] * gram[b * stride + size] / weight;
    for (int64_t a = 0; a < size; a++)
        spread[a] = sqrt(fmax(centred[a * size + a], 0));
    for (int64_t a = 0; a < size; a++)
        for (int64_t b = a; b < size; b++)
            centred[a * size + b] =
                spread[a] > 0 && spread[b] > 0 ? centred[a * size + b] / spread[a] / spread[b] : 0;
}

/* Replaces a group's Gram matrix: column a gets the `size` deviations of variable a, then its mean.
 */
static Status take_root(double *gram, int size, int *pivot, Pool *scratch) {
    int64_t stride = size + 1;
    double weight = gram[size * stride + size];
    if (weight == 0)
        return STATUS_OK;
    double *centred = POOL_NEW(scratch, double, (int64_t)size *size);
    double *spread = POOL_NEW(scratch, double, size);
    TRY(scratch->error->status);
    for (int64_t a = 0; a < size; a++)
        if (!isfinite(gram[a * stride + a]))
            return error_set(scratch->error, STATUS_BAD_INPUT,
                             "the data has values too large to square; rescale it");
    centre(gram, size, centred, spread);
    Cholesky factor;
    TRY(dense_factor(&factor, centred, size, DEPENDENT, scratch));
    for (int64_t place = 0; place < size; place++) {
        pivot[place] = factor.pivot[place];
        double *column = gram + factor.pivot[place] * stride;
        for (int64_t k = 0; k < size; k++)
            column[k] = k < factor.rank ? factor.lower[k * size + place] *
                                              spread[factor.pivot[place]] * sqrt(size / weight)
                                        : 0;
        column[size] /= weight;
    }
    pool_free(scratch, centred);
    return STATUS_OK;
}

/* A variable's deviations in a group, followed by its mean less its reference. */
static const double *root_of(const GroupGrams *roots, int64_t group, int64_t variable) {
    return roots->gram + (group * roots->size + variable) * roots->size;
}

static double weight_of(const GroupGrams *roots, int64_t group) {
    return root_of(roots, group, roots->size - 1)[roots->size - 1];
}

/* A variable's values on a group's new rows. Returns the place after them. */
static double *expand(const double *root, int size, double reference, double *values) {
    for (int k = 0; k < size; k++) {
        *values++ = reference + (root[size] + root[k]);
        *values++ = reference + (root[size] - root[k]);
    }
    return values;
}

static void expand_variable(const FewRows *few, int64_t variable, double *values) {
    const GroupGrams *roots = &few->roots;
    for (int32_t g = 0; g < few->groups; g++)
        if (weight_of(roots, g) > 0)
            values = expand(root_of(roots, g, variable), roots->size - 1,
                            roots->reference[variable * few->groups + g], values);
}

static Status build_columns(Comm *comm, FewRows *few) {
    const GroupGrams *roots = &few->roots;
    Shard *out = &few->x;
    int64_t most = 0;
    for (int64_t v = roots->first; v < roots->first + roots->count; v++)
        most += owner_of(out->owners, roots->id[v]) == comm->rank;
    out->id = POOL_NEW(&few->pool, int64_t, most);
    out->start = POOL_NEW(&few->pool, int64_t, most + 1);
    out->kind = POOL_NEW(&few->pool, uint8_t, most);
    out->cells = POOL_NEW(&few->pool, const void *, most);
    double *cells = POOL_NEW(&few->pool, double, most * out->rows);
    TRY(comm_agree(comm));
    for (int64_t v = roots->first; v < roots->first + roots->count; v++) {
        if (owner_of(out->owners, roots->id[v]) != comm->rank)
            continue;
        int64_t j = out->count++;
        out->id[j] = roots->id[v];
        out->kind[j] = COLUMN_DOUBLES;
        out->cells[j] = cells + j * out->rows;
        expand_variable(few, v, cells + j * out->rows);
    }
    return STATUS_OK;
}

/* A group without weight gets no rows. */
static Status build(Comm *comm, const Shard *x, FewRows *few) {
    int64_t a_group = 2 * ((int64_t)few->roots.size - 1);
    int64_t rows = 0;
    few->group = POOL_NEW(&few->pool, int32_t, a_group * few->groups);
    few->y = POOL_NEW(&few->pool, double, a_group * few->groups);
    few->weight = POOL_NEW(&few->pool, double, a_group * few->groups);
    TRY(comm_agree(comm));
    for (int32_t g = 0; g < few->groups; g++)
        for (int64_t k = 0; weight_of(&few->roots, g) > 0 && k < a_group; k++) {
            few->group[rows] = g;
            few->weight[rows++] = weight_of(&few->roots, g) / (double)a_group;
        }
    expand_variable(few, few->roots.size - 2, few->y);
    few->x = (Shard){
        .pool.error = comm->error, .owners = x->owners, .rows = rows, .columns = x->columns};
    few->x.owners.row_blocks = 1;
    return build_columns(comm, few);
}

static Status compress(Comm *comm, const GroupedRows *rows, double targets, Pool *scratch,
                       FewRows *few) {
    const Shard *x = rows->parts[0];
    GroupGrams *grams = &few->roots;
    double sizes[] = {(double)x->count, 0};
    for (int64_t j = 0; j < x->count; j++)
        sizes[1] += (double)shard_column(x, j).length;
    comm_reduce(comm, COMM_SUM, sizes, 2);
    if (!compress_pays((DataShape){(double)x->rows, sizes[0] / x->owners.row_blocks, sizes[1]},
                       rows->groups, targets))
        return STATUS_OK;
    TRY(group_grams_list(grams, comm, x, &few->pool));
    if (!compress_pays((DataShape){(double)x->rows, grams->size - 2, sizes[1]}, rows->groups,
                       targets))
        return STATUS_OK;
    int64_t size = grams->size;
    few->groups = rows->groups;
    few->pivot = POOL_NEW(&few->pool, int, rows->groups *size);
    TRY(group_grams_sum(grams, comm, rows, &few->pool, scratch));
    for (int64_t g = 0; comm->rank == COMM_ROOT && g < rows->groups; g++)
        take_root(grams->gram + g * size * size, grams->size - 1, few->pivot + g * size, scratch);
    TRY(comm_agree(comm));
    comm_broadcast(comm, grams->gram, rows->groups * size * size * (int64_t)sizeof(double),
                   COMM_ROOT);
    comm_broadcast(comm, few->pivot, rows->groups * size * (int64_t)sizeof(int), COMM_ROOT);
    return build(comm, x, few);
}

Status compress_rows(Comm *comm, const GroupedRows *rows, int64_t targets, FewRows *few) {
    Pool scratch = {.error = comm->error};
    few->pool.error = comm->error;
    Phase resume = meter_enter(comm->meter, PHASE_SCAN);
    Status status = compress(comm, rows, (double)targets, &scratch, few);
    meter_enter(comm->meter, resume);
    pool_release(&scratch);
    return status;
}

void few_rows_release(FewRows *few) {
    mappings_release(&few->shared);
    pool_release(&few->pool);
}

Status few_rows_share(FewRows *few, Sharers *place) {
    FewRows view = *few;
    comm_broadcast(&place->all, &view, sizeof view, COMM_ROOT);
    if (place->all.size == 1 || view.x.rows == 0)
        return STATUS_OK;
    int64_t variables = (int64_t)view.groups * view.roots.size;
    const SharedArray arrays[] = {SHARED_ARRAY(view.group, view.x.rows),
                                  SHARED_ARRAY(view.y, view.x.rows),
                                  SHARED_ARRAY(view.weight, view.x.rows),
                                  SHARED_ARRAY(view.pivot, variables),
                                  SHARED_ARRAY(view.roots.id, view.roots.size - 2),
                                  SHARED_ARRAY(view.roots.reference, variables),
                                  SHARED_ARRAY(view.roots.gram, variables * view.roots.size)};
    TRY(shard_share(place, &few->x, SHARE_MOVE, &few->shared, &view.x));
    TRY(comm_share(place, arrays, sizeof arrays / sizeof *arrays, SHARE_MOVE, &few->shared));
    pool_release(&few->pool);
    view.pool = few->pool;
    view.shared = few->shared;
    *few = view;
    return STATUS_OK;
}

/* ---- Another target ---- */

/* From y's products with the columns and with itself to its deviations. They
 * solve a triangular system, and the last, which no column has, takes what is left of the square.
 */
static void solve_for_deviations(const FewRows *few, int64_t group, const double *products,
                                 double *deviations) {
    const GroupGrams *roots = &few->roots;
    int size = roots->size - 1;
    double scale = size / weight_of(roots, group);
    double left = scale * products[size - 1];
    for (int place = 0; place < size - 1; place++) {
        int variable = few->pivot[group * roots->size + place];
        const double *root = root_of(roots, group, variable);
        double rest = scale * products[variable];
        for (int k = 0; k < place; k++)
            rest -= root[k] * deviations[k];
        deviations[place] = root[place] != 0 ? rest / root[place] : 0;
        left -= deviations[place] * deviations[place];
    }
    deviations[size - 1] = sqrt(fmax(left, 0));
}

Status compress_target(Comm *comm, const GroupedRows *rows, const FewRows *few, double *y) {
    const GroupGrams *roots = &few->roots;
    int size = roots->size - 1;
    Pool scratch = {.error = comm->error};
    double *root = POOL_NEW(&scratch, double, size + 1);
    double *products = NULL;
    Phase resume = meter_enter(comm->meter, PHASE_SCAN);
    Status status = group_products(roots, comm, rows, &scratch, &products);
    meter_enter(comm->meter, resume);
    for (int64_t g = 0; status == STATUS_OK && g < few->groups; g++) {
        if (weight_of(roots, g) == 0)
            continue;
        solve_for_deviations(few, g, products + g * roots->size, root);
        y = expand(root, size, products[g * roots->size + size], y);
    }
    pool_release(&scratch);
    return status;
}
