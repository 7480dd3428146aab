/* Counting the entries of a text without keeping them. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_CENSUS_H
#define LASSOTUNE_IO_TEXT_TEXT_CENSUS_H

#include "io/text/text_reader.h"

/* Collective. As text_load, but the entries go to options->census. If that is full before the end,
 * which only a lone rank may ask for, the dataset is that of the rows so far. */
Status text_census(TextReader *reader);

#endif
