/* PLINK sets. The small one has the bytes of the example in PLINK's description of the format. */
#include "kernel/calls.h"
#include "support/text.h"

#define BED "\x6C\x1B\x01\xDC\x0F\xE7\x0F\x6B\x01"
#define BIM "1 snp1 0 1 G A\n1\tsnp2\t0\t2\t1\t2\n1 . 0 3 A C\n"
#define FAM(a, b, c, d, e, f)                                                                      \
    "1 1 0 0 1 " a "\n1 2 0 0 2 " b "\n1 3 1 2 1 " c "\n2 1 0 0 1 " d "\n2 2 0 0 2 " e             \
    "\n2 3 1 2 1 " f "\n"
#define FULL_FAM FAM("1", "2", "3", "4", "5", "6")

static const char *put_set(const char *bed, const char *bim, const char *fam) {
    text_put("g.bim", bim);
    text_put("g.fam", fam);
    return text_put("g.bed", bed);
}

START_TEST(the_first_allele_is_counted) {
    static const double table[][4] = {{1, 2, 0, 0}, {2, 0, 0.2, 1}, {3, 0.4, 1, 1},
                                      {4, 0, 0, 1}, {5, 0, 0, 1},   {6, 0, 0, 2}};
    text_assert_reads(put_set(BED, BIM, FULL_FAM), text_defaults(), 6, 3, table[0]);
}
END_TEST

START_TEST(means_are_of_the_samples_with_phenotypes) {
    static const double table[] = {1, 2, 0, 0, 0, 0, 0, 1, 5, 0, 0, 0.5};
    put_set(BED, BIM, FAM("1", "0", "-9", "NA", "5", "-9.0"));
    text_assert_reads("g.bed", text_defaults(), 3, 3, table);
    ReadOptions options = text_defaults();
    options.target_file = text_put("y", "1\n0\n-9\nNA\n5\n-9\n");
    text_assert_reads(put_set(BED, BIM, FULL_FAM), options, 3, 3, table);
    text_put("y", "fam1 ind1 2\nfam1 ind2 1\n");
    text_assert_refused("g.bed", options, "several columns");
}
END_TEST

/* One sample, whose calls are: missing at the third variant, and GG at the first. */
START_TEST(new_samples_are_read_as_training_was) {
    ReadOptions options = text_defaults();
    Dataset train;
    ASSERT_OK(dataset_read(test_comm(), put_set(BED, BIM, FULL_FAM), &options, &train));
    ck_assert_str_eq(train.schema.names[0], "snp1_G");
    ck_assert_str_eq(train.schema.names[2], "1:3_A");
    options.trained = &train.schema;
    options.target_optional = true;
    put_set("\x6C\x1B\x01\x01\x03", "1 . 0 3 A C\n1 snp1 0 1 A G\n", "7 7 0 0 1 -9\n");
    text_assert_reads("g.bed", options, 1, 3, (double[]){NAN, 2, 0, 1});
    dataset_release(&train);
}
END_TEST

static const char *const faults[][4] = {
    {"\x6C\x1B\x01\xDC\x0F\xE7\x0F\x6B", BIM, FULL_FAM, "g.bed has 8 bytes, but the 6 samples"},
    {BED "\x01\x01", BIM, FULL_FAM, "the 3 variants of its .bim take 9"},
    {BED, BIM, "1 1 0 0 1 1\n1 2 0 0 1 1\n1 3 0 0 1 1\n1 4 0 0 1 1\n1 5 0 0 1 2\n",
     "calls for more than the 5 samples"},
    {BED, "1 snp1 0 1 G A\n1 snp2 0 2 1\n", FULL_FAM, "g.bim, line 2: \"1 snp2 0 2 1\" has fewer"},
    {BED, BIM, FAM("1", "2", "sick", "4", "5", "6"), "g.fam, line 3: \"sick\" is no phenotype"},
    {BED, BIM, FAM("-9", "-9", "-9", "-9", "-9", "-9"), "g.fam: every target is missing"},
    {BED, BIM, "", "g.fam: the file is empty"},
    {"\x6C\x1B\x10\x01", BIM, FULL_FAM, "plink2 --pfile"},
};

START_TEST(faults_are_named) {
    const char *const *fault = faults[_i];
    text_assert_refused(put_set(fault[0], fault[1], fault[2]), text_defaults(), fault[3]);
}
END_TEST

START_TEST(the_set_must_be_whole_and_plain) {
    put_set(BED, BIM, FULL_FAM);
    text_shell("gzip -kf g.bed && rm g.bim");
    text_assert_refused("g.bed", text_defaults(), "g.bim: cannot open");
    text_assert_refused("g.bed.gz", text_defaults(), "regular, uncompressed file");
}
END_TEST

enum { SAMPLES = 3001, VARIANTS = 4500, STRIDE = (SAMPLES + 3) / 4 };

static unsigned code_at(int64_t sample, int64_t variant) {
    unsigned code = (unsigned)(sample * (variant % 7 + 1) / 3 + sample / 5 + variant) % 4;
    return code == 1 && variant % 2 ? 2 : code;
}

static void put_large_set(void) {
    static uint8_t bed[3 + VARIANTS * STRIDE] = {0x6C, 0x1B, 1};
    for (int j = 0; test_comm()->rank == COMM_ROOT && j < VARIANTS; j++)
        for (int i = 0; i < SAMPLES; i++)
            bed[3 + j * STRIDE + i / 4] |= (uint8_t)(code_at(i, j) << (unsigned)(i % 4 * 2));
    text_put_bytes("g.bed", bed, sizeof bed);
    text_shell("seq -f '1 v%g 0 1 A C' 4500 >g.bim && seq -f '1 1 0 0 1 %g' 3001 >g.fam");
}

/* It takes several rounds on three ranks. */
START_TEST(genotypes_take_two_bits_each) {
    static const uint8_t copies[] = {2, MISSING_CALL, 1, 0};
    put_large_set();
    ReadOptions options = text_defaults();
    options.row_blocks = test_comm()->size;
    Dataset data;
    ASSERT_OK(dataset_read(test_comm(), "g.bed", &options, &data));
    const Shard *x = &data.x;
    ck_assert_int_eq(x->count, VARIANTS);
    bool same = true;
    for (int64_t j = 0; same && j < x->count; j++) {
        Column column = shard_column(x, j);
        same = column.kind == COLUMN_CALLS;
        for (int64_t i = 0; same && i < column.length; i += 7)
            same = call_at(calls_codes(column), i) ==
                   copies[code_at(design_row(x->owners, x->block, i), x->id[j])];
    }
    ck_assert(same);
    dataset_release(&data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_first_allele_is_counted);
    tcase_add_test(tests, means_are_of_the_samples_with_phenotypes);
    tcase_add_test(tests, new_samples_are_read_as_training_was);
    tcase_add_loop_test(tests, faults_are_named, 0, sizeof faults / sizeof *faults);
    tcase_add_test(tests, the_set_must_be_whole_and_plain);
    tcase_add_test(tests, genotypes_take_two_bits_each);
}
