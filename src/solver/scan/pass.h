/* One pass of a scan, a block of owned columns at a time. A column's threshold is its alpha times
 * its factor times a scale that depends on its root mean square.
 *
 * With several row blocks, each holder sends its part of a product to the owner. Both know the
 * column's bounds, so a column that those rule out does not travel. */
#ifndef LASSOTUNE_SOLVER_SCAN_PASS_H
#define LASSOTUNE_SOLVER_SCAN_PASS_H

#include "solver/scan/dots.h"

typedef struct {
    Scanner *scanner;
    Residuals residuals;
    const Hyper *hyper;
    double alpha;           /* the least of the lanes', before a block's ratio */
    double discount[LANES]; /* that over each lane's own */
    double concavity;       /* the slope over the root of twice the penalty's plateau, or 0 */
    double least_score; /* columns that cannot reach it are skipped; alike on the ranks in step */
    int64_t next_owned, next_held;
    bool finished;
    int64_t count; /* of the block, which lies in the scanner's `column` and `dots` */
} Pass;

/* Collective. A `rough` pass need prove nothing. */
Pass pass_begin(Scanner *scanner, const Bundle *bundle, const Hyper *hyper, bool rough);

/* Collective over the ranks in step. Takes the products of the next block of columns that could
 * reach the least score. False at the end, or after a failure. */
bool pass_advance(Pass *pass);

/* The first of the block's columns from c on that a glance does not rule out; or their count. */
int64_t pass_next_hopeful(const Pass *pass, int64_t c);

/* At least the score of the block's column c, judged without its exact moments. */
double pass_score_bound(const Pass *pass, int64_t c);

/* From the column's moments. */
double pass_lane_score(const Pass *pass, int64_t c, const ColumnSums *sums, int lane,
                       bool with_jumps);

#endif
