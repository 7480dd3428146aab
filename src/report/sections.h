/* The parts of the HTML page. Each writes nothing if the runs have nothing for it. */
#ifndef LASSOTUNE_REPORT_SECTIONS_H
#define LASSOTUNE_REPORT_SECTIONS_H

#include "report/plot.h"
#include "report/result.h"

/* The whole page. `title` may be NULL; `extras` are plots that came from tables. */
void document_write(Page *page, const char *title, Results runs, const Plot *extras,
                    int extra_count);

/* What was run, any warning, and the main numbers. */
void summary_write(Page *page, const Result *run);

/* One row a run. */
void overview_write(Page *page, Results runs);

/* These are <figure> elements. */
void settings_write(Page *page, const Result *run);
void coefficients_write(Page *page, const Result *run);
void alphas_write(Page *page, const Result *run);  /* of blocks and of classes */
void targets_write(Page *page, const Result *run); /* several, if there are many targets */
void confusion_write(Page *page, const Result *run);
void phases_write(Page *page, const Result *run);

/* Entries, rounds, bytes and memory of each rank, inside the figure of the phases. */
void counters_write(Page *page, const Result *run);

/* Speed-up and efficiency, for runs of equal settings on different rank counts. */
void scaling_write(Page *page, Results runs);

#endif
