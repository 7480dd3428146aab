/* Side files. */
#include "io/side_file.h"
#include "support/text.h"

static Status read_three(const char *text, SideKind kind, double *values) {
    Dataset data = {.x = {.owners = text_defaults().owners, .rows = 3}};
    return side_read_rows(test_comm(), text_put("a", text), "--weights", kind, &data, values);
}

static const char *const spellings[] = {
    "1\n0.5\n20\n",
    "\xEF\xBB\xBFweight\r\n1\r\n0,5\r\n2e1",
    "# a note\n\n +1 \n.5 # half\n\n\"20\"\n",
    "Weights of 2024\n\nweight;\n1;\n0,5;\n;\n20;\n",
    "1,0.5,20\n",
    "1;0,5;20\n",
    "1 0,5  20",
    "w\t1\t0.5\t20\n",
    "weights\n1,0.5,20\n",
    ",w\n0,1\n1,0.5\n2,20\n",
    "\"\",\"x\"\n\"1\",1\n\"2\",0.5\n\"3\",20\n",
};

START_TEST(spellings_read_alike) {
    double values[3] = {0};
    ASSERT_OK(read_three(spellings[_i], SIDE_WEIGHT, values));
    ck_assert(values[0] == 1 && values[1] == 0.5 && values[2] == 20);
}
END_TEST

static const char *const categories[] = {"10\n9\n10.0\n",
                                         "fold\n2\n-1\n2\n",
                                         "b\na\nb\n",
                                         "site\nNew York\nBern\nNew York\n",
                                         "b,a,b",
                                         "sep=,\nFolds\n\"\"\nfold\n2\n1\n2\n",
                                         "9007199254740993\n9007199254740992\n9007199254740993\n"};

START_TEST(categories_are_numbered_in_order) {
    double values[3] = {0};
    ASSERT_OK(read_three(categories[_i], SIDE_CATEGORY, values));
    ck_assert(values[0] == 1 && values[1] == 0 && values[2] == 1);
}
END_TEST

static const struct {
    const char *text;
    SideKind kind;
    const char *message;
} faults[] = {
    {"", SIDE_FINITE, "--weights a: there are 0 values, but the data has 3 rows"},
    {"w\n1\n2\n", SIDE_WEIGHT, "2 values below the header"},
    {"1\n2\n3\n4\n5\n", SIDE_WEIGHT, "5 values"},
    {"1,2,3,4", SIDE_WEIGHT, "4 values"},
    {"1\n\n-2\n3\n", SIDE_WEIGHT, "a, line 3: \"-2\" is negative"},
    {"1\ninf\n3\n", SIDE_WEIGHT, "line 2: \"inf\" is not finite"},
    {"NA\n1\n2\n3\n", SIDE_FACTOR, "line 1: \"NA\" is a missing value"},
    {"1\ntwo\n3\n", SIDE_FINITE, "line 2: \"two\" is not a number"},
    {"1.5\n1,234\n3\n", SIDE_FINITE, "line 2: \"1,234\" has another decimal mark"},
    {"fold\n1\n2\n", SIDE_CATEGORY, "2 values below the header"},
    {"a\nb\na\nb\n", SIDE_CATEGORY, "4 values"},
    {"1\n#DIV/0!\n2\n", SIDE_CATEGORY, "line 2: \"#DIV/0!\" is a missing value"},
    {"1\nNA\n2\n", SIDE_CATEGORY, "line 2: \"NA\" is a missing value"},
};

START_TEST(faults_are_named) {
    double values[3];
    read_three(faults[_i].text, faults[_i].kind, values);
    text_assert_message(faults[_i].message);
}
END_TEST

/* Row i of the file holds i, and its rows 1 and 70000 are not in the data. */
START_TEST(each_block_gets_its_rows) {
    enum { ROWS = 70001 };
    static double values[ROWS];
    Comm *comm = test_comm();
    Dataset data = {.x = {.owners = text_defaults().owners, .rows = ROWS, .block = comm->rank},
                    .left_out = {2, (int64_t[]){1, 70000}}};
    data.x.owners.row_blocks = comm->size;
    text_shell("(echo name; seq 0 70002 | sed 's/^1$/NA/') >a");
    SideKind kind = _i ? SIDE_CATEGORY : SIDE_WEIGHT;
    ASSERT_OK(side_read_rows(comm, "a", "--side", kind, &data, values));
    bool same = true;
    for (int64_t i = 0, row = comm->rank; row < ROWS; i++, row += comm->size)
        same &= values[i] == (double)(_i ? row : row + (row >= 1) + (row >= 69999));
    ck_assert(same);
    data.left_out.rows = (int64_t[]){2, 70000};
    side_read_rows(comm, "a", "--side", kind, &data, values);
    text_assert_message("line 3: \"NA\" is a missing");
}
END_TEST

START_TEST(each_rank_gets_its_columns) {
    Comm *comm = test_comm();
    int64_t id[] = {-1, comm->rank, 65534 + comm->rank, 69998};
    Shard shard = {.columns = 69999, .count = 4, .id = id};
    double values[4] = {0};
    text_shell("(echo inf; seq 69999) | iconv -t UTF-16 | gzip -1 >a");
    ColumnFile file = {"a", "--factors", &(Schema){0}, .shift = 1, .kind = SIDE_FACTOR};
    ASSERT_OK(side_read_columns(comm, &file, &shard, values));
    ck_assert(isinf(values[0]));
    for (int j = 1; j < 4; j++)
        ck_assert(values[j] == (double)(id[j] + 1));
    shard.columns = 200000;
    side_read_columns(comm, &file, &shard, values);
    text_assert_message("70000 values, but the data has 200001 columns");
    file.path = "absent";
    side_read_columns(comm, &file, &shard, values);
    text_assert_message("--factors absent: cannot open");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, spellings_read_alike, 0, sizeof spellings / sizeof *spellings);
    tcase_add_loop_test(tests, categories_are_numbered_in_order, 0,
                        sizeof categories / sizeof *categories);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof faults / sizeof *faults);
    tcase_add_loop_test(tests, each_block_gets_its_rows, 0, 2);
    tcase_add_test(tests, each_rank_gets_its_columns);
}
