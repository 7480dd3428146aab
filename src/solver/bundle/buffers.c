#include "solver/bundle/buffers.h"

#include <string.h>

#include "comm/parts.h"
#include "kernel/vector.h"

void buffers_renew(Buffers *buffers, const WorkingSet *set) {
    if (buffers->unit && buffers->total == set->total && buffers->spread == set->spread)
        return;
    Pool *pool = &buffers->pool;
    pool_release(pool);
    buffers->total = set->total;
    buffers->spread = set->spread;
    buffers->whole = POOL_NEW(pool, double, (set->total + 1) * LANES);
    buffers->by_lane = pool_alloc_raw(pool, set->count * LANES, sizeof(float));
    buffers->by_row = pool_alloc_raw(pool, set->slice.rows * (set->problem->count > 1 ? LANES : 1),
                                     sizeof(double));
    buffers->focus = POOL_NEW(pool, bool, set->total);
    buffers->unit = POOL_NEW(pool, double, set->count);
    for (int64_t j = 0; buffers->unit && j < set->count; j++)
        buffers->unit[j] = set->member[j].unit;
}

/* ---- Messages carry only the lanes up to the last in use. ---- */

static int64_t lanes_in_use(const LaneVectors *v) {
    int64_t used = LANES;
    while (used > 1 && !v->of[used - 1])
        used--;
    return used;
}

/* From LANES numbers a member to `used`, and back. Both may work in place, and touch one member
 * more.
 */
static inline void narrow(const void *from, int64_t count, int64_t used, size_t size, void *to) {
    for (int64_t j = 0; j < count; j++) {
        char held[LANES * sizeof(double)];
        memcpy(held, (const char *)from + (size_t)j * LANES * size, LANES * size);
        memcpy((char *)to + (size_t)(j * used) * size, held, LANES * size);
    }
}

static inline void widen(const void *from, int64_t count, int64_t used, size_t size, void *to) {
    for (int64_t j = count - 1; j >= 0; j--) {
        char held[LANES * sizeof(double)];
        memcpy(held, (const char *)from + (size_t)(j * used) * size, LANES * size);
        memcpy((char *)to + (size_t)j * LANES * size, held, LANES * size);
    }
}

/* Collective. Returns where this rank's members begin. */
static void *sum_over_slices(const WorkingSet *set, int64_t used, size_t size, void *vector) {
    if (set->spread)
        return comm_sum_segments(set->comm, (Segments){set->start, used}, size, vector);
    if (size == sizeof(float))
        comm_reduce_floats(set->slice.sums, COMM_SUM, vector, set->total * used);
    else
        slice_sum(&set->slice, vector, set->total * used);
    return vector;
}

/* ---- float32 ---- */

static float *first_half(const Bundle *bundle) {
    return (float *)bundle->buffers->whole;
}

static float *second_half(const Bundle *bundle) {
    return first_half(bundle) + (bundle->set->total + 1) * LANES;
}

VECTORISED static void round_lane(const Bundle *bundle, const double *v, double size,
                                  float *restrict rounded) {
    const double *unit = bundle->buffers->unit;
    int64_t count = bundle->set->count;
    if (!v) {
        memset(rounded, 0, (size_t)count * sizeof *rounded);
        return;
    }
    double shrink = 1 / size;
    for (int64_t j = 0; j < count; j++)
        rounded[j] = (float)(v[j] * unit[j] * shrink);
}

VECTORISED static void restore_lane(const Bundle *bundle, const float *rounded, double size,
                                    int power, double *restrict out) {
    const double *unit = bundle->buffers->unit;
    for (int64_t j = 0, count = bundle->set->count; j < count; j++)
        out[j] = (double)rounded[j] * (unit[j] * size);
    for (int64_t j = 0, count = bundle->set->count; power == 2 && j < count; j++)
        out[j] *= unit[j];
}

VECTORISED static void interleave(const float *by_lane, int64_t count, float *restrict mixed) {
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            mixed[j * LANES + l] = by_lane[l * count + j];
}

VECTORISED static void separate(const float *mixed, int64_t count, float *restrict by_lane) {
#ifndef __clang__
#pragma GCC ivdep /* the lanes do not overlap */
#endif
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            by_lane[l * count + j] = mixed[j * LANES + l];
}

VECTORISED const float *buffers_share32(const Bundle *bundle, const Rounding *rounding,
                                        const LaneVectors *v) {
    const WorkingSet *set = bundle->set;
    float *whole = first_half(bundle);
    int64_t used = lanes_in_use(v);
    float *own = whole + working_set_first(set) * used;
    float *by_lane = rounding->width > 1 ? bundle->buffers->by_lane : own;
    for (int l = 0; l < rounding->width; l++)
        round_lane(bundle, v->of[l], rounding->size[l], by_lane + l * set->count);
    if (rounding->width > 1)
        interleave(by_lane, set->count, set->spread ? second_half(bundle) : whole);
    if (!set->spread)
        return whole;
    if (rounding->width > 1)
        narrow(second_half(bundle), set->count, used, sizeof *own, own);
    comm_share_segments(set->comm, (Segments){set->start, used}, sizeof *own, whole);
    memset(whole + set->total * used, 0, LANES * sizeof *whole);
    if (rounding->width > 1)
        widen(whole, set->total, used, sizeof *own, whole);
    return whole;
}

float *buffers_sums32(const Bundle *bundle, int width) {
    return memset(second_half(bundle), 0, (size_t)(bundle->set->total * width) * sizeof(float));
}

VECTORISED void buffers_collect32(const Bundle *bundle, const Rounding *rounding, int power,
                                  const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    float *own = second_half(bundle);
    int64_t used = lanes_in_use(out);
    bool travels_narrow = rounding->width > 1 && set->slice.sums->size > 1;
    if (travels_narrow)
        narrow(own, set->total, used, sizeof *own, own);
    own = sum_over_slices(set, used, sizeof *own, own);
    if (travels_narrow)
        widen(own, set->count, used, sizeof *own, first_half(bundle));
    if (rounding->width > 1) {
        separate(travels_narrow ? first_half(bundle) : own, set->count, bundle->buffers->by_lane);
        own = bundle->buffers->by_lane;
    }
    for (int l = 0; l < used; l++)
        if (out->of[l])
            restore_lane(bundle, own + l * set->count, rounding->size[l], power, out->of[l]);
}

const float *buffers_share_mixed(const Bundle *bundle, const float *own) {
    const WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    if (!set->spread)
        return own;
    float *whole = first_half(bundle);
    memcpy(whole + working_set_first(set) * width, own, (size_t)(set->count * width) * sizeof *own);
    comm_share_segments(set->comm, (Segments){set->start, width}, sizeof *own, whole);
    return whole;
}

const float *buffers_collect_mixed(const Bundle *bundle) {
    return sum_over_slices(bundle->set, bundle->kernels->width, sizeof(float), second_half(bundle));
}

/* ---- float64 ---- */

const double *buffers_share64(const Bundle *bundle, const LaneVectors *v) {
    const WorkingSet *set = bundle->set;
    double *whole = bundle->buffers->whole;
    int64_t used = set->spread ? lanes_in_use(v) : bundle->kernels->width;
    double *own = whole + working_set_first(set) * used;
    memset(own, 0, (size_t)(set->count * used) * sizeof *own);
    for (int l = 0; l < used; l++)
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            own[j * used + l] = v->of[l][j] * bundle->buffers->unit[j];
    comm_share_segments(set->sums, (Segments){set->start, used}, sizeof *own, whole);
    memset(whole + set->total * used, 0, LANES * sizeof *whole);
    if (used < bundle->kernels->width)
        widen(whole, set->total, used, sizeof *own, whole);
    return whole;
}

double *buffers_sums64(const Bundle *bundle) {
    return memset(bundle->buffers->whole, 0,
                  (size_t)(bundle->set->total * bundle->kernels->width) * sizeof(double));
}

void buffers_collect64(const Bundle *bundle, int power, const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    double *own = bundle->buffers->whole;
    int64_t used = set->slice.sums->size > 1 ? lanes_in_use(out) : bundle->kernels->width;
    if (used < bundle->kernels->width)
        narrow(own, set->total, used, sizeof *own, own);
    own = sum_over_slices(set, used, sizeof *own, own);
    for (int l = 0; l < used; l++)
        for (int64_t j = 0; out->of[l] && j < set->count; j++) {
            double unit = bundle->buffers->unit[j];
            out->of[l][j] = own[j * used + l] * (power == 2 ? unit * unit : unit);
        }
}
