/* What the report draws predictions against actual values from: a sample of the validation rows. */
#ifndef LASSOTUNE_RUN_HELD_OUT_CALIBRATION_H
#define LASSOTUNE_RUN_HELD_OUT_CALIBRATION_H

#include "run/held_out/held_out.h"

/* Whether the run has one prediction a row, which estimates the mean of y. */
bool calibration_applies(const Run *run);

/* Collective. The items under "held_out/". */
Status calibration_store(const HeldOut *held, Record *record);

#endif
