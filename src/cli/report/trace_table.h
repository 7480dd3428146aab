/* The evaluations of runs as CSV. */
#ifndef LASSOTUNE_CLI_REPORT_TRACE_TABLE_H
#define LASSOTUNE_CLI_REPORT_TRACE_TABLE_H

#include "cli/report/run.h"

/* One row an evaluation. The columns are always the same; what does not apply is left empty. */
void trace_table_write(Page *page, Runs runs);

#endif
