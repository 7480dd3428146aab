/* The signs that loose solves have led a search astray. */
#ifndef LASSOTUNE_RUN_TUNING_MISLED_H
#define LASSOTUNE_RUN_TUNING_MISLED_H

#include "run/tuning/coordinator.h"

/* Not collective. Whether polishing has moved a value of the stage by more than the differences
 * that steered it, or its slopes cannot be those of its values. */
bool search_was_misled(const Run *run, const Stage *stage);

#endif
