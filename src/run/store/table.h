/* A stored model as a table: each item of `table` is one of its columns. The public header lists
 * them. Neither function is collective, and a failure is recorded in the table's error. */
#ifndef LASSOTUNE_RUN_STORE_TABLE_H
#define LASSOTUNE_RUN_STORE_TABLE_H

#include "base/record.h"

Status table_of_coefficients(const Record *model, Record *table);
Status table_of_sources(const Record *model, int64_t most, Record *table);

#endif
