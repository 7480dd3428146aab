#include "data/simulate/tall.h"

#include <math.h>

/* Clicks: a field keeps the last one's quantile with the chance TIE, and EFFECTIVE_SHARE of the
 * levels have a normal effect. About one row in five is a click. */
static const double TIE = 0.3, EFFECTIVE_SHARE = 0.15, EFFECT = 0.6, MEAN_LOG_ODDS = -1.8;

/* Factors: columns j and j + FACTORS share half of their variance. */
enum { FACTORS = 20 };
static const double SPREAD_OF_LOG_ODDS = 2.5;

/* A keyed hash of the row. There are billions of cells, and it is ten times as quick as a draw. */
static uint64_t row_bits(uint64_t key, int64_t row) {
    return random_mix(key + (uint64_t)row * 0x9e3779b97f4a7c15U);
}

static uint64_t key_of(const Recipe *recipe, int64_t column_or_draw, int64_t index) {
    return random_bits(recipe_random(recipe, column_or_draw), (uint64_t)index);
}

/* ---- Clicks. Of a field's L levels, a row with the uniform quantile u has floor((L + 1)^u) - 1,
 * so level k has the chance log((k + 2) / (k + 1)) / log(L + 1). ---- */

static double levels_in_all(double growth) {
    double total = 0;
    for (int field = 0; field < CLICK_FIELDS; field++)
        total += floor(FEWEST_LEVELS * pow(growth, field));
    return total;
}

/* The fields grow geometrically, and the last takes what is left. */
static void cut_fields(TallSimulation *tall) {
    double low = 1;
    double high = 8;
    while (high - low > 1e-9) {
        double middle = (low + high) / 2;
        if (levels_in_all(middle) <= (double)tall->recipe.columns)
            low = middle;
        else
            high = middle;
    }
    for (int field = 0; field < CLICK_FIELDS; field++)
        tall->field_start[field + 1] =
            tall->field_start[field] + (int64_t)(FEWEST_LEVELS * pow(low, field));
    tall->field_start[CLICK_FIELDS] = tall->recipe.columns;
}

static double click_effect(const Recipe *recipe, int64_t column) {
    if (random_uniform(recipe_random(recipe, DRAW_POSITION), (uint64_t)column) >= EFFECTIVE_SHARE)
        return 0;
    return EFFECT * random_normal(recipe_random(recipe, DRAW_SIGN), (uint64_t)column);
}

static Status start_clicks(TallSimulation *tall) {
    cut_fields(tall);
    int64_t support = 0;
    for (int64_t j = 0; j < tall->recipe.columns; j++)
        support += click_effect(&tall->recipe, j) != 0;
    tall->position = POOL_NEW(&tall->pool, int64_t, support);
    tall->coef = POOL_NEW(&tall->pool, double, support);
    tall->quantile = POOL_NEW(&tall->pool, float, tall->rows);
    TRY(tall->pool.error->status);
    tall->intercept = MEAN_LOG_ODDS;
    for (int field = 0; field < CLICK_FIELDS; field++) {
        int64_t levels = tall->field_start[field + 1] - tall->field_start[field];
        for (int64_t k = 0; k < levels; k++) {
            double effect = click_effect(&tall->recipe, tall->field_start[field] + k);
            if (effect == 0)
                continue;
            tall->position[tall->support] = tall->field_start[field] + k;
            tall->coef[tall->support++] = effect;
            tall->intercept -= effect * log1p(1 / (double)(k + 1)) / log1p((double)levels);
        }
    }
    return STATUS_OK;
}

/* Counts level k in next[k + 1]. */
static void draw_levels(TallSimulation *tall, int field, uint32_t *level, int64_t *next) {
    int64_t levels = tall->field_start[field + 1] - tall->field_start[field];
    double range = log1p((double)levels);
    uint64_t key = key_of(&tall->recipe, DRAW_LEVEL, field);
    uint32_t tied = field > 0 ? (uint32_t)(TIE * 0x1p32) : 0;
    for (int64_t i = 0; i < tall->rows; i++) {
        uint64_t bits = row_bits(key, tall->first_row + i);
        float choices[] = {(float)(int32_t)(bits >> 40U) * 0x1p-24F, tall->quantile[i]};
        tall->quantile[i] = choices[(uint32_t)bits < tied];
        int64_t k = (int64_t)exp(range * (double)tall->quantile[i]) - 1;
        level[i] = (uint32_t)(k < levels ? k : levels - 1);
        next[level[i] + 1]++;
    }
}

static void list_levels(int64_t first, int64_t levels, int64_t *next, Shard *window) {
    for (int64_t k = 0; k < levels; k++) {
        next[k + 1] += next[k];
        if (next[k + 1] == next[k])
            continue;
        window->id[window->count] = first + k;
        window->kind[window->count] = COLUMN_ONES;
        window->start[++window->count] = next[k + 1];
    }
}

Status tall_click_field(TallSimulation *tall, int field, Shard *window) {
    int64_t first = tall->field_start[field];
    int64_t levels = tall->field_start[field + 1] - first;
    *window = (Shard){.pool.error = tall->pool.error};
    Pool *pool = &window->pool;
    window->id = POOL_NEW(pool, int64_t, levels);
    window->start = POOL_NEW(pool, int64_t, levels + 1);
    window->kind = POOL_NEW(pool, uint8_t, levels);
    window->cells = POOL_NEW(pool, const void *, levels);
    window->row = POOL_NEW(pool, uint32_t, tall->rows);
    uint32_t *level = POOL_NEW(pool, uint32_t, tall->rows);
    int64_t *next = POOL_NEW(pool, int64_t, levels + 1);
    double *effect = POOL_NEW(pool, double, levels);
    TRY(pool->error->status);
    for (int64_t s = sorted_rank(tall->position, tall->support, first);
         s < tall->support && tall->position[s] < first + levels; s++)
        effect[tall->position[s] - first] = tall->coef[s];
    draw_levels(tall, field, level, next);
    list_levels(first, levels, next, window);
    for (int64_t i = 0; i < tall->rows; i++) {
        window->row[next[level[i]]++] = (uint32_t)(tall->first_row + i);
        tall->y[i] += effect[level[i]];
    }
    return STATUS_OK;
}

/* ---- Factors. A cell is the sum of eight uniform numbers, which is nearly normal: four of its own
 * and four of its factor's. It has mean 0 and variance 1, and is never 0. ---- */

typedef struct {
    uint64_t own, factor;
} ColumnKeys;

static ColumnKeys column_keys(const Recipe *recipe, int64_t column) {
    return (ColumnKeys){key_of(recipe, column, 0), key_of(recipe, DRAW_FACTOR, column % FACTORS)};
}

static uint64_t sum_of_quarters(uint64_t bits) {
    const uint64_t alternate = 0x0000ffff0000ffffU;
    uint64_t pairs = (bits & alternate) + (bits >> 16U & alternate);
    return (pairs + (pairs >> 32U)) & UINT32_MAX;
}

static float factor_cell(ColumnKeys keys, int64_t row) {
    const float middle = 4 * 65535.0F + 0.5F;
    const float scale = 1.2247449F / 65536;
    uint64_t sum =
        sum_of_quarters(row_bits(keys.own, row)) + sum_of_quarters(row_bits(keys.factor, row));
    return ((float)(int32_t)sum - middle) * scale;
}

void tall_factor_tile(const void *tall, DenseTile tile, void *cells) {
    for (int64_t j = 0; j < tile.columns; j++) {
        ColumnKeys keys =
            column_keys(&((const TallSimulation *)tall)->recipe, tile.first_column + j);
        for (int64_t i = 0; i < tile.rows; i++)
            ((float *)cells)[i * tile.columns + j] = factor_cell(keys, tile.first_row + i);
    }
}

static Status start_factors(TallSimulation *tall) {
    const Recipe *recipe = &tall->recipe;
    tall->support = recipe->support;
    tall->position = POOL_NEW(&tall->pool, int64_t, tall->support);
    tall->coef = POOL_NEW(&tall->pool, double, tall->support);
    TRY(tall->pool.error->status);
    recipe_draw_truth(recipe, recipe->columns, true, tall->position, tall->coef);
    for (int64_t s = 0; s < tall->support; s++) {
        tall->coef[s] *= SPREAD_OF_LOG_ODDS / sqrt((double)tall->support);
        ColumnKeys keys = column_keys(recipe, tall->position[s]);
        for (int64_t i = 0; i < tall->rows; i++)
            tall->y[i] += tall->coef[s] * (double)factor_cell(keys, tall->first_row + i);
    }
    return STATUS_OK;
}

Status tall_start(TallSimulation *tall, const Comm *comm, const Recipe *recipe) {
    *tall = (TallSimulation){.pool.error = comm->error,
                             .recipe = *recipe,
                             .first_row = recipe->rows * comm->rank / comm->size};
    tall->rows = recipe->rows * (comm->rank + 1) / comm->size - tall->first_row;
    tall->y = POOL_NEW(&tall->pool, double, tall->rows);
    return recipe->kind == DESIGN_CLICKS ? start_clicks(tall) : start_factors(tall);
}

void tall_draw_targets(TallSimulation *tall) {
    Random random = recipe_random(&tall->recipe, DRAW_NOISE);
    for (int64_t i = 0; i < tall->rows; i++) {
        double chance = 1 / (1 + exp(-tall->intercept - tall->y[i]));
        tall->y[i] = random_uniform(random, (uint64_t)(tall->first_row + i)) < chance;
    }
}
