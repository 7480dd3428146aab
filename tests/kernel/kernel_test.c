/* Every build of every kernel against dense arithmetic. */
#include "base/random.h"
#include "kernel/dense.h"
#include "kernel/kernel.h"
#include "support/unit.h"

enum { ROWS = 43, COLUMNS = 37, CELLS = ROWS * COLUMNS };

static double dense[ROWS][COLUMNS];
static int64_t start[ROWS + 1];
static uint32_t column[CELLS], plain_column[CELLS];
static float value[CELLS], rest[CELLS];
static double exact[CELLS];
static _Alignas(64) double u[ROWS * LANES], v[ROWS * LANES], out[ROWS * LANES];

static double draw(uint64_t use, int64_t index) {
    return random_normal((Random){1, STREAM_SIMULATION, use}, (uint64_t)index);
}

/* Row i has about i entries, so that every remainder of an unrolled loop occurs. */
static SparseRows make_rows(void) {
    int64_t k = 0;
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++) {
            dense[i][j] = (j * 7 + i) % COLUMNS < i ? draw(0, i * COLUMNS + j) : 0;
            column[k] = (uint32_t)j * SPACING;
            plain_column[k] = (uint32_t)j;
            exact[k] = dense[i][j];
            value[k] = (float)dense[i][j];
            rest[k] = (float)(dense[i][j] - (double)value[k]);
            k += dense[i][j] != 0;
        }
        start[i + 1] = k;
    }
    for (int c = 0; c < ROWS * LANES; c++) {
        u[c] = draw(1, c);
        v[c] = draw(2, c);
        out[c] = 0;
    }
    return (SparseRows){start, column, value, rest};
}

static const LaneKernels *case_kernels(int index) {
    const Kernels *kernels = kernels_at_level(index / 2 ? kernels_best_level() : 0);
    return index % 2 ? &kernels->wide : &kernels->narrow;
}

static double row_dot(int i, int width, int lane) {
    double sum = 0;
    for (int j = 0; j < COLUMNS; j++)
        sum += dense[i][j] * v[j * width + lane];
    return sum;
}

START_TEST(products_with_rows) {
    const LaneKernels *kernels = case_kernels(_i);
    int width = kernels->width;
    SparseRows x = make_rows();
    kernels->multiply(&x, 0, ROWS, v, out);
    for (int c = 0; c < ROWS * width; c++)
        ASSERT_CLOSE(out[c], row_dot(c / width, width, c % width), 1e-12);
    int64_t chosen[ROWS];
    for (int i = 0; i < ROWS; i++)
        chosen[i] = ROWS - 1 - i;
    kernels->column_dots((SparseColumns){start, plain_column, exact, start[ROWS]}, chosen, ROWS, v,
                         out);
    for (int c = 0; c < ROWS * width; c++)
        ASSERT_CLOSE(out[c], row_dot(ROWS - 1 - c / width, width, c % width), 1e-13);
}
END_TEST

START_TEST(products_with_columns) {
    const LaneKernels *kernels = case_kernels(_i);
    int width = kernels->width;
    for (int power = 1; power <= 2; power++) {
        SparseRows x = make_rows();
        kernels->transpose(&x, ROWS, u, power == 2, out);
        for (int c = 0; c < COLUMNS * width; c++) {
            double sum = 0;
            for (int i = 0; i < ROWS; i++)
                sum += pow(dense[i][c / width], power) * u[i * width + c % width];
            ASSERT_CLOSE(out[c], sum, 1e-12);
        }
    }
}
END_TEST

START_TEST(normal_product) {
    const LaneKernels *kernels = case_kernels(_i);
    int width = kernels->width;
    SparseRows x = make_rows();
    _Alignas(64) float weight[ROWS * LANES];
    _Alignas(64) float in[ROWS * LANES];
    _Alignas(64) float got[ROWS * LANES] = {0};
    for (int c = 0; c < ROWS * LANES; c++) {
        weight[c] = (float)u[c];
        in[c] = (float)v[c];
    }
    _Alignas(64) float tile[ROWS * LANES] = {0};
    kernels->normal(&x, ROWS, weight, in, tile, got);
    for (int c = 0; c < COLUMNS * width; c++) {
        double sum = 0;
        for (int i = 0; i < ROWS; i++)
            sum += dense[i][c / width] * u[i * width + c % width] * row_dot(i, width, c % width);
        ASSERT_CLOSE(got[c], sum, 1e-4);
    }
}
END_TEST

/* A panel of the first LANES columns, beside no sparse column. */
START_TEST(products_with_a_panel) {
    const LaneKernels *kernels = case_kernels(_i);
    int width = kernels->width;
    SparseRows none = make_rows();
    none.start = (int64_t[ROWS + 1]){0};
    _Alignas(64) float cells[2][ROWS * LANES];
    _Alignas(64) float rounded[2][ROWS * LANES];
    _Alignas(64) float tile[ROWS * LANES] = {0};
    _Alignas(64) float got[ROWS * LANES] = {0};
    _Alignas(64) double back[LANES * LANES] = {0};
    for (int c = 0; c < ROWS * LANES; c++) {
        cells[0][c] = (float)dense[c / LANES][c % LANES];
        cells[1][c] = (float)(dense[c / LANES][c % LANES] - (double)cells[0][c]);
        v[c] *= c < LANES * width;
        rounded[0][c] = (float)v[c];
        rounded[1][c] = (float)u[c];
    }
    Panel panel = {cells[0], cells[1]};
    kernels->panel_multiply(panel, 0, ROWS, v, out);
    for (int c = 0; c < ROWS * width; c++) {
        ASSERT_CLOSE(out[c], row_dot(c / width, width, c % width), 1e-12);
        out[c] *= u[c];
    }
    kernels->panel_transpose(panel, 0, ROWS, out, false, back);
    kernels->spread(panel.value, ROWS, rounded[0], tile);
    kernels->normal(&none, ROWS, rounded[1], rounded[0], tile, got);
    kernels->collect(panel.value, ROWS, tile, got);
    for (int c = 0; c < LANES * width; c++) {
        double sum = 0;
        for (int i = 0; i < ROWS; i++)
            sum += dense[i][c / width] * out[i * width + c % width];
        ASSERT_CLOSE(back[c], sum, 1e-11);
        ASSERT_CLOSE(got[c], sum, 1e-4);
    }
}
END_TEST

START_TEST(singular_system_gets_the_least_norm) {
    Pool pool = {.error = test_comm()->error};
    double matrix[] = {1, 1, 0, 1, 1, 0, 0, 0, 4};
    double b[] = {3, 1, 8};
    Cholesky factor;
    ASSERT_OK(dense_factor(&factor, matrix, 3, 1e-12, &pool));
    ASSERT_OK(dense_solve(&factor, b, &pool));
    ck_assert_int_eq(factor.rank, 2);
    ASSERT_CLOSE(b[0], 1, 1e-14);
    ASSERT_CLOSE(b[1], 1, 1e-14);
    ASSERT_CLOSE(b[2], 2, 1e-14);
    pool_release(&pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, products_with_rows, 0, 4);
    tcase_add_loop_test(tests, products_with_columns, 0, 4);
    tcase_add_loop_test(tests, normal_product, 0, 4);
    tcase_add_loop_test(tests, products_with_a_panel, 0, 4);
    tcase_add_test(tests, singular_system_gets_the_least_norm);
}
