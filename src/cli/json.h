/* --json: a result as one object. */
#ifndef LASSOTUNE_CLI_JSON_H
#define LASSOTUNE_CLI_JSON_H

#include "cli/command.h"

/* Prints the items that docs/results.md lists for --json, and `extra` unless it is NULL. Returns
 * the exit status. */
int json_print_result(const Console *console, const lassotune_result *result, const char *extra);

#endif
