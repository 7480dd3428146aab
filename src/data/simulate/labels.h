/* Many labels on a design of words. Each label is a pure function of the recipe and its number. */
#ifndef LASSOTUNE_DATA_SIMULATE_LABELS_H
#define LASSOTUNE_DATA_SIMULATE_LABELS_H

#include "data/dataset.h"
#include "data/simulate/simulate.h"

/* Collective. Gives the outline its targets, and puts their keywords under "truth/keywords". */
Status simulation_make_labels(Simulation *simulation, Comm *comm, Dataset *outline, Record *truth);

#endif
