/* The kernels for dense panels. */
#ifndef LASSOTUNE_KERNEL_PANEL_LOOPS_H
#define LASSOTUNE_KERNEL_PANEL_LOOPS_H

#include "kernel/lanes.h"

KERNEL void narrow_panel_spread(const float *cells, int64_t rows, const float *v,
                                float *restrict tile) {
    const Floats own = *(const Floats *)v;
    for (int64_t i = 0; i < rows; i++)
        ((Floats *)tile)[i] += ((const Floats *)cells)[i] * own;
}

KERNEL void narrow_panel_collect(const float *cells, int64_t rows, const float *tile,
                                 float *restrict out) {
    Floats sum[4] = {{0}};
    int64_t i = 0;
    for (; i + 4 <= rows; i += 4)
        for (int u = 0; u < 4; u++)
            sum[u] += ((const Floats *)cells)[i + u] * ((const Floats *)tile)[i + u];
    for (; i < rows; i++)
        sum[0] += ((const Floats *)cells)[i] * ((const Floats *)tile)[i];
    *(Floats *)out += (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

KERNEL void wide_panel_spread(const float *cells, int64_t rows, const float *v,
                              float *restrict tile) {
    const Floats *in = (const Floats *)v;
    for (int64_t i = 0; i < rows; i++, cells += LANES) {
        Floats sum[2] = {((Floats *)tile)[i], cells[0] * in[0]};
        for (int c = 1; c < LANES; c++)
            sum[c / 4 == 0] += cells[c] * in[c];
        ((Floats *)tile)[i] = sum[0] + sum[1];
    }
}

KERNEL void wide_panel_collect(const float *cells, int64_t rows, const float *tile,
                               float *restrict out) {
    Floats sum[LANES] = {{0}};
    for (int64_t i = 0; i < rows; i++, cells += LANES)
        for (int c = 0; c < LANES; c++)
            sum[c] += cells[c] * ((const Floats *)tile)[i];
    for (int c = 0; c < LANES; c++)
        ((Floats *)out)[c] += sum[c];
}

KERNEL void narrow_panel_multiply(Panel panel, int64_t first, int64_t end, const double *v,
                                  double *restrict z) {
    const Doubles in = *(const Doubles *)v;
    for (int64_t i = first; i < end; i++) {
        Half sum = EXACT_ENTRIES(panel, i * LANES) * in.low +
                   EXACT_ENTRIES(panel, i * LANES + 4) * in.high;
        z[i] += (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
}

KERNEL void wide_panel_multiply(Panel panel, int64_t first, int64_t end, const double *v,
                                double *restrict z) {
    const Doubles *in = (const Doubles *)v;
    for (int64_t i = first; i < end; i++) {
        Doubles sum = ((Doubles *)z)[i];
        for (int half = 0; half < LANES; half += 4) {
            Half entries = EXACT_ENTRIES(panel, i * LANES + half);
            for (int c = 0; c < 4; c++)
                add_scaled(&sum, entries[c], &in[half + c]);
        }
        ((Doubles *)z)[i] = sum;
    }
}

KERNEL void narrow_panel_transpose(Panel panel, int64_t first, int64_t end, const double *u,
                                   bool squared, double *restrict out) {
    Doubles sum = *(Doubles *)out;
    for (int64_t i = first; i < end; i++) {
        Doubles entries = {EXACT_ENTRIES(panel, i * LANES), EXACT_ENTRIES(panel, i * LANES + 4)};
        if (squared)
            entries = (Doubles){entries.low * entries.low, entries.high * entries.high};
        add_scaled(&sum, u[i], &entries);
    }
    *(Doubles *)out = sum;
}

KERNEL void wide_panel_transpose(Panel panel, int64_t first, int64_t end, const double *u,
                                 bool squared, double *restrict out) {
    for (int half = 0; half < LANES; half += 4) {
        Doubles sum[4];
        for (int c = 0; c < 4; c++)
            sum[c] = ((Doubles *)out)[half + c];
        for (int64_t i = first; i < end; i++) {
            Half entries = EXACT_ENTRIES(panel, i * LANES + half);
            if (squared)
                entries *= entries;
            for (int c = 0; c < 4; c++)
                add_scaled(&sum[c], entries[c], (const Doubles *)u + i);
        }
        for (int c = 0; c < 4; c++)
            ((Doubles *)out)[half + c] = sum[c];
    }
}

#endif
