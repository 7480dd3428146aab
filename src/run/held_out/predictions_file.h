/* --predictions: a CSV file with a line for each row. The root writes a stretch of rows at a time.
 */
#ifndef LASSOTUNE_RUN_HELD_OUT_PREDICTIONS_FILE_H
#define LASSOTUNE_RUN_HELD_OUT_PREDICTIONS_FILE_H

#include "run/held_out/held_out.h"

/* NULL if the run writes none. */
const char *predictions_path(const Run *run);

/* Collective. Refuses, before the search, what would keep the file from being written. */
Status predictions_check(const Run *run);

/* Collective. A file that cannot be written must not cost the result, so that is a warning and a
 * flag in the record. */
Status predictions_write(const HeldOut *held, Record *record);

#endif
