/* Many targets from the caller's arrays must give the models that each gives alone. */
#include <string.h>

#include "base/random.h"
#include "lassotune/lassotune.h"
#include "support/unit.h"

enum { ROWS = 50, COLUMNS = 4, TARGETS = 3 };

typedef struct {
    lassotune_context *context;
    lassotune_options *options;
    int64_t first, count; /* this rank's rows */
    double x[ROWS][COLUMNS], y[ROWS][TARGETS];
} TargetFixture;

static void fixture_open(TargetFixture *fixture) {
    const Comm *comm = test_comm();
    *fixture = (TargetFixture){.options = lassotune_options_create(),
                               .first = ROWS * comm->rank / comm->size};
    fixture->count = ROWS * (comm->rank + 1) / comm->size - fixture->first;
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++)
            fixture->x[i][j] = (double)(random_mix((uint64_t)i * COLUMNS + (uint64_t)j) % 100) / 50;
        for (int k = 0; k < TARGETS; k++)
            fixture->y[i][k] = fixture->x[i][k] > 1.2;
    }
    ASSERT_OK(lassotune_context_create(comm->handle, &fixture->context));
    ASSERT_OK(lassotune_options_set_number(fixture->options, "alpha", 0.02));
    ASSERT_OK(lassotune_options_set_number(fixture->options, "tol", 1e-12));
}

static void fixture_close(TargetFixture *fixture) {
    lassotune_options_destroy(fixture->options);
    lassotune_context_destroy(fixture->context);
}

static lassotune_problem *load(const TargetFixture *fixture, const double *y) {
    lassotune_dense block = {.rows = ROWS,
                             .columns = COLUMNS,
                             .first_row = fixture->first,
                             .row_count = fixture->count,
                             .values = fixture->x[fixture->first],
                             .row_stride = COLUMNS,
                             .column_stride = 1};
    lassotune_problem *problem = NULL;
    ASSERT_OK(
        lassotune_problem_from_dense(fixture->context, &block, y, fixture->options, &problem));
    return problem;
}

static lassotune_targets dense_block(const TargetFixture *fixture) {
    return (lassotune_targets){TARGETS, fixture->first, fixture->count,
                               .values = fixture->y[fixture->first]};
}

static double intercept_alone(const TargetFixture *fixture, int target) {
    double y[ROWS];
    for (int i = 0; i < ROWS; i++)
        y[i] = fixture->y[i][target];
    lassotune_problem *problem = load(fixture, y + fixture->first);
    lassotune_result *result = NULL;
    ASSERT_OK(lassotune_fit(problem, fixture->options, &result));
    double intercept = lassotune_result_number(result, "model/intercept");
    lassotune_result_destroy(result);
    lassotune_problem_destroy(problem);
    return intercept;
}

/* The last rank gives all rows. */
static void set_compressed(const TargetFixture *fixture, lassotune_problem *problem) {
    int64_t start[ROWS + 1] = {0};
    int32_t index[ROWS * TARGETS];
    for (int i = 0; i < ROWS; i++) {
        start[i + 1] = start[i];
        for (int k = TARGETS - 1; k >= 0; k--)
            if (fixture->y[i][k] != 0)
                index[start[i + 1]++] = k;
    }
    bool gives = test_comm()->rank == test_comm()->size - 1;
    lassotune_targets block = {TARGETS, 0, gives ? ROWS : 0, .row_start = start,
                               .target_index = index};
    ASSERT_OK(lassotune_problem_set_targets(problem, &block));
}

START_TEST(each_target_gets_the_model_that_it_gets_alone) {
    static const char *const layouts[][2] = {
        {"targets", "all"}, {"teams", "1"}, {"dedicated-coordinator", "true"}, {"solver", "bcd"}};
    TargetFixture fixture;
    fixture_open(&fixture);
    double alone[TARGETS];
    for (int k = 0; k < TARGETS; k++)
        alone[k] = intercept_alone(&fixture, k);
    ASSERT_OK(lassotune_options_set(fixture.options, "targets", "all"));
    ASSERT_OK(lassotune_options_set(fixture.options, layouts[_i][0], layouts[_i][1]));
    lassotune_problem *problem = load(&fixture, NULL);
    lassotune_problem *test = load(&fixture, NULL);
    lassotune_targets block = dense_block(&fixture);
    ASSERT_OK(lassotune_problem_set_targets(problem, &block));
    set_compressed(&fixture, test);
    ASSERT_OK(lassotune_options_set_problem(fixture.options, "test", test));
    ASSERT_OK(lassotune_options_set(fixture.options, "targets", "2,1"));
    lassotune_result *result = NULL;
    ck_assert_msg(lassotune_eval(problem, fixture.options, &result) == LASSOTUNE_OK, "%s",
                  lassotune_context_error(fixture.context));
    int64_t count = 0;
    const double *intercepts = lassotune_result_reals(result, "model/intercepts", &count);
    ck_assert_int_eq(count, 2);
    for (int k = 0; k < 2; k++)
        ASSERT_CLOSE(intercepts[k], alone[k + 1], 1e-6);
    ck_assert_double_lt(lassotune_result_number(result, "summary/test_value"), 0.1);
    lassotune_result_destroy(result);
    lassotune_problem_destroy(test);
    lassotune_problem_destroy(problem);
    fixture_close(&fixture);
}
END_TEST

START_TEST(a_problem_is_predicted_with_the_targets_that_the_model_has) {
    TargetFixture fixture;
    fixture_open(&fixture);
    ASSERT_OK(lassotune_options_set(fixture.options, "targets", "all"));
    lassotune_problem *problem = load(&fixture, NULL);
    lassotune_targets block = dense_block(&fixture);
    ASSERT_OK(lassotune_problem_set_targets(problem, &block));
    ASSERT_OK(lassotune_options_set(fixture.options, "targets", "1,2"));
    lassotune_result *model = NULL, *all = NULL, *top = NULL;
    ASSERT_OK(lassotune_fit(problem, fixture.options, &model));
    ck_assert_int_eq(lassotune_predictions_width(model), 2);
    ASSERT_OK(lassotune_predict(problem, model, &all));
    ASSERT_OK(lassotune_options_set(fixture.options, "top", "1"));
    ASSERT_OK(lassotune_predict_with(problem, model, fixture.options, &top));
    int64_t count = 0;
    const double *z = lassotune_result_reals(all, "predictions", &count);
    ck_assert_int_eq(count, 2 * (int64_t)ROWS);
    const double *chances = lassotune_result_reals(top, "top/chances", &count);
    const int64_t *indices = lassotune_result_integers(top, "top/indices", &count);
    ck_assert_int_eq(count, ROWS);
    double squares = 0;
    for (int i = 0; i < ROWS; i++, z += 2) {
        ck_assert_int_eq(indices[i], z[1] > z[0]);
        ck_assert_double_eq(chances[i], z[indices[i]]);
        squares += pow(fixture.y[i][1] - z[0], 2) + pow(fixture.y[i][2] - z[1], 2);
    }
    ASSERT_CLOSE(lassotune_result_number(top, "summary/value"), squares / (2 * ROWS), 1e-12);
    lassotune_result_destroy(top);
    lassotune_result_destroy(all);
    lassotune_result_destroy(model);
    lassotune_problem_destroy(problem);
    fixture_close(&fixture);
}
END_TEST

static void assert_refused(const TargetFixture *fixture, lassotune_problem *problem,
                           const lassotune_targets *block, const char *cause) {
    ck_assert_int_eq(lassotune_problem_set_targets(problem, block), LASSOTUNE_BAD_INPUT);
    const char *message = lassotune_context_error(fixture->context);
    ck_assert_msg(strstr(message, cause), "%s", message);
}

START_TEST(bad_blocks_are_refused_and_leave_the_problem_as_it_was) {
    TargetFixture fixture;
    fixture_open(&fixture);
    lassotune_problem *problem = load(&fixture, NULL);
    assert_refused(&fixture, problem, NULL, "NULL");
    lassotune_targets block = dense_block(&fixture);
    block.row_count -= test_comm()->rank == 0;
    assert_refused(&fixture, problem, &block, "49 of the 50 rows");
    block = dense_block(&fixture);
    block.names = (const char *const[]){"a", "b", "a"};
    assert_refused(&fixture, problem, &block, "several targets are named");
    block.names = (const char *const[]){"a", "b", "c"};
    fixture.y[ROWS - 1][1] = INFINITY;
    assert_refused(&fixture, problem, &block, "target 1 of row 49 is infinite");
    fixture.y[ROWS - 1][1] = NAN;
    ASSERT_OK(lassotune_problem_set_targets(problem, &block));
    assert_refused(&fixture, problem, &block, "already");
    lassotune_problem_destroy(problem);
    fixture_close(&fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_target_gets_the_model_that_it_gets_alone, 0, 4);
    tcase_add_test(tests, a_problem_is_predicted_with_the_targets_that_the_model_has);
    tcase_add_test(tests, bad_blocks_are_refused_and_leave_the_problem_as_it_was);
}
