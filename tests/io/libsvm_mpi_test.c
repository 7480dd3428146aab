/* The libsvm format. */
#include "support/text.h"

static const double table[] = {1, 0.5, 0, -2, -1, 0, 0, 0, 3, 0, 0.001, 1e-320};

static const char *const spellings[] = {
    "1 1:0.5 3:-2\n-1\n3 2:0.001 3:1e-320\n",
    "1 1:0.5 3:-2\r\n-1\r\n3 2:0.001 3:1e-320\r\n",
    "1 1:0.5 3:-2\r-1\r3 2:0.001 3:1e-320\r",
    "1 1:0.5 3:-2\r\r\n-1\n\n\n3 2:0.001 3:1e-320",
    "\xEF\xBB\xBF+1 1:+.5 3:-2.\n\xEF\xBB\xBF-1.0\n3e0 2:1E-3 3:1e-320\n\x1A",
    "  1\t1:0.5 \t 3:-2  \n-1 \n3\302\2402:0.001\t3:1e-320\t\n",
    "# a: b, c\n\n1 1:0.5 3:-2 # 9:9\n #\n-1# 4:4\n3 2:0.001 3:1e-320#5:5\n",
    "1 qid:7 1:0.5 3:-2\n-1 qid:7\n3\tqid:8\t2:0.001 3:1e-320\n",
    "1 3:-2 2:0 1:0.5\n-1 1:0.0 2:-0\n3 3:1e-320 0000000002:0.001\n",
    "3 3\n1 1:0.5 3:-2\n-1\n3 2:0.001 3:1e-320\n",
    "# counts\n3 3 2\n1 1:0.5 3:-2\n-1\n3 2:0.001 3:1e-320\n",
    "1 0:0.5 2:\342\210\2222\n-1\n3 1:0.001 2:1e-320\n",
};

START_TEST(spellings_read_alike) {
    text_assert_reads(text_put("a", spellings[_i]), text_defaults(), 3, 3, table);
}
END_TEST

static const char *const faults[][2] = {
    {"", "a: the file is empty"},
    {"# nothing\n\n", "a: the file is empty"},
    {"1\n2\n", "a: there are labels but no columns"},
    {"1 1:1\n1 7:", "a, line 2: the entry \"7:\" has no value"},
    {"1 1:1\r\n\r\n1 2:1 7", "line 3: \"7\" is not of the form index:value"},
    {"1 2:nan", "line 1: the value in \"2:nan\" is not finite"},
    {"1 2:-Inf", "is not finite"},
    {"1 2:1e999", "is too large"},
    {"1 2:1,5", "\"2:1,5\" is not a number"},
    {"inf 2:1", "the label \"inf\" is not finite"},
    {"1 2:1 2:3", "the index 2 is repeated"},
    {"1 2:0 5:1  2:3", "the index 2 is repeated"},
    {"1,2 3:1", "multi-label"},
    {"1 1:1\n 2:1", "line 2: there is no label"},
    {"1 -4:1", "\"-4:1\" is not a whole number"},
    {"1 4294967297:1", "above the limit of 4294967295"},
    {"1 18446744073709551617:1", "above the limit"},
    {"5 2\n1 1:1\n", "announces 5 rows, but there are 1"},
    {"3000000000 2\n1 1:1\n", "line 1: the counts exceed the limit"},
    {"1 1:\x1B[2J\xE9", "\"1:\\u001b[2J\xC3\xA9\""},
};

START_TEST(faults_are_named) {
    text_assert_refused(text_put("a", faults[_i][0]), text_defaults(), faults[_i][1]);
}
END_TEST

START_TEST(the_largest_index_costs_no_memory) {
    Dataset data;
    ReadOptions options = text_defaults();
    ASSERT_OK(dataset_read(test_comm(), text_put("a", "1 4294967295:2 1:1\n"), &options, &data));
    ck_assert_int_eq(data.x.columns, 4294967295);
    ck_assert_int_eq(shard_find(&data.x, 4294967294) >= 0,
                     owner_of(data.x.owners, 4294967294) == test_comm()->rank);
    dataset_release(&data);
}
END_TEST

START_TEST(the_index_base_can_be_given) {
    ReadOptions options = text_defaults();
    options.owners = owners_on(test_comm()->size, true);
    options.index_base = 0;
    text_assert_reads(text_put("a", "7 1:2\n"), options, 1, 2, (double[]){7, 0, 2});
    options.index_base = 1;
    text_assert_refused(text_put("a", "7 1:2\n7 0:0\n"), options, "line 2: there is an index 0");
}
END_TEST

static ReadOptions trained_on(const char *text, Dataset *train) {
    ReadOptions options = text_defaults();
    ASSERT_OK(dataset_read(test_comm(), text_put("train", text), &options, train));
    options.owners = train->x.owners;
    options.trained = &train->schema;
    return options;
}

START_TEST(later_files_take_the_training_base) {
    Dataset train;
    ReadOptions options = trained_on("1 0:1 2:1\n", &train);
    ck_assert(train.schema.index_base == 0 && !train.schema.base_is_guess);
    text_assert_reads(text_put("a", "7 1:2\n"), options, 1, 2, (double[]){7, 0, 2});
    text_assert_reads(text_put("a", "7 3:2\n"), options, 1, 4, (double[]){7, 0, 0, 0, 2});
    options.target_optional = true;
    text_assert_reads(text_put("a", "0:1 1:2\n"), options, 1, 2, (double[]){NAN, 1, 2});
    dataset_release(&train);
}
END_TEST

START_TEST(a_later_file_can_disprove_a_guess) {
    Dataset train;
    Dataset data;
    ReadOptions options = trained_on("1 1:1 2:1\n", &train);
    ck_assert(train.schema.index_base == 1 && train.schema.base_is_guess);
    ASSERT_OK(dataset_read(test_comm(), text_put("a", "1 0:5 2:6\n"), &options, &data));
    ck_assert(data.schema.index_base == 0 && data.x.owners.offset == train.x.owners.offset);
    for (int64_t position = -1; position <= 1; position += 2)
        ck_assert_int_eq(shard_find(&data.x, position) >= 0,
                         owner_of(options.owners, position) == test_comm()->rank);
    dataset_release(&data);
    dataset_release(&train);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, spellings_read_alike, 0, sizeof spellings / sizeof *spellings);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof faults / sizeof *faults);
    tcase_add_test(tests, the_largest_index_costs_no_memory);
    tcase_add_test(tests, the_index_base_can_be_given);
    tcase_add_test(tests, later_files_take_the_training_base);
    tcase_add_test(tests, a_later_file_can_disprove_a_guess);
}
