/* The default search of the elastic net. It is in no table, as it starts from the tuned Lasso: x[0]
 * is its log alpha, and x[1] the log of a ridge that would pull on its coefficients as hard. */
#ifndef LASSOTUNE_SEARCH_VALLEY_H
#define LASSOTUNE_SEARCH_VALLEY_H

#include "search/search.h"

extern const Search search_valley;

#endif
