/* Scans: each rank takes X' r over its own shard, to find the columns outside the working set that
 * want to enter. A column's score is its gradient over the least that would move it from zero, at
 * most over the lanes; above 1 it violates optimality. */
#ifndef LASSOTUNE_SOLVER_SCAN_SCAN_H
#define LASSOTUNE_SOLVER_SCAN_SCAN_H

#include "solver/scan/scanner.h"

typedef struct {
    int64_t violators;   /* on all ranks */
    int64_t ties;        /* columns just below their threshold */
    int64_t passed_over; /* violators that were not chosen */
    int64_t chosen;      /* this rank's choice: the first so many of scanner->candidate */
} Scan;

/* The top score at alpha = 1, which is the alpha at which a first column enters. */
typedef struct {
    double gradient; /* alpha_max; jumps over a concave penalty do not count */
    double square;   /* the mean square of the column with the top gradient, as penalised */
    /* Of the fit that was scanned, as solver_scan_empty_model tells: */
    double loss, mass;
} ScanPeak;

/* Collective. Chooses about `budget` of the best-scoring columns over all ranks. The choice does
 * not depend on the rank count. A `rough` scan need prove nothing. */
Status scan_choose(Scanner *scanner, const Bundle *bundle, const Hyper *hyper, int64_t budget,
                   bool rough, Scan *scan);

/* Collective. The last step of that: the choice among the scanner's candidates. */
Status scan_keep_best(Scanner *scanner, int64_t budget, Scan *chosen);

/* Collective. For a bundle of one lane. */
Status scan_peak(Scanner *scanner, const Bundle *bundle, ScanPeak *peak);

#endif
