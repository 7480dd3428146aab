/* Simulated genotypes as a PLINK set. */
#ifndef LASSOTUNE_IO_SIMULATE_PLINK_H
#define LASSOTUNE_IO_SIMULATE_PLINK_H

#include "data/simulate/simulate.h"
#include "io/common/output.h"

/* A set whose files are not yet in place. Start it zeroed. Nothing here is collective. */
typedef struct {
    Draft fam, bim, bed;
    int64_t entries; /* calls that do not stand for 0 */
} PlinkDrafts;

/* The simulation has been started, and its pool takes the buffers and any failure. */
Status plink_drafts_write(PlinkDrafts *drafts, const char *bed, Simulation *simulation);

/* Puts the files in place, or removes them if a failure has been recorded. */
void plink_drafts_close(PlinkDrafts *drafts, const Error *error);

#endif
