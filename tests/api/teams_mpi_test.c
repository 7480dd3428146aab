/* Every team must hold the first team's problem, and a host one copy of it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/handles.h"
#include "options/options.h"
#include "run/setup/mirror.h"
#include "support/unit.h"

enum { ROWS = 600, COLUMNS = 9, MOST_WORDS = 16 };

typedef struct {
    lassotune_context *context;
    lassotune_options *options;
    lassotune_problem *problem;
} TeamFixture;

/* Full columns of bytes or doubles, then sparse ones of ones or doubles; or only the last kind. */
static double cell(int row, int column, bool plain) {
    uint64_t bits = random_mix((uint64_t)row * COLUMNS + (uint64_t)column);
    double real = (double)(bits % 1001) / 700;
    const double kinds[] = {(double)(bits % 3), real, bits % 11 == 0, bits % 9 == 0 ? real : 0};
    return kinds[plain ? 3 : column % 4];
}

static lassotune_status load(TeamFixture *fixture, bool plain, lassotune_problem **problem) {
    static double cells[ROWS * COLUMNS];
    double y[ROWS];
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLUMNS; j++)
            cells[i * COLUMNS + j] = cell(i, j, plain);
        y[i] = (cell(i, 1, plain) + cell(i, 3, plain) + cell(i, COLUMNS, false) > 1) + (i % 7 == 0);
    }
    lassotune_dense block = {.rows = ROWS,
                             .columns = COLUMNS,
                             .row_count = test_comm()->rank == 0 ? ROWS : 0,
                             .values = cells,
                             .row_stride = COLUMNS,
                             .column_stride = 1};
    return lassotune_problem_from_dense(fixture->context, &block, y, fixture->options, problem);
}

static TeamFixture fixture_open(int teams) {
    TeamFixture fixture = {.options = lassotune_options_create()};
    ASSERT_OK(lassotune_context_create(test_comm()->handle, &fixture.context));
    ASSERT_OK(lassotune_options_set_number(fixture.options, "teams", teams));
    return fixture;
}

static void fixture_close(TeamFixture *fixture) {
    lassotune_problem_destroy(fixture->problem);
    lassotune_options_destroy(fixture->options);
    lassotune_context_destroy(fixture->context);
}

static bool lies_in_shared_memory(const void *address) {
    FILE *maps = fopen("/proc/self/maps", "r");
    ck_assert_ptr_nonnull(maps);
    char line[512];
    bool found = false;
    while (fgets(line, sizeof line, maps)) {
        char *rest = NULL;
        uintptr_t first = strtoull(line, &rest, 16);
        uintptr_t end = strtoull(rest + 1, &rest, 16);
        found |= first <= (uintptr_t)address && (uintptr_t)address < end &&
                 strncmp(rest, " r--s", 5) == 0 && strstr(rest, "(deleted)");
    }
    (void)fclose(maps);
    return found;
}

START_TEST(teams_read_one_copy_that_has_no_name) {
    TeamFixture fixture = fixture_open(test_comm()->size);
    ASSERT_OK(load(&fixture, _i, &fixture.problem));
    const Shard *x = &fixture.problem->source.data.x;
    ck_assert_int_eq(x->count, COLUMNS);
    for (int j = 0; j < COLUMNS; j++) {
        Column column = shard_column(x, j);
        double cells[ROWS] = {0};
        for (int64_t k = 0; k < column.length; k++)
            cells[column_row(column, k)] = column_value(column, k);
        for (int i = 0; i < ROWS; i++)
            ASSERT_CLOSE(cells[i], cell(i, j, _i), 0);
        ck_assert(lies_in_shared_memory(column.cells) == (test_comm()->size > 1));
    }
    const void *ids = x->id;
    fixture_close(&fixture);
    ck_assert(!lies_in_shared_memory(ids));
}
END_TEST

static const char *const JOBS[][MOST_WORDS] = {
    {"folds", "3"},
    {"criterion", "holdout", "loss", "huber", "blocks", "frequency"},
    {"criterion", "sure", "sigma", "0.5"},
    {"loss", "poisson", "offset", "by row", "weights", "by row", "penalty-factors", "by column"},
    {"loss", "logistic", "positive", "1,2", "val", "rows", "test", "rows"},
    {"solver", "bcd", "dedicated-coordinator", "true"},
    {"loss", "multiclass", "dedicated-coordinator", "true"}};

static void set_option(TeamFixture *fixture, const char *name, const char *value,
                       const lassotune_problem *rows) {
    static double values[ROWS];
    for (int i = 0; i < ROWS; i++)
        values[i] = 0.5 + i % 5 / 4.0;
    if (strncmp(value, "by ", 3) == 0)
        ASSERT_OK(lassotune_options_set_values(fixture->options, name, values,
                                               strcmp(value, "by row") == 0 ? ROWS : COLUMNS));
    else if (strcmp(value, "rows") == 0)
        ASSERT_OK(lassotune_options_set_problem(fixture->options, name, rows));
    else
        ASSERT_OK(lassotune_options_set(fixture->options, name, value));
}

/* Of a team's own solver. With classes, that is the loss of the first batch. */
static double value_of(Setup *setup, const Settings *settings) {
    Solver solver;
    ASSERT_OK(solver_open(&solver, &setup->problem, setup->comm, GATHER_AUTO, true, 10000));
    ASSERT_OK(solver_start_empty(&solver));
    Study study = {settings->criterion, &setup->plan, &solver, settings->method,
                   .hypergrad = settings->hypergrad};
    Outcome outcome = {.value = solver.convergence.empty[0]};
    double parts[LANES];
    if (setup->class_list.count == 0)
        ASSERT_OK(study_evaluate(&study, &(Hyper){.alpha = 0.004, .second = 1},
                                 (Request){.goal.gap = 1e-10}, &outcome, parts));
    solver_close(&solver);
    return outcome.value + (isnan(outcome.test_value) ? 0 : outcome.test_value);
}

START_TEST(every_team_solves_the_first_teams_problem) {
    const char *const *words = JOBS[_i / 2];
    int ranks = test_comm()->size;
    int teams = ranks - (ranks > 1 && words[2] && strcmp(words[2], "dedicated-coordinator") == 0);
    TeamFixture fixture = fixture_open(ranks);
    lassotune_problem *rows = NULL;
    ASSERT_OK(load(&fixture, true, &rows));
    ASSERT_OK(lassotune_options_set_number(fixture.options, "teams", teams));
    for (; *words; words += 2)
        set_option(&fixture, words[0], words[1], rows);
    ASSERT_OK(load(&fixture, _i % 2, &fixture.problem));
    Comm *everyone = &fixture.context->comm;
    everyone->attachments = options_attachments(fixture.options);
    const Source *source = &fixture.problem->source;
    Settings settings;
    ASSERT_OK(settings_resolve(&settings, fixture.options, TASK_TUNE, everyone->error));
    Team team;
    ck_assert(teams_open(&team, everyone, source, teams));
    Setup setup = {0};
    if (team.index == 0)
        ASSERT_OK(setup_open(&setup, team.comm, source, &settings));
    ASSERT_OK(setup_mirror(&setup, &team, source, &settings));
    double value = value_of(&setup, &settings);
    double first = value;
    comm_broadcast(everyone, &first, sizeof first, COMM_ROOT);
    ASSERT_CLOSE(value, first, 1e-5 * fabs(first));
    ck_assert(lies_in_shared_memory(setup.plan.group) == (team.index > 0));
    setup_close(&setup);
    team_close(&team);
    lassotune_problem_destroy(rows);
    fixture_close(&fixture);
}
END_TEST

START_TEST(more_teams_than_can_be_had_are_refused) {
    TeamFixture fixture = fixture_open(test_comm()->size + 1);
    ck_assert_int_eq(load(&fixture, true, &fixture.problem), LASSOTUNE_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(fixture.context->error.message, "a rank for each team"));
    ASSERT_OK(lassotune_options_set_number(fixture.options, "teams", 1));
    ASSERT_OK(load(&fixture, true, &fixture.problem));
    ASSERT_OK(lassotune_options_set_number(fixture.options, "teams", 2));
    lassotune_result *result = NULL;
    ck_assert_int_eq(lassotune_tune(fixture.problem, fixture.options, &result),
                     LASSOTUNE_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(fixture.context->error.message, "loaded for 1 team,"));
    fixture_close(&fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, teams_read_one_copy_that_has_no_name, 0, 2);
    tcase_add_loop_test(tests, every_team_solves_the_first_teams_problem, 0,
                        2 * sizeof JOBS / sizeof *JOBS);
    tcase_add_test(tests, more_teams_than_can_be_had_are_refused);
}
