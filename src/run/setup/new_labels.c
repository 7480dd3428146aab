#include "run/setup/new_labels.h"

#include <stdlib.h>

#include "data/block_vector.h"

static int compare_labels(const void *left, const void *right) {
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

bool label_is_known(KnownLabels known, double label) {
    return bsearch(&label, known.values, (size_t)known.count, sizeof label, compare_labels) != NULL;
}

/* Another coding shows in labels that are mostly new, or that would all be known if they counted
 * from one more or less, or that replace one of two. Beside 1 and 2, PLINK's 0 means missing. */
NewLabels new_labels_count(Comm *comm, const Dataset *data, KnownLabels known) {
    enum { NEW, NEW_IF_RAISED, NEW_IF_LOWERED, LOWEST, HIGHEST, ZEROS, COUNTS };
    double counts[COUNTS] = {0};
    for (int64_t i = 0; known.count > 0 && i < shard_rows(&data->x); i++) {
        double y = data->y[i];
        counts[NEW] += !label_is_known(known, y);
        counts[NEW_IF_RAISED] += !label_is_known(known, y + 1);
        counts[NEW_IF_LOWERED] += !label_is_known(known, y - 1);
        counts[LOWEST] += y == known.values[0];
        counts[HIGHEST] += y == known.values[known.count - 1];
        counts[ZEROS] += y == 0;
    }
    blocks_reduce(comm, data->x.owners, COMM_SUM, counts, COUNTS);
    bool is_shifted = counts[NEW_IF_RAISED] == 0 || counts[NEW_IF_LOWERED] == 0;
    bool replaces = known.count == 2 && (counts[LOWEST] == 0 || counts[HIGHEST] == 0);
    bool marks_missing =
        known.count == 2 && known.values[0] == 1 && known.values[1] == 2 && counts[ZEROS] > 0;
    return (NewLabels){(int64_t)counts[NEW],
                       counts[NEW] > 0 && (2 * counts[NEW] > (double)data->x.rows || is_shifted ||
                                           replaces || marks_missing)};
}
