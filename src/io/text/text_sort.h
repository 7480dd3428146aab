/* Reading all of a text file into a sorter. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_SORT_H
#define LASSOTUNE_IO_TEXT_TEXT_SORT_H

#include "data/tally.h"
#include "io/entries/sorter.h"
#include "io/text/text_reader.h"

/* Collective. Fills the dataset of a reader that has been started, but for its entries. They go to
 * `sorter`, with rows and indices swapped if `transposes`, and this rank's are added to `tally`. */
Status text_sort(TextReader *reader, Sorter *sorter, bool transposes, CellTally *tally);

#endif
