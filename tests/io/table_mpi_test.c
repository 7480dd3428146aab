/* Tables with words and holes. */
#include <stdio.h>
#include <string.h>

#include "io/lexical/exact_sum.h"
#include "io/side_file.h"
#include "support/text.h"

static char warnings[4 * ERROR_MESSAGE_SIZE];

static void keep_warning(const char *message, void *listener) {
    (void)listener;
    size_t length = strlen(warnings);
    (void)snprintf(warnings + length, sizeof warnings - length, "%s\n", message);
}

static void assert_warned(const char *part) {
    if (test_comm()->rank == COMM_ROOT)
        ck_assert_msg(strstr(warnings, part), "wanted '%s' in '%s'", part, warnings);
}

/* The names are set apart by |. */
static void assert_names(const char *path, ReadOptions options, const char *names) {
    Dataset data;
    warnings[0] = '\0';
    test_comm()->warn = keep_warning;
    ASSERT_OK(dataset_read(test_comm(), path, &options, &data));
    char joined[ERROR_MESSAGE_SIZE] = "";
    for (int64_t j = 0; j < data.schema.columns; j++)
        (void)snprintf(joined + strlen(joined), sizeof joined - strlen(joined), "%s%s",
                       j > 0 ? "|" : "", data.schema.names[j]);
    ck_assert_str_eq(joined, names);
    dataset_release(&data);
}

static const char *const spellings[] = {
    "town,size,y\nb c,1.5,1\n,NA,2\nz,100,\na,4.5,3\n",
    "town;size;y\r\n\"b\r\nc\";1,5;1\r\nN/A;-;2\r\nz;oops;NA\r\na;4,5;3\r\n",
    "town\tsize\ty\n b\240c \t1.5\t1\nNULL\tNone\t2\n\"a\"\t4.5\t3\n",
    "town size y\n\"b c\" 1.5 1\nNA . 2\na 4.5 3\n",
};

START_TEST(words_and_holes_are_encoded) {
    static const double table[] = {1, 0, 1, 0, 1.5, 0, 2, 0, 0, 1, 3, 1, 3, 1, 0, 0, 4.5, 0};
    text_assert_reads(text_put("a", spellings[_i]), text_defaults(), 3, 5, table);
    assert_names("a", text_defaults(), "town=a|town=b c|town=NA|size|size=NA");
    assert_warned("each level of \"town\"; filled the holes in \"size\"");
}
END_TEST

/* An awk expression for the first cell of row NR, the rows, the names, and a part of the warning.
 */
static const char *const columns[][4] = {
    {"\"id\" NR", "30", "b", "left out \"a\" (ids or free text); --categorical"},
    {"\"2024-01-0\" NR % 5 + 1", "30", "b", "left out \"a\" (dates or times)"},
    {"\"\"", "30", "b", "left out \"a\" (empty)"},
    {"NR", "30", "a|b", "column 1 (\"a\") seems only to count the rows"},
    {"NR % 2 ? \"#f00\" : \"#0f0\"", "30", "a=#0f0|a=#f00|b", "each level"},
    {"NR % 3 ? NR % 3 : \"3+\"", "30", "a=1|a=2|a=3+|b", "each level"},
    {"NR < 300 ? \"None\" : \"Shed\"", "30000", "a=None|a=Shed|b", "each level"},
    {"NR < 300 ? \"None\" : NR", "30000", "a|a=NA|b", "filled"},
    {"NR < 30 ? \"w\" : \"Total\"", "30", "a=Total|a=w|b", "a row of totals"},
    {"NR == 7 ? sprintf(\"%01001dx\", 0) : \"w\"", "30", "b", "too many or too long"},
};

static const char *put_column(const char *cell, const char *rows) {
    char command[ERROR_MESSAGE_SIZE];
    (void)snprintf(command, sizeof command,
                   "(echo a,b,y; seq %s | awk '{print (%s) \",\" NR %% 7 \",1\"}') >a", rows, cell);
    text_shell(command);
    return "a";
}

START_TEST(the_whole_file_decides) {
    assert_names(put_column(columns[_i][0], columns[_i][1]), text_defaults(), columns[_i][2]);
    assert_warned(columns[_i][3]);
}
END_TEST

static const char *const strays[][2] = {
    {"NR == 25000 ? \"7kg\" : NR", "line 25001: in column 1 (\"a\"), \"7kg\" is not a number"},
    {"NR == 2 ? \"7kg\" : NR", "line 3: in column 1 (\"a\"), \"7kg\" is not a number"},
    {"NR < 300 ? \"\" : NR == 25000 ? \"7kg\" : NR % 9", "line 25001: in column 1"},
    {"NR % 2 ? NR % 50 \"kg\" : NR % 50 + 0.5", "line 2: in column 1"},
    {"NR % 2 ? NR % 50 \"-\" : NR % 50", "line 2: in column 1"},
    {"NR % 3 ? \"unknown\" : NR % 50", "line 2: in column 1"},
};

START_TEST(a_stray_word_is_refused) {
    text_assert_refused(put_column(strays[_i][0], "30000"), text_defaults(), strays[_i][1]);
    text_assert_refused("a", text_defaults(), "--categorical");
}
END_TEST

START_TEST(options_overrule) {
    ReadOptions options = text_defaults();
    options.categorical = "zip,\"a, b\"";
    options.ignore = "note,5";
    text_put("a", "zip,\"a, b\",note,cost,junk\n10,2024-01-01,x,1,1\n9,2024-01-01,1,2,x\n");
    assert_names("a", options, "zip=9|zip=10|a, b=2024-01-01");
    assert_warned("taking column 4, \"cost\", as y");
    options.target = "note";
    text_assert_refused("a", options, "is y, so neither --ignore");
    options.ignore = "zip";
    text_assert_refused("a", options, "both --ignore and --categorical");
    options.ignore = "zap";
    text_assert_refused("a", options, "--ignore names \"zap\"");
    text_assert_refused(text_put("a", "1 1:1\n"), options, "are for tables");
    options = text_defaults();
    options.categorical = "a";
    text_assert_refused(put_column("sprintf(\"%01001dx\", 0)", "3"), options, "1000 bytes");
    assert_names(text_put("a", "e,x,s\np,x,t\ne,z,s\n"), text_defaults(),
                 "column 2=x|column 2=z|column 3=s|column 3=t");
}
END_TEST

START_TEST(headers_stand_out_above_words) {
    assert_names(text_put("a", "land,2019,2020\nx,1.5,2\nz,2,5\n"), text_defaults(),
                 "land=x|land=z|2019");
    assert_names(text_put("a", "a,b,y\n5\" pipe,1,1\nx,2,3\n5\" pipe,3,3\n"), text_defaults(),
                 "a=5\" pipe|a=x|b");
    assert_names(text_put("a", "a,y\nb;c;3,1\nd;e;4,2\n"), text_defaults(), "a=b;c;3|a=d;e;4");
}
END_TEST

START_TEST(later_files_take_the_encoding) {
    Dataset train;
    ReadOptions options = text_defaults();
    options.categorical = "zip";
    options.ignore = "id";
    text_put("train", "id,zip,a,b,y\n1,7,1,2,1\n2,8,,6,1\n3,,4,1,1\n");
    ASSERT_OK(dataset_read(test_comm(), "train", &options, &train));
    const int64_t sources[] = {1, 1, 1, 2, 2, 3};
    for (int j = 0; j < 6; j++)
        ck_assert_int_eq(schema_source_of(&train.schema, j), sources[j]);
    options = (ReadOptions){train.x.owners, .trained = &train.schema};
    text_put("a", "y,b,a,zip\n5,,,8.0\n,1,1,7\n6,1,1,9\n7,1,1,\n");
    text_assert_reads("a", options, 3, 6,
                      (double[]){5, 0, 1, 0, 2.5, 1, 3, 6, 0, 0, 0, 1, 0, 1, 7, 0, 0, 1, 1, 0, 1});
    text_assert_refused(text_put("a", "y,a\n1,1\n1,x\n"), options, "line 3: in column 2");
    options.target_optional = true;
    text_assert_reads(text_put("a", "y,b\n,1\n1,2\n"), options, 2, 6,
                      (double[]){NAN, 0, 0, 0, 0, 0, 1, NAN, 0, 0, 0, 0, 0, 2});
    dataset_release(&train);
}
END_TEST

START_TEST(columns_serve_as_side_files) {
    Comm *comm = test_comm();
    Dataset data;
    ReadOptions options = text_defaults();
    options.row_blocks = comm->size;
    options.sides[options.side_count++] = (SideRequest){"weights", "w", false};
    options.sides[options.side_count++] = (SideRequest){"groups", "site", true};
    text_put("a", "site,x,y,w\n10,1,1,2\n1,1,,NA\n9,1,1,0.5\n10,1,1,-1\n");
    ASSERT_OK(dataset_read(comm, "a", &options, &data));
    ck_assert_int_eq(data.x.columns, 1);
    double sites[3];
    double weights[3];
    ASSERT_OK(side_read_rows(comm, "column:site", "--groups", SIDE_CATEGORY, &data, sites));
    ASSERT_OK(side_read_rows(comm, "column:w", "--probe", SIDE_FINITE, &data, weights));
    for (int i = 0, row = comm->rank; row < 3; i++, row += comm->size)
        ck_assert(sites[i] == (row != 1) && weights[i] == 2 - 1.5 * row);
    side_read_rows(comm, "column:w", "--weights", SIDE_WEIGHT, &data, weights);
    text_assert_message("the value of row 4 is negative");
    side_read_rows(comm, "column:x", "--weights", SIDE_WEIGHT, &data, weights);
    text_assert_message("no column \"x\" was set aside");
    dataset_release(&data);
}
END_TEST

/* From row 20000 on, a cell has two line breaks, so one spans the border of two ranks' ranges. */
START_TEST(cells_may_hold_line_breaks) {
    enum { ROWS = 30000 };
    static double rows[ROWS][4];
    for (int i = 0; i < ROWS; i++) {
        rows[i][0] = 1;
        rows[i][1 + (i + 1 < 20000)] = 1;
        rows[i][3] = (i + 1) % 7;
    }
    put_column("NR < 20000 ? \"w\" : \"\\\"1,2,3\\n\\\"\\\"4\\\"\\\",5,6\\n7\\\"\"", "30000");
    text_assert_reads("a", text_defaults(), ROWS, 3, rows[0]);
    text_shell("echo w,x,1 >>a; gzip <a >b");
    text_assert_refused("a", text_defaults(), "line 50004: in column 2");
    text_assert_refused("b", text_defaults(), "line 50004: in column 2");
}
END_TEST

START_TEST(thousands_in_doubt_are_named) {
    text_shell("(echo 'a;b;y'; yes '1;2;3' | head -30000; echo '1;1,126;3') >a");
    assert_names("a", text_defaults(), "a|b");
    assert_warned("in column 2 (\"b\"), a cell such as 1,126");
    assert_names(text_put("a", "a\ty\n1.126\t3\n"), text_defaults(), "a");
    assert_warned("--decimal comma");
    assert_names(text_put("a", "a\ty\n1.126\t0.5\n"), text_defaults(), "a");
    ck_assert(!strstr(warnings, "--decimal"));
    text_assert_reads(text_put("a", "a;y\n1.126;0,5\n"), text_defaults(), 1, 1,
                      (double[]){0.5, 1126});
}
END_TEST

/* In doubles, 1e12 would swallow the last bit. */
START_TEST(sums_are_exact_on_any_ranks) {
    const double terms[] = {0.25, 1e12, 1e-300, 3 + 0x1p-50, -1e12, -0.75};
    Comm *comm = test_comm();
    ExactSum sum = {0};
    for (int k = comm->rank; k < 6; k += comm->size)
        exact_sum_add(&sum, terms[k]);
    exact_sums_reduce(comm, &sum, 1);
    ck_assert(exact_sum_mean(&sum, 2) == 1.25 + 0x1p-51);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, words_and_holes_are_encoded, 0,
                        sizeof spellings / sizeof *spellings);
    tcase_add_loop_test(tests, the_whole_file_decides, 0, sizeof columns / sizeof *columns);
    tcase_add_loop_test(tests, a_stray_word_is_refused, 0, sizeof strays / sizeof *strays);
    tcase_add_test(tests, options_overrule);
    tcase_add_test(tests, headers_stand_out_above_words);
    tcase_add_test(tests, later_files_take_the_encoding);
    tcase_add_test(tests, columns_serve_as_side_files);
    tcase_add_test(tests, cells_may_hold_line_breaks);
    tcase_add_test(tests, thousands_in_doubt_are_named);
    tcase_add_test(tests, sums_are_exact_on_any_ranks);
}
