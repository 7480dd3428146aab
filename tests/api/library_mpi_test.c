/* The library's promises to a program that embeds it, through the public header alone. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "support/tiny.h"
#include "support/unit.h"

#define ASSERT_DONE(call, context)                                                                 \
    ck_assert_msg((call) == LASSOTUNE_OK, "%s", lassotune_context_error(context))

static const char GRID[] = "search=grid max-evals=8 alpha-min-ratio=0.02 folds=3 tol=1e-12";

static const char *const TEAMS[] = {"", "working-ranks=1", "working-ranks=2"};
enum { TEAM_COUNT = sizeof TEAMS / sizeof *TEAMS };

static lassotune_context *open_context(MPI_Comm comm) {
    lassotune_context *context = NULL;
    ASSERT_DONE(lassotune_context_create(comm, &context), context);
    return context;
}

static lassotune_problem *problem_in_memory(lassotune_context *context, MPI_Comm comm,
                                            uint64_t seed, const char *words) {
    Tiny tiny;
    tiny_draw(&tiny, seed);
    lassotune_csc shard = tiny_shard(&tiny, comm);
    lassotune_problem *problem = NULL;
    lassotune_options *options = tiny_options(words);
    ASSERT_DONE(lassotune_problem_from_csc(context, &shard, tiny.y, options, &problem), context);
    lassotune_options_destroy(options);
    return problem;
}

static lassotune_result *tune(lassotune_context *context, const lassotune_problem *problem,
                              const char *words) {
    lassotune_options *options = tiny_options(words);
    lassotune_result *result = NULL;
    ASSERT_DONE(lassotune_tune(problem, options, &result), context);
    lassotune_options_destroy(options);
    return result;
}

static lassotune_result *tune_in_memory(MPI_Comm comm, uint64_t seed, lassotune_context **context) {
    *context = open_context(comm);
    lassotune_problem *problem = problem_in_memory(*context, comm, seed, "");
    lassotune_result *result = tune(*context, problem, GRID);
    lassotune_problem_destroy(problem);
    return result;
}

static void dense_coef(const lassotune_result *result, double coef[TINY_COLUMNS]) {
    int64_t count = 0;
    const int64_t *indices = lassotune_result_integers(result, "model/coef/indices", &count);
    const double *values = lassotune_result_reals(result, "model/coef/values", &count);
    ck_assert_int_gt(count, 0);
    memset(coef, 0, TINY_COLUMNS * sizeof *coef);
    for (int64_t k = 0; k < count; k++)
        coef[indices[k]] = values[k];
}

static void assert_same_model(const lassotune_result *got, const lassotune_result *want) {
    const char *keys[] = {"summary/alpha", "summary/value", "model/intercept"};
    for (int k = 0; k < 3; k++)
        ASSERT_CLOSE(lassotune_result_number(got, keys[k]), lassotune_result_number(want, keys[k]),
                     1e-4);
    double coef[2][TINY_COLUMNS];
    dense_coef(got, coef[0]);
    dense_coef(want, coef[1]);
    for (int j = 0; j < TINY_COLUMNS; j++)
        ASSERT_CLOSE(coef[0][j], coef[1][j], 1e-4);
}

/* The Lasso's optimality conditions, from the caller's own arrays. */
static void assert_optimal(const lassotune_result *result, uint64_t seed) {
    Tiny tiny;
    tiny_draw(&tiny, seed);
    double coef[TINY_COLUMNS];
    dense_coef(result, coef);
    double slope[TINY_COLUMNS] = {0};
    for (int i = 0; i < TINY_ROWS; i++) {
        double residual = tiny.y[i] - lassotune_result_number(result, "model/intercept");
        for (int j = 0; j < TINY_COLUMNS; j++)
            residual -= tiny.x[j][i] * coef[j];
        for (int j = 0; j < TINY_COLUMNS; j++)
            slope[j] += tiny.x[j][i] * residual / TINY_ROWS;
    }
    double alpha = lassotune_result_number(result, "summary/alpha");
    for (int j = 0; j < TINY_COLUMNS; j++)
        if (coef[j] == 0)
            ASSERT_CLOSE(slope[j], 0, alpha + 1e-6);
        else
            ASSERT_CLOSE(slope[j], copysign(alpha, coef[j]), 1e-6);
}

START_TEST(two_problems_run_side_by_side) {
    int rank = 0;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, -rank, &half);
    uint64_t seed = 1 + (uint64_t)rank % 2;
    lassotune_context *contexts[2];
    lassotune_result *together = tune_in_memory(half, seed, &contexts[0]);
    lassotune_result *alone = tune_in_memory(MPI_COMM_SELF, seed, &contexts[1]);
    assert_optimal(together, seed);
    assert_same_model(together, alone);
    lassotune_result_destroy(together);
    lassotune_result_destroy(alone);
    lassotune_context_destroy(contexts[0]);
    lassotune_context_destroy(contexts[1]);
    MPI_Comm_free(&half);
}
END_TEST

START_TEST(a_shard_in_memory_equals_the_file) {
    Tiny tiny;
    tiny_draw(&tiny, 3);
    tiny_save(&tiny, MPI_COMM_WORLD, "same.svm");
    lassotune_context *context = NULL;
    lassotune_result *from_memory = tune_in_memory(MPI_COMM_WORLD, 3, &context);
    lassotune_problem *problem = NULL;
    ASSERT_DONE(lassotune_problem_read(context, "same.svm", NULL, &problem), context);
    lassotune_result *from_file = tune(context, problem, GRID);
    assert_optimal(from_file, 3);
    assert_same_model(from_memory, from_file);
    lassotune_result_destroy(from_memory);
    lassotune_result_destroy(from_file);
    lassotune_problem_destroy(problem);
    lassotune_context_destroy(context);
}
END_TEST

static void assert_predicted(const lassotune_result *predicted, const lassotune_result *model,
                             const Tiny *tiny) {
    double coef[TINY_COLUMNS];
    dense_coef(model, coef);
    int64_t count = 0;
    const double *got = lassotune_result_reals(predicted, "predictions", &count);
    ck_assert_int_eq(count, TINY_ROWS);
    for (int i = 0; i < TINY_ROWS; i++) {
        double want = lassotune_result_number(model, "model/intercept");
        for (int j = 0; j < TINY_COLUMNS; j++)
            want += tiny->x[j][i] * coef[j];
        ASSERT_CLOSE(got[i], want, 1e-12);
    }
}

START_TEST(every_rank_gets_the_shape_the_result_and_the_predictions) {
    Tiny tiny;
    tiny_draw(&tiny, 3);
    tiny_save(&tiny, MPI_COMM_WORLD, "named.csv");
    lassotune_context *context = open_context(MPI_COMM_WORLD);
    lassotune_options *options = tiny_options(TEAMS[_i]);
    lassotune_problem *problem = NULL;
    ASSERT_DONE(lassotune_problem_read(context, "named.csv", options, &problem), context);
    int64_t shape[3];
    lassotune_problem_shape(problem, &shape[0], &shape[1], &shape[2]);
    int64_t entries = tiny_shard(&tiny, MPI_COMM_SELF).column_start[TINY_COLUMNS];
    ck_assert(shape[0] == TINY_ROWS && shape[1] == TINY_COLUMNS && shape[2] == entries);
    lassotune_result *model = tune(context, problem, GRID);
    assert_optimal(model, 3);
    ck_assert_str_eq(lassotune_result_text(model, "run/data"), "named.csv");
    lassotune_result *predicted = NULL;
    ASSERT_DONE(lassotune_predict(problem, model, &predicted), context);
    assert_predicted(predicted, model, &tiny);
    lassotune_result_destroy(predicted);
    lassotune_result_destroy(model);
    lassotune_problem_destroy(problem);
    lassotune_options_destroy(options);
    lassotune_context_destroy(context);
}
END_TEST

static int stop_after_three(const lassotune_progress *progress, void *best_value) {
    *(double *)best_value = progress->best_value;
    return progress->evaluations >= 3;
}

START_TEST(one_ranks_callback_stops_all_and_the_run_resumes) {
    char words[256];
    snprintf(words, sizeof words, "%s checkpoint=stopped%d.h5 resume=true", GRID, _i);
    lassotune_context *context = open_context(MPI_COMM_WORLD);
    lassotune_problem *problem = problem_in_memory(context, MPI_COMM_WORLD, 4, TEAMS[_i]);
    double best_seen = NAN;
    int last = test_comm()->size - 1;
    if (test_comm()->rank == last)
        lassotune_context_on_progress(context, stop_after_three, &best_seen);
    lassotune_result *stopped = tune(context, problem, words);
    MPI_Bcast(&best_seen, 1, MPI_DOUBLE, last, MPI_COMM_WORLD);
    ASSERT_CLOSE(lassotune_result_number(stopped, "summary/interrupted"), 1, 0);
    ASSERT_CLOSE(lassotune_result_number(stopped, "summary/evaluations"), 3, 0);
    ASSERT_CLOSE(lassotune_result_number(stopped, "summary/value"), best_seen, 1e-4);

    lassotune_context_on_progress(context, NULL, NULL);
    lassotune_result *resumed = tune(context, problem, words);
    lassotune_result *whole = tune(context, problem, GRID);
    ASSERT_CLOSE(lassotune_result_number(resumed, "summary/evaluations"), 8, 0);
    assert_same_model(resumed, whole);
    lassotune_result_destroy(stopped);
    lassotune_result_destroy(resumed);
    lassotune_result_destroy(whole);
    lassotune_problem_destroy(problem);
    lassotune_context_destroy(context);
}
END_TEST

/* A warning, a success and three failures, of which HDF5 would by itself report two. */
static void tempt_to_print(lassotune_status statuses[5]) {
    lassotune_context *context = open_context(MPI_COMM_WORLD);
    lassotune_options *options = tiny_options("max-epochs=1 tol=1e-14 max-evals=2");
    lassotune_problem *problems[2] = {NULL};
    lassotune_result *results[2] = {NULL};
    problems[0] = problem_in_memory(context, MPI_COMM_WORLD, 5, "");
    statuses[0] = lassotune_tune(problems[0], options, &results[0]);
    statuses[1] = lassotune_result_write(context, results[0], "cut.h5");
    if (test_comm()->rank == 0)
        ck_assert_int_eq(truncate("cut.h5", 600), 0);
    MPI_Barrier(MPI_COMM_WORLD);
    statuses[2] = lassotune_result_read(context, "cut.h5", &results[1]);
    statuses[3] = lassotune_problem_read(context, "cut.h5", NULL, &problems[1]);
    statuses[4] = lassotune_result_write(context, results[0], "no/such/folder.h5");
    lassotune_result_destroy(results[0]);
    lassotune_problem_destroy(problems[0]);
    lassotune_options_destroy(options);
    lassotune_context_destroy(context);
}

START_TEST(nothing_is_printed_and_no_signal_is_taken) {
    struct sigaction before[NSIG] = {0};
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);
    FILE *capture = tmpfile();
    ck_assert_ptr_nonnull(capture);
    int streams[] = {dup(STDOUT_FILENO), dup(STDERR_FILENO)};
    fflush(NULL);
    dup2(fileno(capture), STDOUT_FILENO);
    dup2(fileno(capture), STDERR_FILENO);
    lassotune_status statuses[5];
    tempt_to_print(statuses);
    fflush(NULL);
    dup2(streams[0], STDOUT_FILENO);
    dup2(streams[1], STDERR_FILENO);

    char printed[512] = "";
    ck_assert_msg(pread(fileno(capture), printed, sizeof printed - 1, 0) == 0, "%s", printed);
    for (int k = 0; k < 5; k++)
        ck_assert_int_eq(statuses[k] == LASSOTUNE_OK, k < 2);
    for (int number = 1; number < NSIG; number++) {
        struct sigaction after = {0};
        sigaction(number, NULL, &after);
        ck_assert_msg(after.sa_handler == before[number].sa_handler, "signal %d is taken", number);
    }
    fclose(capture);
    close(streams[0]);
    close(streams[1]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, two_problems_run_side_by_side);
    tcase_add_test(tests, a_shard_in_memory_equals_the_file);
    tcase_add_loop_test(tests, every_rank_gets_the_shape_the_result_and_the_predictions, 0,
                        TEAM_COUNT);
    tcase_add_loop_test(tests, one_ranks_callback_stops_all_and_the_run_resumes, 0, TEAM_COUNT);
    tcase_add_test(tests, nothing_is_printed_and_no_signal_is_taken);
}
