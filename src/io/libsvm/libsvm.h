/* The libsvm format: one row a line, as `label index:value index:value ...`. */
#ifndef LASSOTUNE_IO_LIBSVM_LIBSVM_H
#define LASSOTUNE_IO_LIBSVM_LIBSVM_H

#include "data/builder/target_list.h"
#include "io/entries/batch.h"
#include "io/lexical/span.h"

typedef struct {
    bool has_labels;    /* one a row, which is y */
    bool lists_labels;  /* in place of that, any number of them */
    TargetList *labels; /* gets those as its values, by the batch's rows; NULL to pass over them */
    bool allows_index_zero;
    int64_t declared_rows, declared_columns; /* by a first line of counts; else -1 */
} LibsvmLayout;

/* Whether a line has the shape of libsvm with at least one entry, valid or not. */
bool libsvm_line_matches(Span line);

/* Fills has_labels and the counts from the first lines of a file. Removes a line of
 * counts from `head`, and adds what it removes to *lines. */
Status libsvm_read_layout(Span *head, int64_t *lines, bool labels_optional, LibsvmLayout *layout,
                          Error *fault);

/* Adds the lines to the batch, up to the first bad one. */
Status libsvm_parse(const LibsvmLayout *layout, Span lines, Batch *batch, Error *fault);

#endif
