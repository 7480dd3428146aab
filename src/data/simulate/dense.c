/* The paper's designs: independent, Toeplitz-correlated, and with a Lasso that is not unique. */
#include <math.h>
#include <string.h>

#include "data/simulate/simulate.h"

static double all_rows(const Design *design, int64_t column) {
    (void)column;
    return (double)design->recipe.rows;
}

static int64_t list_rows(const Design *design, uint32_t *row) {
    for (int64_t i = 0; i < design->recipe.rows; i++)
        row[i] = (uint32_t)i;
    return design->recipe.rows;
}

static void draw_normals(const Design *design, int64_t column, double *value) {
    for (int64_t i = 0; i < design->recipe.rows; i++)
        value[i] = random_normal(recipe_random(&design->recipe, column), (uint64_t)i);
}

/* ---- Independent ---- */

static int64_t gaussian_column(Design *design, int64_t column, uint32_t *row, double *value) {
    draw_normals(design, column, value);
    return list_rows(design, row);
}

Design *design_gaussian(Pool *pool, const Recipe *recipe) {
    Design design = {*recipe, recipe->columns, gaussian_column, all_rows};
    return pool_copy(pool, &design, 1, sizeof design);
}

/* ---- Toeplitz ----
 *
 * Correlations rho^|j - k| make each row a Markov chain. Running the chain would need all earlier
 * columns, so it is built by bisection: given the columns a and b, each h away, and r = rho^h, the
 * column midway is normal with mean r (a + b) / (1 + r^2) and variance (1 - r^2) / (1 + r^2). The
 * last column made at each depth is kept, so neighbours share most of the work. */

enum { MOST_LEVELS = 64 };

typedef struct {
    Design design;
    int levels;                /* the chain spans 0..2^levels */
    double *ends;              /* [2][rows] */
    double *midpoints;         /* [levels][rows] */
    int64_t made[MOST_LEVELS]; /* the column in each; 0 for none */
} Toeplitz;

static const double *midpoint(Toeplitz *toeplitz, int level, int64_t column, const double *left,
                              const double *right) {
    const Recipe *recipe = &toeplitz->design.recipe;
    double *middle = toeplitz->midpoints + level * recipe->rows;
    if (toeplitz->made[level] != column) {
        double r = pow(recipe->rho, ldexp(1, level));
        double pull = r / (1 + r * r);
        double spread = sqrt((1 - r * r) / (1 + r * r));
        draw_normals(&toeplitz->design, column, middle);
        for (int64_t i = 0; i < recipe->rows; i++)
            middle[i] = pull * (left[i] + right[i]) + spread * middle[i];
        toeplitz->made[level] = column;
    }
    return middle;
}

static int64_t toeplitz_column(Design *design, int64_t column, uint32_t *row, double *value) {
    Toeplitz *toeplitz = (Toeplitz *)design;
    const double *left = toeplitz->ends;
    const double *right = toeplitz->ends + design->recipe.rows;
    int64_t low = 0;
    for (int level = toeplitz->levels - 1; level >= 0 && low != column; level--) {
        int64_t middle = low + (INT64_C(1) << level);
        const double *made = midpoint(toeplitz, level, middle, left, right);
        if (column < middle) {
            right = made;
        } else {
            left = made;
            low = middle;
        }
    }
    memcpy(value, left, (size_t)design->recipe.rows * sizeof *value);
    return list_rows(design, row);
}

Design *design_toeplitz(Pool *pool, const Recipe *recipe) {
    int levels = 0;
    while (INT64_C(1) << levels < recipe->columns)
        levels++;
    Toeplitz *toeplitz = POOL_NEW(pool, Toeplitz, 1);
    double *ends = POOL_NEW(pool, double, (2 + levels) * recipe->rows);
    if (!toeplitz || !ends)
        return NULL;
    double *last = ends + recipe->rows;
    *toeplitz = (Toeplitz){.design = {*recipe, recipe->columns, toeplitz_column, all_rows},
                           .levels = levels,
                           .ends = ends,
                           .midpoints = last + recipe->rows};
    draw_normals(&toeplitz->design, 0, ends);
    draw_normals(&toeplitz->design, INT64_C(1) << levels, last);
    double r = pow(recipe->rho, ldexp(1, levels));
    for (int64_t i = 0; i < recipe->rows; i++)
        last[i] = r * ends[i] + sqrt(1 - r * r) * last[i];
    return &toeplitz->design;
}

/* ---- Non-unique: X4 = (X2 + X3) / 2, and all later columns are orthogonal to X1..X4. ---- */

enum { LEADING = 3 };

typedef struct {
    Design design;
    double *basis; /* [LEADING][rows] orthonormal, spanning the leading columns */
} NonUnique;

static double dot(const double *a, const double *b, int64_t count) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void orthogonalise(const double *basis, int directions, int64_t rows, double *value) {
    for (const double *unit = basis; unit < basis + directions * rows; unit += rows) {
        double along = dot(unit, value, rows);
        for (int64_t i = 0; i < rows; i++)
            value[i] -= along * unit[i];
    }
}

static int64_t non_unique_column(Design *design, int64_t column, uint32_t *row, double *value) {
    const Recipe *recipe = &design->recipe;
    draw_normals(design, column == LEADING ? 1 : column, value);
    for (int64_t i = 0; column == LEADING && i < recipe->rows; i++)
        value[i] = (value[i] + random_normal(recipe_random(recipe, 2), (uint64_t)i)) / 2;
    if (column > LEADING)
        orthogonalise(((NonUnique *)design)->basis, LEADING, recipe->rows, value);
    return list_rows(design, row);
}

Design *design_non_unique(Pool *pool, const Recipe *recipe) {
    NonUnique *made = POOL_NEW(pool, NonUnique, 1);
    double *basis = POOL_NEW(pool, double, LEADING * recipe->rows);
    if (!made || !basis)
        return NULL;
    *made = (NonUnique){{*recipe, LEADING, non_unique_column, all_rows}, basis};
    for (int j = 0; j < LEADING; j++) {
        double *unit = basis + j * recipe->rows;
        draw_normals(&made->design, j, unit);
        orthogonalise(basis, j, recipe->rows, unit);
        double norm = sqrt(dot(unit, unit, recipe->rows));
        for (int64_t i = 0; i < recipe->rows; i++)
            unit[i] /= norm;
    }
    return &made->design;
}
