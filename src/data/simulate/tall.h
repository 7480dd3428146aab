/* Synthetic problems with two classes and any number of rows. Each row is a pure function of the
 * recipe and its number. A rank makes the targets of a run of neighbouring rows, and holds nothing
 * for the other rows. */
#ifndef LASSOTUNE_DATA_SIMULATE_TALL_H
#define LASSOTUNE_DATA_SIMULATE_TALL_H

#include "data/builder/tile.h"
#include "data/simulate/simulate.h"

enum { CLICK_FIELDS = 15, FEWEST_LEVELS = 4 };

/* A row is 1 with the chance 1 / (1 + exp(-intercept - x'coef)). */
typedef struct {
    Pool pool;
    Recipe recipe;
    int64_t first_row, rows; /* this rank's */
    double *y;               /* [rows] holds x'coef until tall_draw_targets */
    int64_t support;
    int64_t *position; /* [support] ascending */
    double *coef;      /* [support] */
    double intercept;
    /* Clicks */
    int64_t field_start[CLICK_FIELDS + 1];
    float *quantile; /* [rows] of the level in the latest field */
} TallSimulation;

/* Nothing here is collective. Makes the truth. Release tall->pool, also after a failure. */
Status tall_start(TallSimulation *tall, const Comm *comm, const Recipe *recipe);

/* Clicks: the next field's columns on this rank's rows, which are numbered as in the design. Take
 * every field, in order. Release window->pool in any case. */
Status tall_click_field(TallSimulation *tall, int field, Shard *window);

/* Factors: floats, row after row. `tall` is a TallSimulation. */
void tall_factor_tile(const void *tall, DenseTile tile, void *cells);

/* Last of all. */
void tall_draw_targets(TallSimulation *tall);

#endif
