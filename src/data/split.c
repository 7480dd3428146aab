#include "data/split.h"

#include <stdlib.h>

#include "base/random.h"
#include "base/sorted.h"

enum { ROWS_A_MESSAGE = 1 << 18 };

/* Replaces each of all the rows' groups with its part. A failure is recorded in the pool's error.
 */
static void deal_groups(GroupDeal deal, int64_t rows, int32_t *key, Pool *pool) {
    int64_t groups = deal.groups;
    int64_t *order = POOL_NEW(pool, int64_t, groups);
    int32_t *size = POOL_NEW(pool, int32_t, groups);
    int32_t *part_of = POOL_NEW(pool, int32_t, groups);
    int64_t *filled = POOL_NEW(pool, int64_t, deal.parts);
    if (!order || !size || !part_of || !filled)
        return;
    for (int64_t i = 0; i < rows; i++)
        if (key[i] >= 0)
            size[key[i]]++;
    /* place * groups + group sorts by place, then by number. */
    for (int64_t g = 0; g < groups; g++) {
        int64_t drawn = (int64_t)(random_mix(random_mix(deal.seed) + (uint64_t)g) >> 33U);
        order[g] = (deal.seed != 0 ? drawn : rows - size[g]) * groups + g;
    }
    qsort(order, (size_t)groups, sizeof *order, sorted_compare);
    for (int64_t g = 0; g < groups; g++) {
        int32_t smallest = 0;
        for (int32_t k = 1; k < deal.parts; k++)
            smallest = filled[k] < filled[smallest] ? k : smallest;
        part_of[order[g] % groups] = smallest;
        filled[smallest] += size[order[g] % groups];
    }
    for (int64_t i = 0; i < rows; i++)
        key[i] = key[i] >= 0 ? part_of[key[i]] : key[i];
}

static int64_t message_rows(OwnRows rows, int64_t first) {
    return rows.rows - first < ROWS_A_MESSAGE ? rows.rows - first : ROWS_A_MESSAGE;
}

static Status deal_on_root(OwnRows rows, GroupDeal deal, int32_t *part, Pool *scratch) {
    bool root = rows.comm->rank == COMM_ROOT;
    int32_t *keys = POOL_NEW(scratch, int32_t, root ? rows.rows : ROWS_A_MESSAGE);
    TRY(comm_agree(rows.comm));
    for (int64_t first = 0; first < rows.rows; first += ROWS_A_MESSAGE)
        TRY(blocks_gather(rows.comm, rows.owners, part, sizeof *part, first,
                          message_rows(rows, first), keys + (root ? first : 0)));
    if (root)
        deal_groups(deal, rows.rows, keys, scratch);
    TRY(comm_agree(rows.comm));
    for (int64_t first = 0, i = 0; first < rows.rows; first += ROWS_A_MESSAGE) {
        int32_t *message = keys + (root ? first : 0);
        int64_t count = message_rows(rows, first);
        comm_broadcast(rows.comm, message, count * (int64_t)sizeof *message, COMM_ROOT);
        for (; design_row(rows.owners, rows.block, i) < first + count; i++)
            part[i] = message[design_row(rows.owners, rows.block, i) - first];
    }
    return STATUS_OK;
}

Status split_groups(OwnRows rows, GroupDeal deal, int32_t *part) {
    Pool scratch = {.error = rows.comm->error};
    if (rows.owners.row_blocks == 1)
        deal_groups(deal, rows.rows, part, &scratch);
    Status status = rows.owners.row_blocks == 1 ? comm_agree(rows.comm)
                                                : deal_on_root(rows, deal, part, &scratch);
    pool_release(&scratch);
    return status;
}

void split_in_order(OwnRows rows, int32_t parts, int32_t *part) {
    int64_t extra = rows.rows % parts;
    for (int64_t i = 0; design_row(rows.owners, rows.block, i) < rows.rows; i++) {
        int64_t row = design_row(rows.owners, rows.block, i);
        part[i] = row < extra ? 0 : (int32_t)((row - extra) / (rows.rows / parts));
    }
}
