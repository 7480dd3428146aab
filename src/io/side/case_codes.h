/* PLINK writes 1 for a control, 2 for a case, and 0 where neither is known. A trait has those codes
 * if it has all three and no other value; with just two values, each of them is a class. */
#ifndef LASSOTUNE_IO_SIDE_CASE_CODES_H
#define LASSOTUNE_IO_SIDE_CASE_CODES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* A bit for each of 0, 1 and 2, and one for all other values. It starts at 0. */
typedef unsigned CodesSeen;
enum { CODES_OTHER = 1 << 3 };

static inline void codes_note(CodesSeen *seen, double value) {
    if (!isnan(value))
        *seen |= value == 0 || value == 1 || value == 2 ? 1U << (unsigned)value : CODES_OTHER;
}

static inline bool codes_are_cases(CodesSeen seen) {
    return seen == CODES_OTHER - 1;
}

/* If the trait has PLINK's codes, makes each 0 a NaN. */
static inline void codes_mark_unknown(double *trait, int64_t count) {
    CodesSeen seen = 0;
    for (int64_t i = 0; i < count; i++)
        codes_note(&seen, trait[i]);
    for (int64_t i = 0; codes_are_cases(seen) && i < count; i++)
        trait[i] = trait[i] == 0 ? (double)NAN : trait[i];
}

#endif
