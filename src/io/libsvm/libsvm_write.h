/* Writing libsvm text. All ranks format their rows; the root puts them in order and writes. */
#ifndef LASSOTUNE_IO_LIBSVM_LIBSVM_WRITE_H
#define LASSOTUNE_IO_LIBSVM_LIBSVM_WRITE_H

#include "data/dataset.h"
#include "io/common/output.h"

/* Collective. Appends rows first..end-1 to the root's draft. `rows` is a shard of the transpose:
 * its ids are rows, dealt by rows->owners, and its `row` holds the indices to write, in any order.
 * Of `outline`, y and the schema are used. */
Status libsvm_write_rows(Comm *comm, Draft *draft, const Dataset *outline, const Shard *rows,
                         int64_t first, int64_t end);

#endif
