/* Names for runs, made from what sets each apart from the others. */
#ifndef LASSOTUNE_CLI_REPORT_RUN_LABEL_H
#define LASSOTUNE_CLI_REPORT_RUN_LABEL_H

#include "cli/report/run.h"

/* Whether a text item varies among the runs. An option that was not set has its default. */
bool runs_differ_in(Runs peers, const char *key);

/* Whether both did the same work, leaving aside the data and the rank count. */
bool runs_share_settings(const Run *a, const Run *b);

/* The settings in which `peers` differ, with this run's values: "mcp, grid, tol=1e-3". */
const char *run_settings_label(Page *page, const Run *run, Runs peers);

/* The same with the data and the rank count where they differ, and with the result's path if a
 * peer would have the same label. `run` points into `peers`. */
const char *run_label(Page *page, const Run *run, Runs peers);

/* "a, b", or whichever is not empty. */
const char *label_join(Page *page, const char *a, const char *b);

#endif
