/* Which of a file's many targets a run takes, and in what order. */
#ifndef LASSOTUNE_IO_TARGET_CHOICE_H
#define LASSOTUNE_IO_TARGET_CHOICE_H

#include "io/common/read_options.h"

/* Collective. Gives `to` the targets of `from` that options->targets names, or those of
 * options->trained in their order. The two lie on one grid, and may be the same dataset. Texts may
 * be shared with `from` and the training schema. `name` is for messages. */
Status targets_choose(Comm *comm, const char *name, const ReadOptions *options, const Dataset *from,
                      Dataset *to);

/* Not collective. Refuses a name that several targets have. */
Status target_names_check(Error *error, const char *name, const Schema *schema);

#endif
