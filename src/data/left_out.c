#include "data/left_out.h"

#include <stdbool.h>

int64_t left_out_file_row(LeftOut left_out, int64_t row) {
    for (int64_t k = 0; k < left_out.count && left_out.rows[k] <= row; k++)
        row++;
    return row;
}

LeftOut left_out_join(LeftOut earlier, LeftOut later, Pool *pool) {
    int64_t count = earlier.count + later.count;
    int64_t *rows = POOL_NEW(pool, int64_t, count);
    for (int64_t passed = 0, added = 0; rows && passed + added < count;) {
        int64_t next = added < later.count ? later.rows[added] + passed : INT64_MAX;
        bool is_earlier = passed < earlier.count && earlier.rows[passed] <= next;
        rows[passed + added] = is_earlier ? earlier.rows[passed] : next;
        ++*(is_earlier ? &passed : &added);
    }
    return (LeftOut){rows ? count : 0, rows};
}
