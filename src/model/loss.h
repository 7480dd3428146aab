/* Losses of one row, as functions of its prediction z. */
#ifndef LASSOTUNE_MODEL_LOSS_H
#define LASSOTUNE_MODEL_LOSS_H

#include <stdbool.h>

typedef struct {
    double value, slope, curvature;
} LossPoint;

enum { LOSS_BLOCK = 256 };

typedef struct {
    double value[LOSS_BLOCK], slope[LOSS_BLOCK], curvature[LOSS_BLOCK];
} LossBlock;

typedef struct {
    const char *name;
    bool quadratic;  /* it is the squared loss, whose curvature is 1 everywhere */
    bool classifies; /* y is 0 or 1, and z > 0 predicts 1 */
    double max_curvature;
    double reported_factor; /* a criterion reports this times the loss */
    LossPoint (*at)(double y, double z);
    /* The same for up to LOSS_BLOCK rows; only if the loss is not quadratic. */
    void (*at_block)(const double *y, const double *z, int count, LossBlock *out);
    /* The Fenchel-Young gap l(z) + l*(u) - u z at u = shrink l'(z), with shrink in [0, 1]. */
    double (*dual_gap)(double y, double z, double shrink);
} Loss;

/* NULL past the end of the table. */
const Loss *loss_at(int index);
const char *loss_name(int index);

#endif
