/* The search of --alphas. It is not in the table, since --search cannot name it. */
#ifndef LASSOTUNE_SEARCH_LISTED_H
#define LASSOTUNE_SEARCH_LISTED_H

#include "search/search.h"

extern const Search search_listed;

#endif
