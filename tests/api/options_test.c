#include <locale.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "options/options.h"
#include "options/value.h"
#include "support/unit.h"

static lassotune_options *options;

static void create(void) {
    options = lassotune_options_create();
}

static void destroy(void) {
    lassotune_options_destroy(options);
}

static void set(const char *name, const char *value) {
    ck_assert_msg(lassotune_options_set(options, name, value) == LASSOTUNE_OK, "%s",
                  lassotune_options_error(options));
}

START_TEST(every_row_is_complete_and_its_default_is_allowed) {
    const Option *option = option_at(_i);
    ck_assert_int_eq(option_index(option->name), _i);
    ck_assert(option->help && option->commands);
    bool needs_placeholder = option->kind != OPTION_FLAG && option->kind != OPTION_CHOICE;
    ck_assert_int_eq(option->placeholder != NULL, needs_placeholder);
    if (option->kind != OPTION_INPUT) /* which may take words beside files */
        ck_assert_int_eq(option_word(option, 0) != NULL, option->kind == OPTION_CHOICE);
    set(option->name, option_default(option));
}
END_TEST

START_TEST(no_options_mean_the_defaults) {
    ck_assert_str_eq(option_text(NULL, "model"), "lasso");
    ck_assert_str_eq(option_text(NULL, "search"), "line-search");
    ck_assert_str_eq(option_text(NULL, "hypergradient"), "implicit-forward");
    ASSERT_CLOSE(option_number(NULL, "tol"), 1e-5, 0);
    ck_assert_int_eq(option_integer(NULL, "folds"), 5);
    ck_assert(!option_flag(NULL, "standardize") && !option_given(NULL, "folds"));
    ck_assert(isnan(option_number(NULL, "alpha")));
    ck_assert_int_eq(option_integer(NULL, "max-evals"), -1);
    ck_assert_int_eq(option_choice(NULL, "preset"), -1);
    ck_assert_ptr_null(lassotune_options_get(NULL, "val"));
    ck_assert_ptr_null(lassotune_options_get(options, "no-such-option"));
}
END_TEST

static const struct {
    const char *name, *text;
    int64_t integer;
} ACCEPTED[] = {
    {"folds", "10", 10},
    {"rows", "1e6", 1000000},
    {"seed", "9223372036854775807", INT64_MAX},
    {"memory", "512M", 512 << 20},
    {"memory", "1.5 GiB", 3 << 29},
    {"memory", "64kb", 64 << 10},
    {"memory", "1000", 1000},
    {"standardize", "YES", 1},
    {"standardize", "off", 0},
    {"rule", "1SE", 1},
    {"header", "false", 2},
    {"index-base", "1", 2},
};

START_TEST(values_are_read) {
    set(ACCEPTED[_i].name, ACCEPTED[_i].text);
    ck_assert_int_eq(option_integer(options, ACCEPTED[_i].name), ACCEPTED[_i].integer);
}
END_TEST

static const char *const REFUSED[][3] = {
    {"alpha", "0", "--alpha takes a number above 0, not '0'"},
    {"alpha", "nan", "not 'nan'"},
    {"alpha", "1e999", "not '1e999'"},
    {"alpha", "0.1x", "not '0.1x'"},
    {"alpha", "", "not ''"},
    {"alpha-min-ratio", "1", "above 0 and below 1"},
    {"folds", "1", "a whole number from 2 to"},
    {"folds", "2.5", "not '2.5'"},
    {"folds", "4294967301", "not '4294967301'"},
    {"seed", "9223372036854775808", "--seed takes"},
    {"seed", "-1", "of at least 0"},
    {"memory", "5X", "such as 512M"},
    {"memory", "1e30G", "such as 512M"},
    {"model", "bridge", "scad, group or sparse-group, not 'bridge'"},
    {"refit", "maybe", "yes or no"},
    {"val", "", "a path"},
    {"flods", "3", "did you mean --folds?"},
    {"standardise", "1", "did you mean --standardize?"},
    {"max_evals", "3", "did you mean --max-evals?"},
    {"intercept", "no", "did you mean --no-intercept?"},
    {"zzz", "3", "unknown option 'zzz'"},
};

START_TEST(refusals_name_the_cause) {
    ck_assert_int_eq(lassotune_options_set(options, REFUSED[_i][0], REFUSED[_i][1]),
                     LASSOTUNE_BAD_INPUT);
    const char *message = lassotune_options_error(options);
    ck_assert_msg(strstr(message, REFUSED[_i][2]), "%s", message);
}
END_TEST

START_TEST(a_value_lasts_until_it_is_replaced) {
    char text[] = "7";
    set("folds", text);
    text[0] = '8';
    ck_assert_int_eq(lassotune_options_set(options, "folds", "x"), LASSOTUNE_BAD_INPUT);
    set("folds", lassotune_options_get(options, "folds"));
    ck_assert_str_eq(lassotune_options_get(options, "folds"), "7");
    ck_assert_str_eq(lassotune_options_error(options), "");
    set("folds", NULL);
    ck_assert_int_eq(option_integer(options, "folds"), 5);
}
END_TEST

START_TEST(only_what_was_set_is_stored) {
    set("model", "MCP");
    set("refit", "no");
    ck_assert_int_eq(lassotune_options_set_number(options, "alpha", 0.1 + 0.2), LASSOTUNE_OK);
    Record record = {.pool.error = test_comm()->error};
    options_store(options, &record);
    ck_assert_int_eq(record.count, 2);
    ck_assert_str_eq(record_text(&record, "options/model"), "mcp");
    ck_assert_str_eq(record_text(&record, "options/alpha"), "0.30000000000000004");
    record_release(&record);
}
END_TEST

static void save(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Machines seldom have such a locale installed, so the test compiles one. */
static void use_decimal_comma(void) {
    save("charmap", "<code_set_name> ANSI_X3.4-1968\n<escape_char> /\nCHARMAP\n"
                    "<U0000>..<U007F> /x00\nEND CHARMAP\n");
    save("source", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\n"
                   "END LC_NUMERIC\n");
    char *words[] = {"localedef", "--quiet", "-c", "-f./charmap", "-i./source", "./comma", NULL};
    pid_t child = 0;
    ck_assert_int_eq(posix_spawnp(&child, words[0], NULL, NULL, words, environ), 0);
    waitpid(child, NULL, 0);
    setenv("LOCPATH", ".", 1);
    ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "comma"));
    unsetenv("LOCPATH");
}

START_TEST(numbers_ignore_the_callers_locale) {
    use_decimal_comma();
    set("alpha", "0.25");
    ck_assert_int_eq(lassotune_options_set_number(options, "gamma", 2.5), LASSOTUNE_OK);
    double tolerance = option_number(options, "tol");
    ck_assert_str_eq(localeconv()->decimal_point, ",");
    (void)setlocale(LC_NUMERIC, "C");
    ASSERT_CLOSE(option_number(options, "alpha"), 0.25, 0);
    ASSERT_CLOSE(tolerance, 1e-5, 0);
    ck_assert_str_eq(lassotune_options_get(options, "gamma"), "2.5");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, create, destroy);
    tcase_add_loop_test(tests, every_row_is_complete_and_its_default_is_allowed, 0, option_count());
    tcase_add_test(tests, no_options_mean_the_defaults);
    tcase_add_loop_test(tests, values_are_read, 0, sizeof ACCEPTED / sizeof *ACCEPTED);
    tcase_add_loop_test(tests, refusals_name_the_cause, 0, sizeof REFUSED / sizeof *REFUSED);
    tcase_add_test(tests, a_value_lasts_until_it_is_replaced);
    tcase_add_test(tests, only_what_was_set_is_stored);
    tcase_add_test(tests, numbers_ignore_the_callers_locale);
}
