/* Every build of every kernel against dense arithmetic. */
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "kernel/cells.h"
#include "kernel/dense.h"
#include "kernel/panel.h"
#include "support/unit.h"

/* Neither is a multiple of a vector, and ROWS is more than two strips. */
enum {
    ROWS = 1163,
    COLUMNS = 37,
    ROOM = (ROWS + LANES) * LANES,
    SOME_COLUMNS = 11,
    BUILDS = 3 * 2
};

static double dense[COLUMNS][ROWS];
static _Alignas(64) double u[ROOM], v[ROOM], out[ROOM];
static _Alignas(64) float rounded_u[ROOM], rounded_v[ROOM], rounded_out[ROOM];

static double draw(uint64_t use, int64_t index) {
    return random_normal((Random){1, STREAM_SIMULATION, use}, (uint64_t)index);
}

static const Kernels *kernels_of_case(int index) {
    int level = index % BUILDS / 2;
    return kernels_at_level(level < kernels_best_level() ? level : kernels_best_level());
}

static const LaneKernels *start_case(int index) {
    const Kernels *kernels = kernels_of_case(index);
    const LaneKernels *chosen = index % 2 ? &kernels->wide : &kernels->narrow;
    memset(dense, 0, sizeof dense);
    for (int c = 0; c < ROOM; c++) {
        u[c] = c < ROWS * chosen->width ? draw(1, c) : 0;
        v[c] = draw(2, c);
        rounded_u[c] = (float)u[c];
        rounded_v[c] = (float)v[c];
        out[c] = rounded_out[c] = 0;
    }
    return chosen;
}

/* `out` and `rounded_out` must hold X v. Clears them. */
static void check_rows(int width) {
    for (int c = 0; c < ROWS * width; c++) {
        double sum = 0;
        for (int j = 0; j < COLUMNS; j++)
            sum += dense[j][c / width] * v[j * width + c % width];
        ASSERT_CLOSE(out[c], sum, 1e-12);
        ASSERT_CLOSE(rounded_out[c], sum, 1e-4);
    }
    memset(out, 0, sizeof out);
    memset(rounded_out, 0, sizeof rounded_out);
}

/* `out` must hold X' u with the entries to this power, and so must `rounded` unless it is NULL. */
static void check_columns(int width, int power, const float *rounded) {
    for (int c = 0; c < COLUMNS * width; c++) {
        double sum = 0;
        for (int i = 0; i < ROWS; i++)
            sum += pow(dense[c / width][i], power) * u[i * width + c % width];
        ASSERT_CLOSE(out[c], sum, 1e-12);
        if (rounded)
            ASSERT_CLOSE(rounded[c], sum, 1e-3);
        out[c] = 0;
    }
}

/* Two runs for each column, so that sums over runs are tested too. */
static Runs make_runs(int length, bool ones) {
    static uint16_t row[2 * COLUMNS * LONG_RUN];
    static float value[2 * COLUMNS * LONG_RUN];
    static float rest[2 * COLUMNS * LONG_RUN];
    static uint32_t column[2 * COLUMNS];
    for (int k = 0; k < 2 * COLUMNS * length; k++) {
        int j = k / length / 2;
        int i = 5 * k % ROWS;
        dense[j][i] = ones ? 1 : draw(0, k);
        column[k / length] = (uint32_t)j * SPACING;
        row[k] = (uint16_t)(i * SPACING);
        entry_split(dense[j][i], &value[k], &rest[k]);
    }
    return (Runs){.length = length,
                  .count = 2 * COLUMNS,
                  .focused = 2 * COLUMNS,
                  .row = row,
                  .value = ones ? NULL : value,
                  .rest = ones ? NULL : rest,
                  .column = column};
}

START_TEST(products_with_runs) {
    const LaneKernels *kernels = start_case(_i);
    Runs runs = make_runs((int[]){1, SHORT_RUN, LONG_RUN}[_i / BUILDS % 3], _i >= 3 * BUILDS);
    const Runs *x = &runs;
    kernels->multiply(x, v, out);
    kernels->spread(x, rounded_v, rounded_out);
    check_rows(kernels->width);
    for (int power = 1; power <= 2; power++) {
        memset(rounded_out, 0, sizeof rounded_out);
        kernels->collect(x, rounded_u, power == 2, rounded_out);
        kernels->transpose(x, u, power == 2, out);
        check_columns(kernels->width, power, rounded_out);
    }
}
END_TEST

static Column make_calls(int64_t place) {
    double *cells = calloc(1, sizeof(double) + (size_t)calls_bytes(ROWS));
    *cells = 0.1 * (double)place;
    for (int i = 0; i < ROWS; i++) {
        unsigned code = (unsigned)(1e3 * fabs(draw(0, place * ROOM + i))) % 4;
        call_put((uint8_t *)(cells + 1), i, code);
        dense[place][i] = code == MISSING_CALL ? *cells : code;
    }
    return (Column){COLUMN_CALLS, ROWS, .cells = cells};
}

/* Its cells end where their allocation does. */
static Column make_column(ColumnKind kind, int64_t place) {
    if (kind == COLUMN_CALLS)
        return make_calls(place);
    void *cells =
        malloc(ROWS * (size_t)cell_size(kind) + (kind == COLUMN_SHORTS ? sizeof(double) : 0));
    for (int i = 0; i < ROWS; i++) {
        double value = draw(0, place * ROOM + i);
        dense[place][i] = kind == COLUMN_BYTES    ? floor(fabs(2 * value))
                          : kind == COLUMN_FLOATS ? (double)(float)value
                                                  : value;
    }
    Column column = {kind, ROWS, .cells = cells};
    if (kind == COLUMN_SHORTS)
        ck_assert(cells_round_to_shorts(dense[place], ROWS, 1e-3, cells));
    else
        cells_store(kind, cells, NULL, 0, dense[place], ROWS);
    for (int i = 0; kind == COLUMN_SHORTS && i < ROWS; i++) {
        ck_assert(fabs(column_value(column, i) - dense[place][i]) < 1e-4);
        dense[place][i] = column_value(column, i);
    }
    return column;
}

/* The panel is not full. Its columns are all of one type, or in the last cases of several. */
START_TEST(products_with_a_panel) {
    const LaneKernels *kernels = start_case(_i);
    const ColumnKind kinds[] = {COLUMN_BYTES, COLUMN_FLOATS, COLUMN_DOUBLES, COLUMN_SHORTS,
                                COLUMN_CALLS};
    Column column[SOME_COLUMNS];
    Panel x = {kernels, .rows = ROWS};
    for (int c = 0; c < SOME_COLUMNS; c++) {
        int place = COLUMNS - 1 - 3 * c;
        column[c] = make_column(kinds[_i / BUILDS < 5 ? _i / BUILDS : c % 5], place);
        panel_add(&x, &column[c], place);
    }
    Panel copies[] = {x, x, x, x};
    panel_multiply(&copies[0], v, out);
    static float room[2 * ROOM];
    ByLane t = {memset(room, 0, sizeof room), by_lane_stride(ROWS), kernels->width, kernels->width};
    panel_spread(&copies[1], rounded_v, t);
    by_lane_add(t, rounded_out, ROWS);
    by_lane_fill(t, rounded_u, ROWS);
    check_rows(kernels->width);
    for (int power = 1; power <= 2; power++) {
        copies[2] = copies[3] = x;
        memset(rounded_out, 0, sizeof rounded_out);
        panel_collect(&copies[2], t, power == 2, rounded_out);
        panel_transpose(&copies[3], u, power == 2, out);
        check_columns(kernels->width, power, rounded_out);
    }
    for (int c = 0; c < SOME_COLUMNS; c++)
        free((void *)column[c].cells);
}
END_TEST

/* Column j has j entries, so that every remainder of an unrolled loop occurs. */
START_TEST(products_with_whole_columns) {
    const LaneKernels *kernels = start_case(_i);
    static uint32_t row[COLUMNS * COLUMNS];
    static double value[COLUMNS * COLUMNS];
    int64_t start[COLUMNS + 1] = {0};
    int64_t chosen[COLUMNS];
    for (int j = 0, k = 0; j < COLUMNS; j++) {
        chosen[j] = COLUMNS - 1 - j;
        for (; k < start[j] + j; k++) {
            row[k] = (uint32_t)(5 * k % ROWS);
            value[k] = dense[chosen[j]][row[k]] = draw(0, k);
        }
        start[j + 1] = k;
    }
    SparseColumns x = {start, row, value, start[COLUMNS]};
    bool wide = kernels->width > 1;
    if (wide)
        kernels_of_case(_i)->float32_column_dots(x, chosen, COLUMNS, rounded_u, out);
    for (int c = 0; c < ROOM; c++)
        rounded_out[c] = (float)out[c];
    kernels->column_dots(x, chosen, COLUMNS, u, out);
    check_columns(kernels->width, 1, wide ? rounded_out : NULL);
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

/* Every alignment of both ends, and strides as of row blocks. */
START_TEST(calls_are_copied_counted_and_unpacked_from_any_place) {
    Column column = make_calls(3);
    for (int first = 0; first < 5; first++)
        for (int stride = 1; stride < 4; stride++) {
            int count = (ROWS - first) / stride - _i;
            uint8_t copy[ROWS] = {0};
            double exact[ROWS];
            float rounded[ROWS];
            CallCounts want = {.of[0] = _i};
            calls_copy(copy, _i, calls_codes(column), first, stride, count);
            column_values(column, first, count, exact);
            column_values32(column, first, count, rounded);
            for (int k = 0; k < count; k++) {
                unsigned code = call_at(calls_codes(column), first + k * stride);
                want.of[code]++;
                ck_assert(call_at(copy, _i + k) == code && exact[k] == dense[3][first + k] &&
                          rounded[k] == (float)exact[k]);
            }
            CallCounts got = calls_count(copy, _i + count);
            ck_assert(memcmp(&got, &want, sizeof got) == 0);
        }
    free((void *)column.cells);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, calls_are_copied_counted_and_unpacked_from_any_place, 0, 5);
    tcase_add_loop_test(tests, products_with_runs, 0, 6 * BUILDS);
    tcase_add_loop_test(tests, products_with_whole_columns, 0, BUILDS);
    tcase_add_loop_test(tests, products_with_a_panel, 0, 6 * BUILDS);
    tcase_add_test(tests, singular_system_gets_the_least_norm);
}
