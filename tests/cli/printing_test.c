/* JSON, summaries and progress, from results made up for the purpose. */
#include <stdlib.h>
#include <string.h>

#include "api/handles.h"
#include "cli/json.h"
#include "cli/progress.h"
#include "cli/summary.h"
#include "support/unit.h"

static lassotune_context context;
static lassotune_result result = {.context = &context};
static Record *const record = &result.record;
static FILE *file;
static char *printed;
static size_t printed_size;

static void set_up(void) {
    *record = (Record){.pool.error = test_comm()->error};
    file = open_memstream(&printed, &printed_size);
}

static void tear_down(void) {
    record_release(record);
    (void)fclose(file);
    free(printed);
}

static const char *output(void) {
    (void)fflush(file);
    return printed;
}

static void assert_printed(const char *part) {
    ck_assert_msg(strstr(output(), part), "no '%s' in:\n%s", part, printed);
}

static const char *const TEXTS[][2] = {
    {"\u00e2ge \u6570 \U0001F600 %s", "\u00e2ge \u6570 \U0001F600 %s"},
    {"a\033[2J\n\x7f", "a\\x1b[2J\\x0a\\x7f"},
    {"\xc2\x9b", "\\xc2\\x9b"},
    {"\xe9t\xc3", "\\xe9t\\xc3"},
    {"\xc0\xaf\xed\xa0\x80", "\\xc0\\xaf\\xed\\xa0\\x80"},
};

START_TEST(a_terminal_gets_no_control_characters) {
    print_safe(file, TEXTS[_i][0]);
    ck_assert_str_eq(output(), TEXTS[_i][1]);
}
END_TEST

START_TEST(json_nests_the_public_items_at_full_precision) {
    record_put_real(record, "summary/value", 0.1 + 0.2);
    record_put_real(record, "summary/seconds/load", INFINITY);
    record_put_flag(record, "summary/converged", false);
    record_put_matrix(record, "summary/m", ITEM_REAL, (double[]){1, NAN}, 2, 1);
    record_put_vector(record, "model/coef/indices", ITEM_INTEGER, NULL, 0);
    record_put_vector(record, "model/coef/names", ITEM_TEXT, (const char *[]){"\"\xff\n"}, 1);
    record_put_real(record, "model/intercept", 2);
    record_put_real(record, "model/alpha", 3);
    record_put_vector(record, "profile/bytes", ITEM_INTEGER, (int64_t[]){INT64_MAX}, 1);
    record_put_real(record, "trace/value", 4);
    ck_assert_int_eq(json_print_result(&(Console){file, file}, &result, NULL), 0);
    ck_assert_str_eq(output(),
                     "{\"value\": 0.30000000000000004, \"seconds\": {\"load\": null}, "
                     "\"converged\": false, \"m\": [[1.0], [null]], "
                     "\"coef\": {\"indices\": [], \"names\": [\"\\\"\ufffd\\n\"]}, "
                     "\"intercept\": 2.0, \"profile\": {\"bytes\": [9223372036854775807]}}\n");
}
END_TEST

START_TEST(the_summary_lists_the_largest_coefficients_first) {
    enum { COUNT = 30 };
    int64_t *indices = record_put_vector(record, "model/coef/indices", ITEM_INTEGER, NULL, COUNT);
    double *values = record_put_vector(record, "model/coef/values", ITEM_REAL, NULL, COUNT);
    for (int64_t j = 0; j < COUNT; j++) {
        int64_t size = j * 7 % COUNT;
        indices[j] = 100 + size;
        values[j] = (double)(j % 2 ? -size : size);
    }
    summary_print(file, &result);
    assert_printed(
        "from 0; export lists all)\n           -29  column 129\n            28  column 128\n");
    assert_printed("column 120\n");
    ck_assert_ptr_null(strstr(output(), "column 119"));
}
END_TEST

START_TEST(a_weighted_lasso_is_shown_beside_the_plain_one) {
    record_put_real(record, "summary/value", 1.5);
    record_put_real(record, "summary/lasso_value", 2.5);
    summary_print(file, &result);
    assert_printed("with one alpha    2.5");
    assert_printed("optimistic");
}
END_TEST

static const lassotune_progress SOLVING = {.seconds = 1};
static const lassotune_progress ENDED = {1, 3, 0.5, 2.25, NAN, 1e-6, 0.5, 2.25, 7, .seconds = 2};

START_TEST(a_log_gets_a_line_an_evaluation_and_a_rare_sign_of_life) {
    ProgressView view = progress_open(file);
    progress_show(&view, &SOLVING);
    progress_show(&view, &ENDED);
    progress_show(&view, &(lassotune_progress){.seconds = 40});
    progress_show(&view, &(lassotune_progress){.seconds = 41});
    progress_clear(&view);
    ck_assert_str_eq(output(), "    2.00 s  evaluation 3    alpha 0.5         value 2.25        "
                               "support 7      gap 1.0e-06\n"
                               "   40.00 s  still solving\n");
}
END_TEST

START_TEST(a_log_gets_a_line_for_each_tenth_of_many_targets) {
    ProgressView view = progress_open(file);
    for (int done = 1; done <= 2600; done++)
        progress_show(&view, &(lassotune_progress){1, .seconds = done / 100.0, .targets_done = done,
                                                   .targets = 13000,
                                                   .seconds_left = (13000 - done) / 90.0});
    progress_show(&view,
                  &(lassotune_progress){
                      .seconds = 60, .targets_done = 2600, .targets = 13000, .seconds_left = NAN});
    ck_assert_str_eq(output(), "   13.00 s  1300 of 13000 targets done, about 2 min left\n"
                               "   26.00 s  2600 of 13000 targets done, about 116 s left\n"
                               "   60.00 s  2600 of 13000 targets done\n");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_terminal_gets_no_control_characters, 0,
                        sizeof TEXTS / sizeof *TEXTS);
    tcase_add_test(tests, json_nests_the_public_items_at_full_precision);
    tcase_add_test(tests, the_summary_lists_the_largest_coefficients_first);
    tcase_add_test(tests, a_weighted_lasso_is_shown_beside_the_plain_one);
    tcase_add_test(tests, a_log_gets_a_line_an_evaluation_and_a_rare_sign_of_life);
    tcase_add_test(tests, a_log_gets_a_line_for_each_tenth_of_many_targets);
}
