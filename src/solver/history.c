#include "solver/history.h"

#include <float.h>

#include <string.h>

/* The first step's length, in units of the coordinates' own steps. The line search corrects it. */
static const float FIRST_SCALE = 0.3F;

void history_open(History *history, const Bundle *bundle, const Lane *lane, Pool *pool) {
    int64_t length = padded_length(bundle->set->count);
    *history = (History){.kernels = bundle->all_kernels,
                         .first_guess = preconditioner_open(bundle, lane, pool),
                         .length = length};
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
        return history->first_guess.bundle->basis ? 2 * FIRST_SCALE : FIRST_SCALE;
    const float *change = history->change[slot(history, 0)];
    for (int64_t j = 0; j < history->length; j++)
        history->scratch[j] = change[j] * history->mask[j];
    float square = preconditioner_square(&history->first_guess, history->scratch);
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
    preconditioner_restrict(&history->first_guess, history->mask);
    preconditioner_apply(&history->first_guess, q);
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
