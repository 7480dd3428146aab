#include "solver/history.h"

#include <float.h>
#include <string.h>

/* The first step's length, in units of the coordinates' own steps. The line search corrects it. */
static const float FIRST_SCALE = 0.3F;

void history_open(History *history, const Kernels *kernels, const float *basis, int64_t count,
                  Pool *pool) {
    int64_t length = padded_length(count);
    *history = (History){.kernels = kernels, .basis = basis, .length = length};
    float *block = POOL_NEW(pool, float, (2 * HISTORY_PAIRS + 3) * length);
    if (!block)
        return;
    history->direction = block;
    history->mask = block + length;
    history->scratch = block + 2 * length;
    for (int64_t k = 0; k < HISTORY_PAIRS; k++) {
        history->step[k] = block + (3 + 2 * k) * length;
        history->change[k] = history->step[k] + length;
    }
}

void history_push(History *history, double curvature) {
    if (!(curvature > 1e-30 && curvature < 1e30)) {
        history->count = 0;
        return;
    }
    history->curvature[history->next] = (float)curvature;
    history->next = (history->next + 1) % HISTORY_PAIRS;
    history->count += history->count < HISTORY_PAIRS;
}

/* q = (q + a x) o mask; returns q . next. */
static float update(const History *history, float *q, float a, const float *x, const float *next) {
    return history->kernels->axpy_dot(history->length, q, a, x, history->mask, next);
}

static int slot(const History *history, int age) {
    return (history->next + 2 * HISTORY_PAIRS - 1 - age) % HISTORY_PAIRS;
}

/* The inverse curvature seen along the newest pair. */
static float newest_scale(History *history) {
    if (history->count == 0)
        return history->basis ? 2 * FIRST_SCALE : FIRST_SCALE;
    const float *change = history->change[slot(history, 0)];
    memset(history->scratch, 0, (size_t)history->length * sizeof(float));
    float square = update(history, history->scratch, 1, change, change);
    float along[BASIS_SIZE] = {0};
    if (history->basis)
        history->kernels->project(history->length, history->basis, history->scratch, along);
    for (int k = 0; k < BASIS_SIZE; k++)
        square -= along[k] * along[k];
    return square > FLT_MIN ? history->curvature[slot(history, 0)] / square : FIRST_SCALE;
}

/* The two-loop recursion, with each update fused to the next inner product. */
void history_apply(History *history) {
    float *q = history->direction;
    float weight[HISTORY_PAIRS] = {0};
    float pending = 0;
    const float *along = q;
    for (int age = 0; age < history->count; age++) {
        int k = slot(history, age);
        weight[age] = update(history, q, pending, along, history->step[k]) / history->curvature[k];
        pending = -weight[age];
        along = history->change[k];
    }
    update(history, q, pending, along, along);
    if (history->basis)
        kernels_deflate(history->kernels, history->length, history->basis, q);
    float scale = newest_scale(history);
    for (int64_t j = 0; j < history->length; j++)
        q[j] *= scale;
    pending = 0;
    for (int age = history->count - 1; age >= 0; age--) {
        int k = slot(history, age);
        pending = weight[age] -
                  update(history, q, pending, along, history->change[k]) / history->curvature[k];
        along = history->step[k];
    }
    update(history, q, pending, along, along);
}
