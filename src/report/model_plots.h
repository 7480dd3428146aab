/* Plots of the reported model. Each is empty if the run has nothing to show in it. */
#ifndef LASSOTUNE_REPORT_MODEL_PLOTS_H
#define LASSOTUNE_REPORT_MODEL_PLOTS_H

#include "report/plot.h"
#include "report/result.h"

/* The coefficients of --path against alpha. */
Plot coefficient_path_plot(Page *page, const Result *run);

Plot roc_plot(Page *page, const Result *run);

/* Of the validation rows: y against the prediction, or for a classifier its calibration. */
Plot held_out_plot(Page *page, const Result *run);

#endif
