/* The updated Cholesky factor against its matrix, and the active-set method against the optimality
 * conditions, also where columns depend on each other. */
#include <string.h>

#include "base/random.h"
#include "solver/direct/active_set.h"
#include "solver/direct/factor.h"
#include "support/unit.h"

enum { SIZE = 12, MOST_ROWS = 30 };

typedef enum { INDEPENDENT, FEW_ROWS, TWINS, SUM, NEARLY_EQUAL, ZERO_COLUMN, DESIGNS } Design;
typedef enum { LASSO, RIDGE, NONNEGATIVE, SOME_FREE, PENALTIES } Penalty;

/* Least squares on unit columns: H = X'X, and the gradient at 0 is -X'y. */
typedef struct {
    double hessian[SIZE][SIZE], correlation[SIZE];
} Squares;

static double normal(int seed, int index) {
    return random_normal((Random){.seed = (uint64_t)seed}, (uint64_t)index);
}

static double entry_of(Design design, int seed, int row, int j) {
    double own = normal(seed, row * SIZE + j);
    double first = normal(seed, row * SIZE);
    if (design == NEARLY_EQUAL)
        return first + 1e-4 * own;
    if (j != 5 || design < TWINS)
        return own;
    return design == TWINS ? -first : design == SUM ? first + normal(seed, row * SIZE + 1) : 0;
}

static Squares squares_of(Design design, int seed) {
    Squares squares = {0};
    for (int i = 0; i < (design == FEW_ROWS ? SIZE / 2 : MOST_ROWS); i++) {
        double y = entry_of(design, seed, i, 0) + entry_of(design, seed, i, 1) +
                   normal(seed, MOST_ROWS * SIZE + i);
        for (int j = 0; j < SIZE; j++) {
            squares.correlation[j] += entry_of(design, seed, i, j) * y;
            for (int k = 0; k < SIZE; k++)
                squares.hessian[j][k] +=
                    entry_of(design, seed, i, j) * entry_of(design, seed, i, k);
        }
    }
    for (int j = 0; j < SIZE; j++) {
        double scale = squares.hessian[j][j] > 0 ? 1 / sqrt(squares.hessian[j][j]) : 0;
        squares.correlation[j] *= scale;
        for (int k = 0; k < SIZE; k++) {
            squares.hessian[j][k] *= scale;
            squares.hessian[k][j] *= scale;
        }
    }
    return squares;
}

/* ---- The factor ---- */

typedef struct {
    double lower[SIZE + 1][SIZE], turns[2 * SIZE];
    int column[SIZE];
    Factor factor;
} Factored;

static double try_column(Factored *own, const Squares *squares, int j) {
    for (int k = 0; k < own->factor.size; k++)
        factor_next_row(&own->factor)[k] = squares->hessian[j][own->column[k]];
    own->column[own->factor.size] = j;
    return factor_try(&own->factor, squares->hessian[j][j]);
}

static void factor_first(Factored *own, const Squares *squares, int count) {
    own->factor = (Factor){.stride = SIZE, .lower = (double *)own->lower, .turns = own->turns};
    for (int j = 0; j < count; j++)
        factor_accept(&own->factor, try_column(own, squares, j));
}

static void assert_solves(const Factored *own, const Squares *squares) {
    int size = own->factor.size;
    double x[SIZE] = {0};
    for (int a = 0; a < size; a++)
        for (int b = 0; b < size; b++)
            x[a] += squares->hessian[own->column[a]][own->column[b]] * (b + 1);
    factor_forward(&own->factor, x);
    factor_backward(&own->factor, x);
    for (int a = 0; a < size; a++)
        ck_assert_msg(fabs(x[a] - (a + 1)) < 1e-11, "element %d is %g", a, x[a]);
}

START_TEST(the_factor_follows_any_removal_and_return) {
    Squares squares = squares_of(INDEPENDENT, 0);
    Factored own;
    factor_first(&own, &squares, SIZE);
    assert_solves(&own, &squares);
    factor_remove(&own.factor, _i);
    memmove(own.column + _i, own.column + _i + 1, (size_t)(SIZE - 1 - _i) * sizeof(int));
    assert_solves(&own, &squares);
    factor_accept(&own.factor, try_column(&own, &squares, _i));
    ck_assert_int_eq(own.factor.size, SIZE);
    assert_solves(&own, &squares);
}
END_TEST

START_TEST(a_dependent_column_has_no_pivot_and_does_no_harm) {
    Squares squares = squares_of((Design)_i, 1);
    Factored own;
    factor_first(&own, &squares, 5);
    ck_assert(fabs(try_column(&own, &squares, 5)) < 1e-14);
    factor_accept(&own.factor, try_column(&own, &squares, 6));
    assert_solves(&own, &squares);
}
END_TEST

/* ---- The active set ---- */

typedef struct {
    double slope[SIZE], bend[SIZE], x[SIZE], gradient[SIZE];
    bool nonnegative;
} Model;

static double gradient_at(const Squares *squares, const double *x, int j) {
    double gradient = -squares->correlation[j];
    for (int k = 0; k < SIZE; k++)
        gradient += squares->hessian[j][k] * x[k];
    return gradient;
}

/* A warm start has every column active, and so is singular wherever the design is. */
static Model minimum_of(const Squares *squares, Penalty penalty, double slope, bool warm) {
    Model model = {.nonnegative = penalty == NONNEGATIVE};
    for (int j = 0; j < SIZE; j++) {
        model.slope[j] = penalty == SOME_FREE && j % 5 == 0 ? 0 : slope;
        model.bend[j] = penalty == RIDGE ? 0.1 : 0;
        double start = warm ? normal(99, j) * squares->hessian[j][j] : 0;
        model.x[j] = model.nonnegative ? fabs(start) : start;
    }
    for (int j = 0; j < SIZE; j++)
        model.gradient[j] = gradient_at(squares, model.x, j);
    Pool pool = {.error = test_comm()->error};
    active_set_minimise(&(Quadratic){SIZE, (const double *)squares->hessian, SIZE, model.slope,
                                     model.bend, model.nonnegative, 1e-14, model.x, model.gradient},
                        &pool);
    pool_release(&pool);
    ASSERT_OK(test_comm()->error->status);
    return model;
}

static void assert_optimal(const Squares *squares, const Model *model) {
    for (int j = 0; j < SIZE; j++) {
        double x = model->x[j];
        double gradient = gradient_at(squares, model->x, j);
        double pull = model->nonnegative ? -gradient : fabs(gradient);
        double breach = x == 0 ? pull - model->slope[j]
                               : fabs(gradient + model->bend[j] * x + copysign(model->slope[j], x));
        ck_assert_msg(breach < 1e-9, "column %d is off by %g", j, breach);
        ck_assert(fabs(model->gradient[j] - gradient) < 1e-9);
        ck_assert(x >= 0 || !model->nonnegative);
    }
}

START_TEST(the_minimum_meets_the_optimality_conditions) {
    static const double slopes[] = {100, 1, 1e-2, 1e-6};
    for (int seed = 0; seed < 10; seed++) {
        Squares squares = squares_of((Design)(_i % DESIGNS), seed);
        for (size_t k = 0; k < sizeof slopes / sizeof *slopes; k++) {
            Model model = minimum_of(&squares, (Penalty)(_i / DESIGNS), slopes[k], seed % 2);
            assert_optimal(&squares, &model);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_factor_follows_any_removal_and_return, 0, SIZE);
    tcase_add_loop_test(tests, a_dependent_column_has_no_pivot_and_does_no_harm, TWINS, SUM + 1);
    tcase_add_loop_test(tests, the_minimum_meets_the_optimality_conditions, 0, DESIGNS * PENALTIES);
}
