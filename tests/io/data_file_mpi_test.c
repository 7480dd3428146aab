#include <string.h>

#include "data/builder/pack.h"
#include "io/hdf5/array.h"
#include "io/hdf5/data_file.h"
#include "io/hdf5/data_writer.h"
#include "support/damage.h"
#include "support/unit.h"

/* A design given by a formula. Every fifth column is empty, and the first few are full. */
static double entry(int64_t row, int64_t column) {
    bool present = column % 5 != 4 && (column < 3 || (row + column) % 29 == 0);
    return present ? (double)(column + 1) + (double)row / 1024 : 0;
}

/* This rank's columns among first..end-1. */
static Dataset make(Comm *comm, int64_t rows, int64_t first, int64_t end) {
    Pool pool = {.error = comm->error};
    Dataset data = {.pool = pool, .schema = {.columns = end, .index_base = 1}};
    Shard *x = &data.x;
    *x =
        (Shard){.pool = pool, .owners = owners_on(comm->size, false), .rows = rows, .columns = end};
    x->id = POOL_NEW(&x->pool, int64_t, end);
    x->start = POOL_NEW(&x->pool, int64_t, end + 1);
    x->row = POOL_NEW(&x->pool, uint32_t, end * (rows / 29 + 1) + 3 * rows + 1);
    x->value = POOL_NEW(&x->pool, double, end *(rows / 29 + 1) + 3 * rows + 1);
    int64_t k = 0;
    for (int64_t j = first; j < end; j++) {
        for (int64_t i = 0; i < rows && owner_of(x->owners, j) == comm->rank; i++) {
            x->row[k] = (uint32_t)i;
            x->value[k] = entry(i, j);
            k += x->value[k] != 0;
        }
        x->id[x->count] = j;
        if (k > x->start[x->count])
            x->start[++x->count] = k;
    }
    data.y = POOL_NEW(&data.pool, double, rows);
    for (int64_t i = 0; i < rows; i++)
        data.y[i] = (double)(i % 2);
    return data;
}

static void assert_same(const Dataset *got, const Dataset *want) {
    const Shard *a = &got->x;
    const Shard *b = &want->x;
    ck_assert(a->rows == b->rows && a->columns == b->columns && a->count == b->count);
    size_t entries = (size_t)b->start[b->count];
    ck_assert(memcmp(a->id, b->id, (size_t)b->count * sizeof *b->id) == 0);
    ck_assert(memcmp(a->start, b->start, (size_t)(b->count + 1) * sizeof *b->start) == 0);
    ck_assert(memcmp(a->row, b->row, entries * sizeof *b->row) == 0);
    ck_assert(memcmp((void *)a->value, (void *)b->value, entries * sizeof *b->value) == 0);
    ck_assert(memcmp((void *)got->y, (void *)want->y, (size_t)b->rows * sizeof *want->y) == 0);
}

static ReadOptions plain(const Comm *comm) {
    return (ReadOptions){.owners = owners_on(comm->size, false), .index_base = INDEX_BASE_AUTO};
}

/* Reads `path`; if that works, it must hold `want`. */
static Status read_and_compare(Comm *comm, const char *path, const Dataset *want) {
    Dataset got;
    ReadOptions options = plain(comm);
    Status status = data_file_read(comm, path, &options, &got);
    if (status == STATUS_OK && shard_unpack(&got.x) == STATUS_OK)
        assert_same(&got, want);
    dataset_release(&got);
    return status;
}

/* Rows, columns and a message limit: tiny; split calls; many rounds; columns longer than a round.
 */
static const int64_t SHAPES[][3] = {
    {1, 1, 0}, {3, 0, 0}, {40, 70, 64}, {70, 420000, 0}, {450000, 4, 1 << 18}};

START_TEST(data_comes_back_on_any_rank_count) {
    Comm comm = *test_comm();
    Comm alone = comm_alone(comm.error, comm.meter);
    comm.message_limit = SHAPES[_i][2] ? SHAPES[_i][2] : comm.message_limit;
    Dataset dealt = make(&comm, SHAPES[_i][0], 0, SHAPES[_i][1]);
    Dataset whole = make(&alone, SHAPES[_i][0], 0, SHAPES[_i][1]);
    bool large = SHAPES[_i][0] * SHAPES[_i][1] > 1 << 22;
    for (LayoutRule rule = LAYOUT_RULE_SPARSE;
         rule <= (large ? LAYOUT_RULE_SPARSE : LAYOUT_RULE_DENSE); rule++) {
        ASSERT_OK(data_file_write(&comm, "d.h5", rule, &dealt));
        ck_assert(hdf5_file_detect("d.h5"));
        ASSERT_OK(read_and_compare(&comm, "d.h5", &dealt));
        ASSERT_OK(read_and_compare(&alone, "d.h5", &whole));
    }
    ck_assert(dataset_fingerprint(&comm, &dealt) == dataset_fingerprint(&alone, &whole));
    dataset_release(&dealt);
    dataset_release(&whole);
}

START_TEST(the_fingerprint_sees_every_change) {
    Comm alone = comm_alone(test_comm()->error, test_comm()->meter);
    Dataset data = make(&alone, 40, 0, 10);
    Shard *x = &data.x;
    uint64_t seen[7] = {dataset_fingerprint(&alone, &data)};
    x->value[5] = nextafter(x->value[5], 0);
    seen[1] = dataset_fingerprint(&alone, &data);
    x->row[x->start[x->count] - 1]++;
    seen[2] = dataset_fingerprint(&alone, &data);
    x->id[x->count - 1]++;
    seen[3] = dataset_fingerprint(&alone, &data);
    x->start[1]--;
    seen[4] = dataset_fingerprint(&alone, &data);
    data.y[0] = 1, data.y[1] = 0;
    seen[5] = dataset_fingerprint(&alone, &data);
    x->columns++;
    seen[6] = dataset_fingerprint(&alone, &data);
    for (int i = 1; i < 7; i++)
        ck_assert(seen[i] != seen[i - 1]);
    dataset_release(&data);
}

START_TEST(windows_make_the_same_file) {
    Comm *comm = test_comm();
    const int64_t cuts[] = {0, 1, 1, 5, 69};
    DataLayout layout = {40, 70, _i, COLUMN_DOUBLES};
    DataWriter *writer = NULL;
    ASSERT_OK(data_writer_create(comm, "w.h5", layout, &writer));
    for (int i = 0; i < 4; i++) {
        Dataset window = make(comm, 40, cuts[i], cuts[i + 1]);
        ASSERT_OK(data_writer_append(writer, &window.x, cuts[i + 1]));
        dataset_release(&window);
    }
    Dataset whole = make(comm, 40, 0, 70);
    ASSERT_OK(data_writer_finish(writer, &whole));
    ASSERT_OK(data_writer_create(comm, "w.h5", layout, &writer));
    data_writer_abandon(writer);
    ASSERT_OK(read_and_compare(comm, "w.h5", &whole));
    ck_assert_int_eq(drafts_left(), 0);
    dataset_release(&whole);
}

START_TEST(damage_is_named_or_harmless) {
    Comm *comm = test_comm();
    Dataset data = make(comm, 40, 0, 70);
    ASSERT_OK(data_file_write(comm, "f.h5", LAYOUT_RULE_SPARSE, &data));
    int64_t size = damage_file_size("f.h5");
    for (int64_t place = 0; place<size; place += comm->size> 1 ? 131 : 13) {
        damage_flip("f.h5", place);
        Status status = read_and_compare(comm, "f.h5", &data);
        if (status != STATUS_OK)
            expect_failure(status, STATUS_BAD_INPUT, "f.h5");
        damage_flip("f.h5", place);
    }
    damage_cut("f.h5", size - 1);
    expect_failure(read_and_compare(comm, "f.h5", &data), STATUS_BAD_INPUT, "truncated");
    dataset_release(&data);
}

START_TEST(a_damaged_chunk_stops_all_ranks) {
    Comm *comm = test_comm();
    Dataset data = make(comm, 100000, 0, 3);
    ASSERT_OK(data_file_write(comm, "c.h5", LAYOUT_RULE_SPARSE, &data));
    damage_flip("c.h5", damage_file_size("c.h5") / 4);
    expect_failure(read_and_compare(comm, "c.h5", &data), STATUS_BAD_INPUT, "checksum");
    dataset_release(&data);
}

/* Reading would still be right if the short cut refused every chunk, so ask it directly. */
START_TEST(the_short_cut_agrees_with_hdf5s_checksum) {
    Comm alone = comm_alone(test_comm()->error, test_comm()->meter);
    Dataset data = make(test_comm(), 50000, 0, 3);
    ASSERT_OK(data_file_write(test_comm(), "s.h5", LAYOUT_RULE_SPARSE, &data));
    double *values = POOL_NEW(&data.pool, double, 150000);
    Hdf5File file;
    Array array;
    ASSERT_OK(hdf5_open(&file, &alone, "s.h5"));
    ASSERT_OK(array_open(&array, &file, "/X/data"));
    ck_assert_int_eq(array_read_chunks(&array, H5T_NATIVE_DOUBLE, 0, 150000, values),
                     2 * (int64_t)CHUNK_LENGTH);
    array_close(&array);
    ASSERT_OK(hdf5_close(&file, false));
    dataset_release(&data);
}

START_TEST(a_survey_counts_without_keeping) {
    Dataset data = make(test_comm(), 1100000, 0, 3);
    ASSERT_OK(data_file_write(test_comm(), "u.h5", LAYOUT_RULE_SPARSE, &data));
    dataset_release(&data);
    ReadOptions options = plain(test_comm());
    ASSERT_OK(data_file_survey(test_comm(), "u.h5", &options, NULL, &data));
    ck_assert(data.entries == 3300000 && data.x.count == 0 && !data.x.value);
    dataset_release(&data);
}

START_TEST(a_failed_write_leaves_nothing) {
    Dataset data = make(test_comm(), 400000, 0, 3);
    limit_file_size(10 << 20);
    Status status = data_file_write(test_comm(), "big.h5", LAYOUT_RULE_SPARSE, &data);
    limit_file_size(-1);
    expect_failure(status, STATUS_FAILURE, "cannot write big.h5");
    ck_assert(!hdf5_file_detect("big.h5") && drafts_left() == 0);
    dataset_release(&data);
}

/* Writes 3 full columns under `own`, and reads them as a companion of `trained`. */
static Status read_companion(Schema own, Schema trained, Dataset *got) {
    Dataset data = make(test_comm(), 4, 0, 3);
    data.schema = own;
    ASSERT_OK(data_file_write(test_comm(), "v.h5", LAYOUT_RULE_SPARSE, &data));
    dataset_release(&data);
    ReadOptions options = plain(test_comm());
    options.owners.offset = 1;
    options.trained = &trained;
    Status status = data_file_read(test_comm(), "v.h5", &options, got);
    if (status != STATUS_OK)
        dataset_release(got);
    return status;
}

/* Column j of the file must lie at position[j], on its owner. Releases the dataset. */
static void assert_placed(Dataset *got, const int64_t *position) {
    for (int j = 0; j < 3; j++) {
        int64_t found = shard_find(&got->x, position[j]);
        ck_assert((found >= 0) == (owner_of(got->x.owners, position[j]) == test_comm()->rank));
        ck_assert(found < 0 || column_value(shard_column(&got->x, found), 0) == entry(0, j));
    }
    ck_assert_int_eq(got->x.owners.offset, 1);
    dataset_release(got);
}

START_TEST(a_guessed_base_gives_way) {
    const Schema zero = {.columns = 3};
    const Schema one = {.columns = 3, .index_base = 1};
    const Schema guess = {.columns = 3, .index_base = 1, .base_is_guess = true};
    Dataset got;
    ASSERT_OK(read_companion(guess, zero, &got));
    assert_placed(&got, (int64_t[]){1, 2, 3});
    ASSERT_OK(read_companion(zero, guess, &got));
    ck_assert_int_eq(got.schema.index_base, 0);
    assert_placed(&got, (int64_t[]){-1, 0, 1});
    ASSERT_OK(read_companion(one, zero, &got));
    assert_placed(&got, (int64_t[]){0, 1, 2});
}

START_TEST(names_and_labels_follow_the_training_data) {
    Schema own = {.columns = 3,
                  .names = (const char *[]){"b", "new", "ä"},
                  .labels = (const char *[]){"cat", "dog"},
                  .label_count = 2};
    Schema trained = {.columns = 2,
                      .names = (const char *[]){"ä", "b"},
                      .labels = (const char *[]){"ant", "cat", "dog"},
                      .label_count = 3};
    Dataset got;
    ASSERT_OK(read_companion(own, trained, &got));
    ck_assert(got.y[0] == 1 && got.y[1] == 2);
    assert_placed(&got, (int64_t[]){1, 2, 0});
    trained.names[0] = "gone";
    ASSERT_OK(read_companion(own, trained, &got));
    assert_placed(&got, (int64_t[]){1, 2, 3});
    trained.names[1] = "lost";
    expect_failure(read_companion(own, trained, &got), STATUS_BAD_INPUT, "no column has the name");
    trained.label_count = 2;
    expect_failure(read_companion(own, trained, &got), STATUS_BAD_INPUT, "\"dog\"");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, data_comes_back_on_any_rank_count, 0, 5);
    tcase_add_test(tests, the_fingerprint_sees_every_change);
    tcase_add_loop_test(tests, windows_make_the_same_file, 0, 2);
    tcase_add_test(tests, damage_is_named_or_harmless);
    tcase_add_test(tests, a_damaged_chunk_stops_all_ranks);
    tcase_add_test(tests, the_short_cut_agrees_with_hdf5s_checksum);
    tcase_add_test(tests, a_survey_counts_without_keeping);
    tcase_add_test(tests, a_failed_write_leaves_nothing);
    tcase_add_test(tests, a_guessed_base_gives_way);
    tcase_add_test(tests, names_and_labels_follow_the_training_data);
}
