#include <stdlib.h>

#include "data/shard.h"
#include "support/unit.h"

enum { MOST_RANKS = 256, COLUMNS_A_RANK = 200 };

/* Frequent columns are neighbours in a sorted vocabulary, or every so many in a stacked design. */
START_TEST(owners_share_runs_and_strides_evenly) {
    const int strides[] = {1, 2, 3, 10, 16, 256};
    Owners owners = {.first = 1, .count = (int[]){2, 3, 16, MOST_RANKS}[_i]};
    for (size_t s = 0; s < sizeof strides / sizeof *strides; s++) {
        int held[1 + MOST_RANKS] = {0};
        for (int64_t k = 0; k < (int64_t)COLUMNS_A_RANK * owners.count; k++)
            held[owner_of(owners, 4000000000 + k * strides[s])]++;
        for (int rank = 1; rank <= owners.count; rank++)
            ck_assert_int_le(abs(held[rank] - COLUMNS_A_RANK), COLUMNS_A_RANK / 10);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, owners_share_runs_and_strides_evenly, 0, 4);
}
