/* Config files: INI text whose keys are long option names. */
#ifndef LASSOTUNE_CLI_CONFIG_H
#define LASSOTUNE_CLI_CONFIG_H

#include "cli/command.h"

/* Sets the options that UTF-8 `text` gives for `command`. `name` is the file's, for messages. */
Status config_parse(const char *text, const char *name, const Command *command,
                    lassotune_options *options, Error *error);

/* Fills in `options`, which hold the command line, from `config`: those that are neither `named`
 * on the command line (by position in the table) nor contradicted by it. */
Status config_merge(lassotune_options *options, const bool *named, const lassotune_options *config,
                    Error *error);

/* lassotune_options_set, with its failure recorded in `error`. */
Status options_assign(lassotune_options *options, const char *name, const char *value,
                      Error *error);

#endif
