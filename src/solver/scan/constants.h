/* The tuning constants of scans. */
#ifndef LASSOTUNE_SOLVER_SCAN_CONSTANTS_H
#define LASSOTUNE_SOLVER_SCAN_CONSTANTS_H

/* ---- scan.c ---- */

/* The scores' histogram, in which the cut between admitted and other columns is found. */
enum { BINS = 1024, BINS_PER_DOUBLING = 32, BINS_BELOW_ONE = 2 };

/* ---- scanner.c ---- */

/* The columns taken at a time with several row blocks: so many that they repay the messages. */
enum { JOINT_BLOCK = 1 << 15 };
/* The most that is spent on the moments of one such block. */
enum { MOMENT_BYTES = 1 << 20 };

/* ---- dots.c ---- */

/* With so many rows, residuals are fetched for a later column. */
enum { UNCACHED_ROWS = 30000, COLUMNS_AHEAD = 2 };
/* The rows of dense columns that are summed at a time, which floats must bear. */
enum { DENSE_CHUNK = 4096 };
/* Where a scan proves nothing, floats do if |x|_1 max|r| is at most this many times alpha. */
static const double FLOAT32_REACH = 1e4;
/* The same for shorts, times the root of the rows, as their errors add up like a random walk. They
 * then stay under a hundredth of alpha. */
static const double SHORTS_REACH = 100;

#endif
