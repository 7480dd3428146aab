/* The lesser and the greater of two numbers. */
#ifndef LASSOTUNE_BASE_EXTREMES_H
#define LASSOTUNE_BASE_EXTREMES_H

/* fmin and fmax are library calls that stop a loop from being vectorised. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

#endif
