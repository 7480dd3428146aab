/* Each entry follows from its place, so a rank can check its shard alone. */
#include "data/block_vector.h"
#include "data/builder/builder.h"
#include "data/builder/pack.h"
#include "data/builder/widen.h"
#include "support/unit.h"

#include <string.h>

enum { ROWS = 9001, COLUMNS = 96, STYLES = 8, SLAB = 700 };

static const ColumnKind STORED[STYLES] = {COLUMN_ONES,   COLUMN_SPARSE,  COLUMN_BYTES,
                                          COLUMN_FLOATS, COLUMN_DOUBLES, COLUMN_BYTES,
                                          COLUMN_SPARSE};

/* The last style is empty. */
static double entry_at(int64_t row, int64_t column) {
    static const uint64_t percent[STYLES] = {5, 5, 30, 90, 100, 60, 2, 0};
    uint64_t bits = random_mix((uint64_t)(row * COLUMNS + column + 1));
    double small = (double)((bits >> 20U) % 255 + 1);
    const double values[STYLES] = {1, small / 7, small, -small / 4, small / 3, 1, small};
    return bits % 100 < percent[column % STYLES] ? values[column % STYLES] : 0;
}

static double target_at(int64_t row) {
    return (double)row / 2;
}

typedef enum { SCRAMBLED_ENTRIES, DENSE_PIECES, SPARSE_PIECES, WAYS } Way;

static Status add_scrambled(Builder *builder, int64_t first, int64_t count, Pool *pool) {
    Triplet *entries = POOL_NEW(pool, Triplet, count * COLUMNS);
    for (int64_t k = 0; k < count * COLUMNS; k++) {
        int64_t row = (first + k / COLUMNS) * 4099 % ROWS;
        entries[k] = (Triplet){row, k * 5 % COLUMNS, entry_at(row, k * 5 % COLUMNS)};
    }
    return builder_add_entries(builder, entries, count * COLUMNS);
}

static Status add_pieces(Builder *builder, Way way, int64_t first, int64_t count, Pool *pool) {
    ColumnPiece pieces[COLUMNS];
    for (int64_t j = 0; j < COLUMNS; j++) {
        double *value = POOL_NEW(pool, double, count);
        uint32_t *row = POOL_NEW(pool, uint32_t, count);
        int64_t length = 0;
        for (int64_t i = first; i < first + count; i++) {
            row[length] = (uint32_t)i;
            value[length] = entry_at(i, j);
            length += way == DENSE_PIECES || value[length] != 0;
        }
        Column cells = {COLUMN_DOUBLES, length, way == DENSE_PIECES ? NULL : row, value};
        pieces[j * 5 % COLUMNS] = (ColumnPiece){j, first, cells};
    }
    return builder_add_pieces(builder, pieces, COLUMNS);
}

static void build(Comm *comm, Owners owners, Way way, bool plain, Dataset *data) {
    Builder *builder = NULL;
    ASSERT_OK(builder_create(comm, "test", owners, &builder));
    if (plain)
        builder_keep_plain(builder);
    Pool pool = {.error = comm->error};
    for (int64_t round = 0; round < ROWS; round += (int64_t)SLAB * comm->size) {
        int64_t first = round + (int64_t)SLAB * (comm->size - 1 - comm->rank);
        int64_t count = first >= ROWS ? 0 : first + SLAB > ROWS ? ROWS - first : SLAB;
        ASSERT_OK(way == SCRAMBLED_ENTRIES ? add_scrambled(builder, first, count, &pool)
                                           : add_pieces(builder, way, first, count, &pool));
        double y[SLAB];
        for (int64_t i = 0; i < count; i++)
            y[i] = target_at(first + i);
        ASSERT_OK(builder_add_targets(builder, first, y, count));
        pool_release(&pool);
    }
    *data = (Dataset){.pool.error = comm->error};
    ASSERT_OK(builder_finish(builder, ROWS, COLUMNS, data));
    builder_destroy(builder);
}

static void check(Comm *comm, const Dataset *data) {
    const Shard *x = &data->x;
    int64_t wanted = 0;
    for (int64_t k = 0; k < (int64_t)ROWS * COLUMNS; k++)
        wanted += entry_at(k / COLUMNS, k % COLUMNS) != 0;
    int64_t found = 0;
    bool sound = true;
    for (int64_t j = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        sound &= (j == 0 || x->id[j - 1] < x->id[j]) &&
                 (!x->kind || column.kind == STORED[x->id[j] % STYLES]);
        for (int64_t k = 0; k < column.length; k++) {
            int64_t row = design_row(x->owners, x->block, column_row(column, k));
            sound &= holder_of(x->owners, row, x->id[j]) == comm->rank &&
                     column_value(column, k) == entry_at(row, x->id[j]) &&
                     (k == 0 || column_row(column, k - 1) < column_row(column, k));
            found += column_value(column, k) != 0;
        }
    }
    for (int64_t i = 0; i < shard_rows(x); i++)
        sound &= data->y[i] == target_at(design_row(x->owners, x->block, i));
    ck_assert(sound);
    ck_assert_int_eq(comm_total_integer(comm, COMM_SUM, found), wanted);
    ck_assert_int_eq(data->entries, wanted);
}

/* Shards alone, blocks alone, and blocks beside a coordinator. */
static Owners grid_number(int number) {
    Owners owners = owners_on(test_comm()->size, number == 2);
    owners.row_blocks = number == 0 ? 1 : owners.count;
    return owners;
}

START_TEST(builds_the_same_data_in_every_way) {
    Comm *comm = test_comm();
    Comm alone = comm_alone(comm->error, comm->meter);
    Dataset plain;
    Dataset data;
    Dataset wide;
    build(&alone, owners_on(1, false), SPARSE_PIECES, true, &plain);
    build(comm, grid_number(_i / WAYS), (Way)(_i % WAYS), false, &data);
    check(comm, &data);
    ck_assert(!plain.x.kind && (data.x.kind || data.x.count == 0));
    ck_assert_uint_eq(dataset_fingerprint(comm, &data), dataset_fingerprint(&alone, &plain));
    ASSERT_OK(dataset_widen(comm, &data, &wide));
    ck_assert(shard_is_wide(comm, &wide.x));
    check(comm, &wide);
    ASSERT_OK(shard_pack(&plain.x));
    ck_assert(plain.x.kind != NULL);
    check(&alone, &plain);
    ASSERT_OK(shard_unpack(&plain.x));
    check(&alone, &plain);
    ck_assert(blocks_total(comm, data.x.owners, COMM_SUM, (double)shard_rows(&data.x)) == ROWS);
    dataset_release(&plain);
    dataset_release(&data);
    dataset_release(&wide);
}
END_TEST

static const struct {
    Triplet entry;
    const char *message;
} faults[] = {{{4, 2, 0}, "test: the entry in row 4, column 2 is repeated"},
              {{5, 2, NAN}, "test: the entry in row 5, column 2 is not a finite number"},
              {{9, 2, 1}, "test: column 2 has the row index 9, out of range for 9 rows"},
              {{-1, 2, 1}, "test: column 2 has the row index -1, out of range for 9 rows"}};

START_TEST(names_the_first_bad_entry) {
    Comm *comm = test_comm();
    Builder *builder = NULL;
    ASSERT_OK(builder_create(comm, "test", grid_number(_i % 2), &builder));
    const Triplet others[] = {{4, 2, 1}, {0, 7, INFINITY}};
    ASSERT_OK(builder_add_entries(builder, others, comm->rank == 0 ? 2 : 0));
    ASSERT_OK(builder_add_entries(builder, &faults[_i / 2].entry, comm->rank == comm->size - 1));
    Dataset data = {.pool.error = comm->error};
    ck_assert_int_eq(builder_finish(builder, 9, 8, &data), STATUS_BAD_INPUT);
    ck_assert_str_eq(comm->error->message, faults[_i / 2].message);
    builder_destroy(builder);
    dataset_release(&data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, builds_the_same_data_in_every_way, 0, 3 * WAYS);
    tcase_add_loop_test(tests, names_the_first_bad_entry, 0, 8);
}
