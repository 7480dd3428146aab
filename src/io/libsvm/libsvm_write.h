/* Writing libsvm text. All ranks format their rows; the root puts them in order and writes. */
#ifndef LASSOTUNE_IO_LIBSVM_LIBSVM_WRITE_H
#define LASSOTUNE_IO_LIBSVM_LIBSVM_WRITE_H

#include "data/dataset.h"
#include "io/common/output.h"

/* Collective. Gives every rank the transpose of many targets that are all 0 or 1, in
 * by_row->targets. Refuses any others. Release `by_row` after a failure too. */
Status libsvm_list_labels(Comm *comm, const Dataset *data, Dataset *by_row);

/* Collective. Appends rows first..end-1 to the root's draft. `rows` is a shard of the transpose:
 * its ids are rows, dealt by rows->owners, and its `row` holds the indices to write, in any order.
 * Of `outline`, y and the schema are used. `labels` is from libsvm_list_labels, or else empty. */
Status libsvm_write_rows(Comm *comm, Draft *draft, const Dataset *outline, const Targets *labels,
                         const Shard *rows, int64_t first, int64_t end);

#endif
