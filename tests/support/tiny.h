/* A tiny seeded regression problem, for tests of the public API. */
#ifndef LASSOTUNE_TESTS_TINY_H
#define LASSOTUNE_TESTS_TINY_H

#include <lassotune/lassotune.h>

enum { TINY_ROWS = 24, TINY_COLUMNS = 7 };

typedef struct {
    double x[TINY_COLUMNS][TINY_ROWS];
    double y[TINY_ROWS]; /* 0 or 1, so that either loss can be used */
    int64_t column_start[TINY_COLUMNS + 1];
    int32_t row_index[TINY_COLUMNS * TINY_ROWS];
    double values[TINY_COLUMNS * TINY_ROWS];
} Tiny;

void tiny_draw(Tiny *tiny, uint64_t seed);

/* This rank's even share of the columns. It points into `tiny`. */
lassotune_csc tiny_shard(Tiny *tiny, MPI_Comm comm);

/* Collective. CSV with y first if the path ends in ".csv", else libsvm. */
void tiny_save(const Tiny *tiny, MPI_Comm comm, const char *path);

/* Options from words such as "model=enet folds=3". */
lassotune_options *tiny_options(const char *words);

#endif
