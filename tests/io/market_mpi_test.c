/* Matrix Market files and their --target-file. */
#include <stdio.h>

#include "io/footprint.h"
#include "support/text.h"

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

static ReadOptions with_targets(const char *targets) {
    ReadOptions options = text_defaults();
    options.target_file = text_put("y", targets);
    return options;
}

static const double general[] = {7, 1.5, 0, 8, 0, -2, 9, 3, 0};
static const double pattern[] = {7, 1, 0, 8, 0, 1, 9, 1, 0};
static const double symmetric[] = {7, 1, 2, 0, 8, 2, 0, 3, 9, 0, 3, 4};
static const double skew[] = {7, 0, -2, -5, 8, 2, 0, -3, 9, 5, 3, 0};

static const struct {
    const char *text;
    int64_t columns;
    const double *table;
} spellings[] = {
    {GENERAL "3 2 3\n1 1 1.5\n2 2 -2\n3 1 3\n", 2, general},
    {GENERAL "%a\n\n % b\n 3\t2 4 \n3 1 +3\n\n% c\n2 1 0\n 2  2\t-2e0 \n1 1 .15E1", 2, general},
    {"\xEF\xBB\xBF%%matrixmarket MATRIX Coordinate DOUBLE General\r\n3 2 3\r\n1 1 1.5\r\n"
     "2 2 -2\r\n3 1 3\r\n",
     2, general},
    {BANNER "array real general\n3 2\n1.5\n0\n3\n0\n-2\n0\n", 2, general},
    {BANNER "coordinate pattern general\n3 2 3\n3 1\n1 1\n2 2\n", 2, pattern},
    {BANNER "coordinate integer symmetric\n3 3 4\n1 1 1\n2 1 2\n3 2 3\n3 3 4\n", 3, symmetric},
    {BANNER "coordinate real symmetric\n3 3 4\n1 1 1\n1 2 2\n2 3 3\n3 3 4\n", 3, symmetric},
    {BANNER "array integer symmetric\n3 3\n1\n2\n0\n0\n3\n4\n", 3, symmetric},
    {BANNER "coordinate real skew-symmetric\n3 3 3\n2 1 2\n3 1 5\n3 2 3\n", 3, skew},
    {BANNER "array real skew-symmetric\n3 3\n2\n5\n3\n", 3, skew},
};

START_TEST(spellings_are_read) {
    text_assert_reads(text_put("m", spellings[_i].text), with_targets("7\n8\n9\n"), 3,
                      spellings[_i].columns, spellings[_i].table);
}
END_TEST

static const char *const faults[][2] = {
    {GENERAL "3 2 3\n1 1 1\n2 2 1\n",
     "m: the line of sizes announces 3 entries, but there are only 2"},
    {GENERAL "3 2 1\n1 1 1\n2 2 1\n", "there are more than 1"},
    {BANNER "array real general\n3 1\n1\n2\n3\n4\n", "there are more than 3"},
    {GENERAL "3 2 2\n1 1 1\n2 2", "m, line 4: \"2 2\" should be a row, a column and a value"},
    {GENERAL "3 2 1\n1 1 1 1\n", "line 3: \"1 1 1 1\" should be"},
    {GENERAL "3 2 1\n0 1 1\n", "line 3: the row \"0\" is not from 1 to 3"},
    {GENERAL "3 2 1\n1 3 1\n", "the column \"3\" is not from 1 to 2"},
    {GENERAL "3 2 1\n18446744073709551617 1 1\n", "is not from 1 to 3"},
    {GENERAL "3 2 1\n1 1 nan\n", "line 3: the value \"nan\""},
    {GENERAL "3 2 1\n1 1 1e999\n", "line 3: the value \"1e999\""},
    {GENERAL "3 2 2\n2 1 1\n2 1 5\n", "counting from 0: the entry in row 1, column 0 is repeated"},
    {GENERAL "% nothing more\n", "the line of sizes is missing"},
    {GENERAL "3 2\n", "line 2: \"3 2\" should be the numbers of rows, columns and entries"},
    {GENERAL "3 4294967296 0\n", "limits"},
    {GENERAL "2147483648 2 0\n", "limits"},
    {GENERAL "2147483647 2 0\n", "y: there are 3 values, but the data has 2147483647 rows"},
    {GENERAL "2 3 0\n", "if the samples are its columns, add --transpose"},
    {BANNER "array real general\n4000000000 4000000000\n", "exceeds the limit"},
    {BANNER "coordinate complex general\n3 2 0\n",
     "line 1: the Matrix Market field is \"complex\""},
    {BANNER "array pattern general\n3 2\n", "field of an array"},
    {BANNER "coordinate real\n3 2 0\n", "symmetry"},
    {BANNER "coordinate real symmetric\n3 2 0\n", "square"},
    {BANNER "coordinate real skew-symmetric\n3 3 1\n2 2 1\n", "line 3: a skew-symmetric"},
};

START_TEST(faults_are_named) {
    text_assert_refused(text_put("m", faults[_i][0]), with_targets("7\n8\n9\n"), faults[_i][1]);
}
END_TEST

enum { SIDE = 30, GONE = 4, SMALL_BLOCK = 40 };

static double cell(int i, int j) {
    return (i * j + i + j) % 5;
}

/* A symmetric array below a long comment. Every tenth row and the last have no y. */
static void put_long_file(double table[SIDE][SIDE + 1], char *targets) {
    static char text[SIDE * SIDE * 2 + 1000];
    char *at = text + sprintf(text, "%s", BANNER "array integer symmetric\n");
    for (int k = 0; k < 100; k++)
        at += sprintf(at, "%% note\n");
    at += sprintf(at, "%d %d\n", SIDE, SIDE);
    for (int j = 0, kept = 0; j < SIDE; j++) {
        bool gone = j % 10 == 0 || j == SIDE - 1;
        targets += gone ? sprintf(targets, "NA\n") : sprintf(targets, "%d\n", j);
        table[kept][0] = j;
        for (int i = 0; i < SIDE; i++)
            table[kept][i + 1] = cell(i, j);
        kept += !gone;
        for (int i = j; i < SIDE; i++)
            at += sprintf(at, "%g\n", cell(i, j));
    }
    text_put("m", text);
}

START_TEST(blocks_keep_their_places) {
    double table[SIDE][SIDE + 1];
    char targets[4 * SIDE];
    put_long_file(table, targets);
    ReadOptions options = with_targets(targets);
    text_shell("gzip -kf m && sed '400s/.*/x/; 500s/.*/z/' m >bad && head -c -8 m.gz >cut");
    Comm *comm = test_comm();
    int64_t usual = comm->message_limit;
    comm->message_limit = SMALL_BLOCK;
    text_assert_reads("m", options, SIDE - GONE, SIDE, table[0]);
    text_assert_reads("m.gz", options, SIDE - GONE, SIDE, table[0]);
    text_assert_refused("bad", options, "bad, line 400: the value \"x\"");
    text_assert_refused("cut", options, "the gzip data is cut off");
    comm->message_limit = usual;
    double entries = 0;
    for (int i = 0; i < SIDE - GONE; i++)
        for (int j = 1; j <= SIDE; j++)
            entries += table[i][j] != 0;
    ASSERT_CLOSE(footprint_sample("m.gz", options, 0, comm->error).shape.entries / entries, 1,
                 0.05);
}
END_TEST

START_TEST(columns_may_be_the_samples) {
    ReadOptions options = with_targets("7\n8\n9\n");
    text_put("m", GENERAL "2 3 3\n1 1 1.5\n2 2 -2\n1 3 3\n");
    options.transpose = true;
    text_assert_reads("m", options, 3, 2, general);
    options.transpose = false;
    options.trained = &(Schema){.columns = 2, .index_base = 1};
    text_assert_reads("m", options, 3, 2, general);
}
END_TEST

static const struct {
    const char *text;
    double y[3];
} target_files[] = {
    {"price\r\n1.5\r\n-9\r\n2\r\n", {1.5, -9, 2}},
    {"1,5\n3\n2,25\n", {1.5, 3, 2.25}},
    {",y\n0,4\n1,5\n2,6\n", {4, 5, 6}},
    {"Survey\n\nprice\n4\n5\n6\n", {4, 5, 6}},
    {"b\1c\na\nb\2c\n", {1, 0, 1}},
    {"4 5 6\n", {4, 5, 6}},
    {"T cell 1\nB cell, naive\nT cell 1\n", {1, 0, 1}},
    {"kind\n\"type 2\"\ntype 1\n3\n", {2, 1, 0}},
};

START_TEST(target_files_are_read) {
    const double *y = target_files[_i].y;
    text_assert_reads(text_put("m", spellings[0].text), with_targets(target_files[_i].text), 3, 2,
                      (double[]){y[0], 1.5, 0, y[1], 0, -2, y[2], 3, 0});
}
END_TEST

static const char *const bad_targets[][2] = {
    {"1\n2\n", "y: there are 2 values, but the data has 3 rows"},
    {"1\n2\n3\n4\n", "there are 4 values"},
    {"y\n1\n2\n", "2 values below the header"},
    {"1.5,a\n2,b\n3,c\n", "several columns"},
    {"1\n2kg\n3\n", "y, line 2: the target \"2kg\""},
    {"1\ninf\n3\n", "y, line 2: the target \"inf\""},
    {"1.5\n1,234\n3\n", "another decimal mark"},
    {"NA\nNA\nNaN\n", "y: every target is missing"},
    {"a 1 0.5\nb 2 0.7\nc 3 1\n", "several columns"},
    {"id,y\na,1\nb,2\nc,1\n", "several columns"},
};

START_TEST(bad_targets_are_named) {
    text_assert_refused(text_put("m", spellings[0].text), with_targets(bad_targets[_i][0]),
                        bad_targets[_i][1]);
}
END_TEST

START_TEST(options_fit_the_format) {
    ReadOptions options = text_defaults();
    text_assert_refused(text_put("m", spellings[0].text), options, "with --target-file");
    options.target = "y";
    text_assert_refused("m", options, "no column for --target");
    text_assert_refused(text_put("t", "1 1:2\n"), with_targets("1\n"), "t does not start like one");
    options.transpose = true;
    text_assert_refused("t", options, "--transpose is for Matrix Market");
}
END_TEST

#define LOOP(test, cases) tcase_add_loop_test(tests, test, 0, sizeof(cases) / sizeof *(cases))

void add_tests(TCase *tests) {
    LOOP(spellings_are_read, spellings);
    LOOP(faults_are_named, faults);
    tcase_add_test(tests, blocks_keep_their_places);
    tcase_add_test(tests, columns_may_be_the_samples);
    LOOP(target_files_are_read, target_files);
    LOOP(bad_targets_are_named, bad_targets);
    tcase_add_test(tests, options_fit_the_format);
}
