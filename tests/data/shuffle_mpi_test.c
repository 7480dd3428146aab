/* The shared shuffle against the plain one that defines the folds of a seed. */
#include "base/random.h"
#include "data/shuffle.h"
#include "support/unit.h"

static int32_t stratum_of(int64_t row, int32_t strata) {
    return (int32_t)(random_mix((uint64_t)row + 1) % 7 % (uint64_t)strata);
}

static int32_t neediest(Shuffle how, const double *sizes, double out) {
    int32_t best = 0;
    for (int32_t k = 1; k < how.parts; k++)
        best = how.shares[k] * out - sizes[k] > how.shares[best] * out - sizes[best] ? k : best;
    return best;
}

static int32_t *deal_plainly(Shuffle how, int64_t rows, Pool *pool) {
    uint32_t *order = POOL_NEW(pool, uint32_t, rows);
    int32_t *part = POOL_NEW(pool, int32_t, rows);
    double *sizes = POOL_NEW(pool, double, how.parts);
    random_permutation((Random){how.seed, STREAM_ROW_ORDER, 0}, order, rows);
    for (int32_t stratum = 0, dealt = 0; stratum < how.strata; stratum++)
        for (int64_t k = 0; k < rows; k++)
            if (stratum_of(order[k], how.strata) == stratum) {
                part[order[k]] = how.shares ? neediest(how, sizes, dealt + 1) : dealt % how.parts;
                sizes[part[order[k]]]++;
                dealt++;
            }
    return part;
}

static void compare(Owners owners, Shuffle how, int64_t rows) {
    Comm *comm = test_comm();
    Pool pool = {.error = comm->error};
    OwnRows own = {comm, owners, block_of_rank(owners, comm->rank), rows};
    int64_t count = rows_of_block(owners, own.block, rows);
    int32_t *part = POOL_NEW(&pool, int32_t, count);
    for (int64_t i = 0; i < count; i++)
        part[i] = stratum_of(design_row(owners, own.block, i), how.strata);
    ASSERT_OK(shuffle_rows(own, how, part));
    const int32_t *want = deal_plainly(how, rows, &pool);
    int64_t wrong = 0;
    for (int64_t i = 0; i < count; i++)
        wrong += part[i] != want[design_row(owners, own.block, i)];
    ck_assert_int_eq(comm_total_integer(comm, COMM_SUM, wrong), 0);
    pool_release(&pool);
}

START_TEST(every_grid_deals_as_the_plain_shuffle_does) {
    static const int64_t rows[] = {1, 2, 5, 100, 20011};
    static const double shares[] = {0.6, 0.1, 0.3};
    for (int dedicated = 0; dedicated < 2; dedicated++) {
        Owners owners = owners_on(test_comm()->size, dedicated);
        for (; owners.row_blocks <= owners.count; owners.row_blocks++)
            for (uint64_t k = 0; owners.count % owners.row_blocks == 0 && k < 15; k++) {
                compare(owners, (Shuffle){5, NULL, (int32_t)k % 3 + 1, k}, rows[k % 5]);
                compare(owners, (Shuffle){3, shares, (int32_t)k % 3 + 1, k}, rows[k % 5]);
            }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_grid_deals_as_the_plain_shuffle_does);
}
