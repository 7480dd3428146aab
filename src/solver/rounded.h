/* Products in single precision. A vector by member has two forms here: by lane, in which it is
 * converted and sent, and interleaved, in which the kernels take it. The bundle's two packed
 * vectors hold the floats. */
#ifndef LASSOTUNE_SOLVER_ROUNDED_H
#define LASSOTUNE_SOLVER_ROUNDED_H

#include "solver/bundle.h"

/* Rounds v, in the members' units. Returns its size, by which it is divided so that floats neither
 * overflow nor vanish. NULL gives zeros. */
double rounded_lane(const Bundle *bundle, const double *v, float *rounded);

/* Between the two forms of LANES vectors.  */
void rounded_interleave(const float *by_lane, int64_t count, float *mixed);
void rounded_separate(const float *mixed, int64_t count, float *by_lane);

/* On one tile and the members in focus, with t the bundle's tile_scratch: t = X v, which is padded,
 * and out += X' t. */
void rounded_spread(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                    const float *v);
void rounded_collect(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                     float *out);

/* The entries that one of those reads. */
int64_t rounded_entries(const Slice *slice, const Tile *tile);

/* With the focus lifted: z = X v; and the bundle's packed_out = X' u, as doubles. They return false
 * if a float overflows. */
bool rounded_rows(Bundle *bundle, const LaneVectors *v, TileRange tiles, double *z);
bool rounded_columns(Bundle *bundle, const double *u, TileRange tiles);

#endif
