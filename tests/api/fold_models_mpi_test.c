/* The folds' models must give the folds' values, and words for y must name the classes. */
#include <string.h>

#include "base/random.h"
#include "lassotune/lassotune.h"
#include "support/unit.h"

enum { ROWS = 60, COLUMNS = 4, FOLDS = 3, OUTPUTS = 3, POINTS = 2 };

typedef struct {
    lassotune_context *context;
    lassotune_options *options;
    int64_t first, count; /* this rank's rows */
    double x[ROWS][COLUMNS], y[ROWS], many[ROWS][OUTPUTS], fold[ROWS];
    double models[POINTS][FOLDS][OUTPUTS][COLUMNS + 1]; /* each ends with its intercept */
} FoldFixture;

static void set_option(const FoldFixture *fixture, const char *name, const char *value) {
    ASSERT_OK(lassotune_options_set(fixture->options, name, value));
}

static void fixture_open(FoldFixture *fixture) {
    const Comm *comm = test_comm();
    *fixture = (FoldFixture){.options = lassotune_options_create(),
                             .first = ROWS * comm->rank / comm->size};
    fixture->count = ROWS * (comm->rank + 1) / comm->size - fixture->first;
    for (int i = 0; i < ROWS; i++) {
        double *x = fixture->x[i];
        for (int j = 0; j < COLUMNS; j++)
            x[j] = (double)(random_mix((uint64_t)i * COLUMNS + (uint64_t)j) % 100) / 50;
        for (int k = 0; k < OUTPUTS; k++)
            fixture->many[i][k] = x[k] + i % 5;
        fixture->y[i] = (x[0] + i % 2 > 1.2) + (x[1] > 1.4);
        fixture->fold[i] = i % FOLDS;
    }
    ASSERT_OK(lassotune_context_create(comm->handle, &fixture->context));
    set_option(fixture, "tol", "1e-10");
}

static void fixture_close(FoldFixture *fixture) {
    lassotune_options_destroy(fixture->options);
    lassotune_context_destroy(fixture->context);
}

static lassotune_problem *load(const FoldFixture *fixture, bool has_many) {
    lassotune_dense block = {.rows = ROWS,
                             .columns = COLUMNS,
                             .first_row = fixture->first,
                             .row_count = fixture->count,
                             .values = fixture->x[fixture->first],
                             .row_stride = COLUMNS,
                             .column_stride = 1};
    lassotune_targets targets = {OUTPUTS, fixture->first, fixture->count,
                                 .values = fixture->many[fixture->first]};
    const double *y = has_many ? NULL : fixture->y + fixture->first;
    lassotune_problem *problem = NULL;
    ASSERT_OK(
        lassotune_problem_from_dense(fixture->context, &block, y, fixture->options, &problem));
    if (has_many)
        ASSERT_OK(lassotune_problem_set_targets(problem, &targets));
    return problem;
}

static void keep_model(const lassotune_fold_model *model, void *user) {
    FoldFixture *fixture = user;
    ck_assert(model->evaluation < POINTS && model->fold < FOLDS && model->output < OUTPUTS);
    double *coef = fixture->models[model->evaluation][model->fold][model->output];
    memset(coef, 0, COLUMNS * sizeof *coef);
    for (int64_t k = 0; k < model->count; k++)
        coef[model->indices[k]] = model->values[k];
    coef[COLUMNS] = model->intercept;
}

typedef double RowLoss(const FoldFixture *fixture, int row, const double *z);

static double squared_error(const FoldFixture *fixture, int row, const double *z) {
    return pow(fixture->y[row] - z[0], 2);
}

static double joint_error(const FoldFixture *fixture, int row, const double *z) {
    double sum = 0;
    for (int k = 0; k < OUTPUTS; k++)
        sum += pow(fixture->many[row][k] - z[k], 2);
    return sum / OUTPUTS;
}

static double softmax_loss(const FoldFixture *fixture, int row, const double *z) {
    return log(exp(z[0]) + exp(z[1]) + exp(z[2])) - z[(int)fixture->y[row]];
}

static double loss_against_the_rest(const FoldFixture *fixture, int row, const double *z) {
    double logs[OUTPUTS];
    for (int k = 0; k < OUTPUTS; k++)
        logs[k] = -log1p(exp(-z[k]));
    return softmax_loss(fixture, row, logs);
}

static double fold_value(const FoldFixture *fixture, int point, int fold, RowLoss *loss) {
    double sum = 0;
    for (int i = fold; i < ROWS; i += FOLDS) {
        double z[OUTPUTS] = {0};
        for (int k = 0; k < OUTPUTS; k++)
            for (int j = 0; j <= COLUMNS; j++)
                z[k] += fixture->models[point][fold][k][j] * (j < COLUMNS ? fixture->x[i][j] : 1);
        sum += loss(fixture, i, z);
    }
    return sum * FOLDS / ROWS;
}

static const struct {
    const char *name, *value;
    RowLoss *loss;
} JOBS[] = {
    {"standardize", "true", squared_error}, {"dedicated-coordinator", "true", squared_error},
    {"outer-folds", "3", squared_error},    {"model", "group", squared_error},
    {"upper", "0.1", squared_error},        {"joint", "true", joint_error},
    {"loss", "multinomial", softmax_loss},  {"loss", "multiclass", loss_against_the_rest}};

START_TEST(the_models_give_the_values_of_their_folds) {
    FoldFixture fixture;
    fixture_open(&fixture);
    bool has_many = JOBS[_i].loss == joint_error;
    set_option(&fixture, "targets", has_many ? "all" : NULL);
    set_option(&fixture, JOBS[_i].name, JOBS[_i].value);
    set_option(&fixture, "alphas", "0.05,0.01");
    ASSERT_OK(lassotune_options_set_values(fixture.options, "fold-file", fixture.fold, ROWS));
    lassotune_problem *problem = load(&fixture, has_many);
    lassotune_context_on_fold_model(fixture.context, keep_model, &fixture);
    lassotune_result *result = NULL;
    ck_assert_msg(lassotune_tune(problem, fixture.options, &result) == LASSOTUNE_OK, "%s",
                  lassotune_context_error(fixture.context));
    MPI_Allreduce(MPI_IN_PLACE, fixture.models, sizeof fixture.models / sizeof(double), MPI_DOUBLE,
                  MPI_SUM, test_comm()->handle);
    int64_t count = 0;
    const double *values = lassotune_result_reals(result, "trace/fold_values", &count);
    ck_assert_int_eq(count, (int64_t)POINTS * FOLDS);
    for (int k = 0; k < POINTS * FOLDS; k++)
        ASSERT_CLOSE(fold_value(&fixture, k / FOLDS, k % FOLDS, JOBS[_i].loss), values[k], 1e-5);
    double(*first)[COLUMNS + 1] = fixture.models[0][0];
    if (JOBS[_i].loss == softmax_loss)
        ck_assert_double_eq_tol(first[0][COLUMNS] + first[1][COLUMNS], -first[2][COLUMNS], 1e-9);
    lassotune_result_destroy(result);
    lassotune_problem_destroy(problem);
    fixture_close(&fixture);
}
END_TEST

static void assert_refused(const FoldFixture *fixture, lassotune_status status, const char *cause) {
    ck_assert_int_eq(status, LASSOTUNE_BAD_INPUT);
    const char *message = lassotune_context_error(fixture->context);
    ck_assert_msg(strstr(message, cause), "%s", message);
}

START_TEST(words_name_the_classes) {
    static const char *const words[] = {"ant", "bee", "cat", "dog", "bee"};
    FoldFixture fixture;
    fixture_open(&fixture);
    set_option(&fixture, "loss", "multinomial");
    set_option(&fixture, "alpha", "0.05");
    lassotune_problem *problem = load(&fixture, false);
    lassotune_problem *val = load(&fixture, false);
    assert_refused(&fixture, lassotune_problem_set_labels(problem, NULL, 3), "no words");
    assert_refused(&fixture, lassotune_problem_set_labels(problem, words, 2), "no position");
    assert_refused(&fixture, lassotune_problem_set_labels(problem, words + 2, 3), "byte order");
    ASSERT_OK(lassotune_problem_set_labels(problem, words, 3));
    ASSERT_OK(lassotune_problem_set_labels(val, words + 1, 3));
    ASSERT_OK(lassotune_options_set_problem(fixture.options, "val", val));
    lassotune_result *result = NULL;
    assert_refused(&fixture, lassotune_eval(problem, fixture.options, &result), "same words");
    ASSERT_OK(lassotune_problem_set_labels(val, words, 3));
    ASSERT_OK(lassotune_eval(problem, fixture.options, &result));
    lassotune_item classes;
    ck_assert(lassotune_result_find(result, "summary/classes", &classes));
    ck_assert(classes.type == LASSOTUNE_TEXT && classes.shape[0] == 3);
    for (int k = 0; k < 3; k++)
        ck_assert_str_eq(((const char *const *)classes.data)[k], words[k]);
    lassotune_result_destroy(result);
    lassotune_problem_destroy(val);
    lassotune_problem_destroy(problem);
    fixture_close(&fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_models_give_the_values_of_their_folds, 0,
                        sizeof JOBS / sizeof *JOBS);
    tcase_add_test(tests, words_name_the_classes);
}
