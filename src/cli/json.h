/* --json: a result as one object. */
#ifndef LASSOTUNE_CLI_JSON_H
#define LASSOTUNE_CLI_JSON_H

#include "cli/command.h"

/* Prints the items that docs/results.md lists for --json, and `extra` unless it is NULL. Returns
 * the exit status. */
int json_print_result(const Console *console, const lassotune_result *result, const char *extra);

/* What a row shows of its pairs of a label and a chance. */
typedef enum { SHOW_PAIRS, SHOW_FIRST_LABEL, SHOW_LABELS } PairsShown;

/* An object whose first member, "predictions", is too long to hold. These print the rows from
 * `first` on, of which there are some; false when out of memory. The second takes pairs of a
 * position among `labels` and a chance. With `names`, a row is an object that holds its name too.
 * json_end_stream adds a result that is not empty. */
bool json_stream_rows(const Console *console, int64_t first, const char *const *names,
                      const lassotune_item *rows);
bool json_stream_top(const Console *console, int64_t first, const char *const *names,
                     const lassotune_item *rows, const lassotune_item *labels, PairsShown shown);
int json_end_stream(const Console *console, const lassotune_result *result);

#endif
