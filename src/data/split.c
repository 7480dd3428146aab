#include "data/split.h"

#include <stdlib.h>

#include "base/random.h"
#include "base/sorted.h"

/* The part furthest below its share once `dealt` + 1 rows are out. */
static int32_t neediest(const double *shares, const int64_t *sizes, int32_t parts, int64_t dealt) {
    int32_t best = 0;
    for (int32_t k = 1; k < parts; k++)
        if (shares[k] * (double)(dealt + 1) - (double)sizes[k] >
            shares[best] * (double)(dealt + 1) - (double)sizes[best])
            best = k;
    return best;
}

Status split_shuffled(int64_t rows, const double *classes, const double *shares, int32_t parts,
                      uint64_t seed, int32_t *part, Pool *pool) {
    int64_t *order = POOL_NEW(pool, int64_t, rows);
    int64_t *sizes = POOL_NEW(pool, int64_t, parts);
    TRY(pool->error->status);
    random_permutation((Random){seed, STREAM_ROW_ORDER, 0}, order, rows);
    int64_t dealt = 0;
    for (int label = 0; label < (classes ? 2 : 1); label++)
        for (int64_t k = 0; k < rows; k++) {
            int64_t row = order[k];
            if (classes && classes[row] != label)
                continue;
            part[row] = shares ? neediest(shares, sizes, parts, dealt) : (int32_t)(dealt % parts);
            sizes[part[row]]++;
            dealt++;
        }
    pool_free(pool, order);
    return STATUS_OK;
}

Status split_groups(int64_t rows, const double *group_of, int64_t groups, int32_t parts,
                    int32_t *part, Pool *pool) {
    /* The key (rows - size) * groups + group sorts by falling size, then by number. */
    int64_t *keys = POOL_NEW(pool, int64_t, groups);
    int32_t *part_of = POOL_NEW(pool, int32_t, groups);
    int64_t *sizes = POOL_NEW(pool, int64_t, parts);
    TRY(pool->error->status);
    for (int64_t g = 0; g < groups; g++)
        keys[g] = rows * groups + g;
    for (int64_t i = 0; i < rows; i++)
        keys[(int64_t)group_of[i]] -= groups;
    qsort(keys, (size_t)groups, sizeof *keys, sorted_compare);
    for (int64_t g = 0; g < groups; g++) {
        int32_t smallest = 0;
        for (int32_t k = 1; k < parts; k++)
            smallest = sizes[k] < sizes[smallest] ? k : smallest;
        part_of[keys[g] % groups] = smallest;
        sizes[smallest] += rows - keys[g] / groups;
    }
    for (int64_t i = 0; i < rows; i++)
        part[i] = part_of[(int64_t)group_of[i]];
    return STATUS_OK;
}

void split_in_order(int64_t rows, int32_t parts, int32_t *part) {
    int64_t extra = rows % parts;
    for (int64_t i = 0; i < rows; i++)
        part[i] = i < extra ? 0 : (int32_t)((i - extra) / (rows / parts));
}
