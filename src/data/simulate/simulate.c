#include "data/simulate/simulate.h"

#include <math.h>

enum { WINDOW_ENTRIES = 1 << 18 };

/* One position in each of `support` equal stretches: distinct and ascending, with no table. */
void recipe_draw_truth(const Recipe *recipe, int64_t range, bool signs, int64_t *position,
                       double *coef) {
    int64_t support = recipe->support;
    for (int64_t k = 0, first = 0; k < support; k++) {
        int64_t width = range / support + (k < range % support);
        uint64_t place = random_bits(recipe_random(recipe, DRAW_POSITION), (uint64_t)k);
        bool negative =
            signs && random_uniform(recipe_random(recipe, DRAW_SIGN), (uint64_t)k) < 0.5;
        position[k] = first + (int64_t)(place % (uint64_t)width);
        coef[k] = negative ? -1 : 1;
        first += width;
    }
}

/* y = -X1 + X2 + X3. */
static void set_non_unique_truth(Simulation *simulation) {
    for (int k = 0; k < simulation->support; k++) {
        simulation->position[k] = k;
        simulation->coef[k] = k == 0 ? -1 : 1;
    }
}

/* Every rank adds the same terms in the same order, which no reduction would. */
static void add_signal(Simulation *simulation, uint32_t *row, double *value) {
    Design *design = simulation->design;
    for (int64_t k = 0; k < simulation->support; k++) {
        int64_t count = design->make_column(design, simulation->position[k], row, value);
        for (int64_t i = 0; i < count; i++)
            simulation->y[row[i]] += simulation->coef[k] * value[i];
    }
}

/* With a centred signal, the noise sets the share of the variance that is inherited. */
static void add_inherited_signal(Simulation *simulation, uint32_t *row, double *value) {
    int64_t rows = simulation->design->recipe.rows;
    for (int64_t k = 0; k < simulation->support; k++)
        simulation->coef[k] = genotypes_effect(simulation->design, simulation->position[k]);
    add_signal(simulation, row, value);
    for (int64_t i = 0; i < rows; i++)
        simulation->intercept -= simulation->y[i] / (double)rows;
    for (int64_t i = 0; i < rows; i++)
        simulation->y[i] += simulation->intercept;
}

/* Scaled so that |signal| / |noise| is snr exactly. Without a signal, sigma is 1. */
static void add_noise(Simulation *simulation, double *noise) {
    const Recipe *recipe = &simulation->design->recipe;
    double signal_square = 0;
    double noise_square = 0;
    for (int64_t i = 0; i < recipe->rows; i++) {
        noise[i] = random_normal(recipe_random(recipe, DRAW_NOISE), (uint64_t)i);
        signal_square += simulation->y[i] * simulation->y[i];
        noise_square += noise[i] * noise[i];
    }
    double rows = (double)recipe->rows;
    simulation->sigma = signal_square > 0 ? sqrt(signal_square / rows) / recipe->snr : 1;
    double scale = simulation->sigma / sqrt(noise_square / rows);
    for (int64_t i = 0; i < recipe->rows; i++) {
        simulation->y[i] += scale * noise[i];
        if (!isfinite(simulation->y[i]))
            error_set(simulation->pool.error, STATUS_BAD_INPUT,
                      "--snr is so small that y overflows");
    }
}

Status simulation_start(Simulation *simulation, Error *error, const Recipe *recipe) {
    static Design *(*const designs[])(Pool *, const Recipe *) = {
        design_gaussian, design_toeplitz, design_sparse,
        design_non_unique, [DESIGN_GENOTYPES] = design_genotypes};
    bool non_unique = recipe->kind == DESIGN_NON_UNIQUE;
    *simulation = (Simulation){.pool.error = error, .support = non_unique ? 3 : recipe->support};
    Pool *pool = &simulation->pool;
    simulation->design = designs[recipe->kind](pool, recipe);
    simulation->position = POOL_NEW(pool, int64_t, simulation->support);
    simulation->coef = POOL_NEW(pool, double, simulation->support);
    simulation->y = POOL_NEW(pool, double, recipe->rows);
    uint32_t *row = POOL_NEW(pool, uint32_t, recipe->rows);
    double *value = POOL_NEW(pool, double, recipe->rows);
    TRY(error->status);
    /* The paper's coefficients are 1. Counts are never negative, so there the signs are random. */
    if (non_unique)
        set_non_unique_truth(simulation);
    else
        recipe_draw_truth(recipe, simulation->design->informative, recipe->kind == DESIGN_SPARSE,
                          simulation->position, simulation->coef);
    (recipe->kind == DESIGN_GENOTYPES ? add_inherited_signal : add_signal)(simulation, row, value);
    if (!non_unique)
        add_noise(simulation, value);
    pool_free(pool, row);
    pool_free(pool, value);
    return error->status;
}

int64_t simulation_window_end(const Simulation *simulation, int64_t first, int ranks) {
    const Design *design = simulation->design;
    int64_t end = first;
    for (double size = 0; end < design->recipe.columns; end++) {
        if (size >= (double)ranks * WINDOW_ENTRIES && end - first >= ranks)
            break;
        size += design->column_size(design, end) + 1;
    }
    return end;
}

static Status make_room(Shard *window, int64_t *capacity) {
    int64_t needed = window->start[window->count] + window->rows;
    if (needed > *capacity) {
        *capacity = needed + needed / 2;
        window->row = POOL_RESIZE(&window->pool, window->row, uint32_t, *capacity);
        window->value = POOL_RESIZE(&window->pool, window->value, double, *capacity);
    }
    return window->pool.error->status;
}

Status simulation_window(Simulation *simulation, const Comm *comm, int64_t first, int64_t end,
                         Shard *window) {
    Design *design = simulation->design;
    *window = (Shard){.pool.error = comm->error,
                      .owners = owners_on(comm->size, false),
                      .rows = design->recipe.rows,
                      .columns = design->recipe.columns};
    int64_t owned = 0;
    for (int64_t j = first; j < end; j++)
        owned += owner_of(window->owners, j) == comm->rank;
    window->id = POOL_NEW(&window->pool, int64_t, owned);
    window->start = POOL_NEW(&window->pool, int64_t, owned + 1);
    TRY(comm->error->status);
    for (int64_t j = first, capacity = 0; j < end; j++) {
        if (owner_of(window->owners, j) != comm->rank)
            continue;
        TRY(make_room(window, &capacity));
        int64_t start = window->start[window->count];
        int64_t count = design->make_column(design, j, window->row + start, window->value + start);
        if (count > 0) {
            window->id[window->count++] = j;
            window->start[window->count] = start + count;
        }
    }
    return STATUS_OK;
}
