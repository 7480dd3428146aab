/* The size of a file, told without reading it all. */
#include "io/footprint.h"

#include <lassotune/lassotune.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/random.h"
#include "options/reading.h"
#include "support/unit.h"

enum { ROWS = 4000, A_ROW = 100 };

static const char *const SUFFIXES[] = {"", ".gz", ".bz2", ".xz", ".zst", ".h5"};

static double estimate_entries(const char *path, char delimiter) {
    lassotune_options *options = lassotune_options_create();
    ck_assert_ptr_nonnull(options);
    ReadOptions reading = reading_settings(options);
    reading.delimiter = delimiter ? (char[]){delimiter, 0} : NULL;
    DataShape shape = footprint_sample(path, reading, 0, &(Error){0}).shape;
    lassotune_options_destroy(options);
    return shape.rows > 0 ? shape.entries : (double)INFINITY;
}

/* Several samples long. */
static void save_files(void) {
    FILE *file = fopen("d", "w");
    ck_assert_ptr_nonnull(file);
    for (uint64_t k = 0; k < (uint64_t)ROWS * A_ROW; k++)
        fprintf(file, "%s %d:0.%03d1", k % A_ROW ? "" : "\n1", (int)(k % A_ROW + 1),
                (int)(random_mix(k) % 1000));
    fclose(file);
    /* NOLINTNEXTLINE(cert-env33-c): a fixed command */
    ck_assert_int_eq(system("gzip -k d && bzip2 -k d && xz -k0 d && zstd -q d"), 0);
    lassotune_context *context = NULL;
    ck_assert(!lassotune_context_create_local(&context) &&
              !lassotune_convert(context, "d", "d.h5", NULL, NULL));
    lassotune_context_destroy(context);
}

START_TEST(every_kind_of_file_is_told_to_a_fifth) {
    char path[16];
    snprintf(path, sizeof path, "d%s", SUFFIXES[_i]);
    ASSERT_CLOSE(estimate_entries(path, 0) / (ROWS * A_ROW), 1, 0.2);
}
END_TEST

START_TEST(what_cannot_be_sampled_has_no_bound) {
    ck_assert_int_eq(mkfifo("pipe", 0600), 0); /* opening it would wait for ever */
    fclose(fopen("empty", "w"));
    const char *const paths[] = {"pipe", "-", "absent", "empty", "."};
    for (size_t k = 0; k < sizeof paths / sizeof *paths; k++)
        ck_assert_msg(isinf(estimate_entries(paths[k], 0)), "%s", paths[k]);
}
END_TEST

/* A header of long names above 40 rows of single digits. */
static double estimate_table(int columns, char delimiter) {
    FILE *file = fopen("table", "w");
    ck_assert_ptr_nonnull(file);
    for (int k = 0; k < 41 * columns; k++)
        fprintf(file, "%s%c", k < columns ? "ENSG00000141510.18.b38" : "1",
                (k + 1) % columns ? delimiter : '\n');
    fclose(file);
    return estimate_entries("table", delimiter) / (40.0 * columns);
}

START_TEST(no_header_or_delimiter_hides_the_entries) {
    for (const char *delimiter = ",:~\t"; *delimiter; delimiter++)
        ASSERT_CLOSE(estimate_table(500, *delimiter), 1, 0.2);
    for (int columns = 9000; columns < 80000; columns *= 2)
        ck_assert_double_ge(estimate_table(columns, ','), 0.7);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, no_header_or_delimiter_hides_the_entries);
    tcase_add_unchecked_fixture(tests, save_files, NULL);
    tcase_add_loop_test(tests, every_kind_of_file_is_told_to_a_fifth, 0,
                        sizeof SUFFIXES / sizeof *SUFFIXES);
    tcase_add_test(tests, what_cannot_be_sampled_has_no_bound);
}
