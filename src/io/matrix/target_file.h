/* The targets in --target-file: numbers or words, some of them missing. */
#ifndef LASSOTUNE_IO_MATRIX_TARGET_FILE_H
#define LASSOTUNE_IO_MATRIX_TARGET_FILE_H

#include "io/matrix/intake.h"

typedef struct {
    bool is_plink;           /* so -9 is missing */
    const char *turn_advice; /* for a file with a value for each of the matrix's columns; or NULL */
} TargetRules;

/* Collective. Takes the place of intake_targets, once the rows have their names. */
Status target_file_read(Intake *intake, TargetRules rules);

#endif
