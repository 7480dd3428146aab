/* The tuning constants of slices. */
#ifndef LASSOTUNE_SOLVER_SLICE_CONSTANTS_H
#define LASSOTUNE_SOLVER_SLICE_CONSTANTS_H

/* ---- admit.c ---- */

/* The most entries that a rank deals in one round, to bound the buffers. A lone rank pays nothing
 * for a round, and keeps them in the cache. */
enum { BATCH_ENTRIES = 1 << 16, LONE_BATCH_ENTRIES = 1 << 12 };

/* ---- outbox.c ---- */

/* In a member's unit, which only the training rows set. A float must hold it. */
static const double LARGEST_ENTRY = 1e38;
enum { LEAST_SHORTS = 256 }; /* rows; on fewer, sweeps keep to floats */

/* ---- passes.c ---- */

/* Dense columns are read twice, a band of rows at a time. */
enum { BAND_BYTES = 6 << 20, LEAST_BAND_ROWS = 512 };

/* ---- slice.c ---- */

/* The share of filled rows above which a dense column is quicker, for one lane and for several. */
static const double NARROW_DENSE = 0.22;
static const double WIDE_DENSE = 0.4;

/* ---- tile.c ---- */

/* With so many entries in a tile, a column's long runs span about two windows or less. */
enum { FREQUENT = 64 };

/* ---- gram.c ---- */

/* The share of filled cells above which a Gram matrix is a dense product. */
static const double GRAM_DENSE_FROM = 0.15;
/* The work of one multiplication there, and the rows that it takes at a time. */
static const double DENSE_PRODUCT_WORK = 0.05;
static const double LISTING_WORK = 8; /* of a sparse entry, in being listed by row */
enum { GRAM_ROWS = 768 };

#endif
