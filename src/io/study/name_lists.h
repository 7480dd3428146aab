/* The lists of --keep, --remove, --extract and --exclude. Both functions are collective, and mark
 * on every rank what the lists leave out. */
#ifndef LASSOTUNE_IO_STUDY_NAME_LISTS_H
#define LASSOTUNE_IO_STUDY_NAME_LISTS_H

#include "io/common/read_options.h"

/* `is_out` has an element for each of the file's rows. */
Status lists_mark_rows(Comm *comm, const StudyFilters *filters, const RowNames *names, int64_t rows,
                       bool *is_out);

/* `is_out` has an element for each column of the schema. */
Status lists_mark_columns(Comm *comm, const StudyFilters *filters, const Schema *schema,
                          bool *is_out);

#endif
