/* An entry's index and value follow from its row, so order and content can be checked alone. */
#include "io/entries/sorter.h"
#include "support/text.h"

static const struct {
    uint32_t count, first, range;
    bool skewed;
} shapes[] = {
    {0, 0, 1, false},           {5000, 7, 1, false},           {300000, 1, 100, false},
    {300000, 0, 1100000, true}, {300000, 0, UINT32_MAX, true}, {3000, 4294000000, 900000, false}};

static IndexedEntry entry_at(int shape, uint32_t row) {
    uint64_t draw = random_mix(row + 1) % shapes[shape].range;
    draw >>= shapes[shape].skewed ? row % 24 : 0;
    return (IndexedEntry){row, shapes[shape].first + (uint32_t)draw, row + 0.5};
}

/* Returns the entries of the window. */
static int64_t check_window(int shape, const Shard *x, int64_t first, int64_t end) {
    bool sound = true;
    for (int64_t j = 0; j < x->count; j++) {
        sound &= x->id[j] >= (j > 0 ? x->id[j - 1] + 1 : first) && x->id[j] < end;
        for (int64_t k = x->start[j]; k < x->start[j + 1]; k++) {
            IndexedEntry want = entry_at(shape, x->row[k]);
            sound &= want.index == x->id[j] && want.value == x->value[k];
            sound &= k == x->start[j] || x->row[k - 1] < x->row[k];
        }
    }
    ck_assert(sound);
    return x->start[x->count];
}

static Status sort_shape(int shape, int64_t capacity, int64_t *windows) {
    Comm *comm = test_comm();
    Sorter sorter;
    sorter_start(&sorter, comm, owners_on(comm->size, false), "out", capacity);
    int64_t first = (int64_t)shapes[shape].count * comm->rank / comm->size;
    int64_t count = (int64_t)shapes[shape].count * (comm->rank + 1) / comm->size - first;
    IndexedEntry *entries = POOL_NEW(&sorter.pool, IndexedEntry, count);
    for (int64_t k = 0; k < count; k++)
        entries[k] = entry_at(shape, (uint32_t)(first + k));
    ASSERT_OK(sorter_add(&sorter, entries, count));
    int64_t end = (int64_t)shapes[shape].first + shapes[shape].range;
    int64_t total = 0;
    Shard window = {0};
    for (int64_t from = 0; from < end && sorter_next(&sorter, end, 0, &window) == STATUS_OK;
         from = sorter.next_index, ++*windows) {
        ck_assert_int_le(window.start[window.count], capacity);
        total += check_window(shape, &window, from, sorter.next_index);
    }
    sorter_release(&sorter);
    TRY(comm->error->status);
    ck_assert_int_eq(comm_total_integer(comm, COMM_SUM, total), shapes[shape].count);
    return STATUS_OK;
}

START_TEST(sorts_in_memory) {
    int64_t windows = 0;
    ASSERT_OK(sort_shape(_i, INT32_MAX, &windows));
    ck_assert_int_eq(windows, 1);
}
END_TEST

START_TEST(sorts_through_a_file) {
    int64_t windows = 0;
    ASSERT_OK(sort_shape(_i, shapes[_i].count / 4, &windows));
    ck_assert_int_gt(windows, 1);
    text_shell("test -z \"$(ls -A)\"");
}
END_TEST

START_TEST(a_column_must_fit) {
    int64_t windows = 0;
    sort_shape(1, 100, &windows);
    text_assert_message("--memory is too small for a row or column of 5000 entries");
}
END_TEST

void add_tests(TCase *tests) {
    int count = sizeof shapes / sizeof *shapes;
    tcase_add_loop_test(tests, sorts_in_memory, 0, count);
    tcase_add_loop_test(tests, sorts_through_a_file, 2, count);
    tcase_add_test(tests, a_column_must_fit);
}
