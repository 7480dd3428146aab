/* The table of searches. The first is the default. */
#include "search/search.h"

extern const Search search_hoag, search_gd, search_adam, search_grid, search_random, search_lhs,
    search_bayes;

static const Search *const SEARCHES[] = {
    &search_line_search, &search_hoag,   &search_gd,  &search_adam,
    &search_grid,        &search_random, &search_lhs, &search_bayes,
};

const Search *search_at(int index) {
    int count = (int)(sizeof SEARCHES / sizeof SEARCHES[0]);
    return index >= 0 && index < count ? SEARCHES[index] : NULL;
}

const char *search_name(int index) {
    const Search *search = search_at(index);
    return search ? search->name : NULL;
}
