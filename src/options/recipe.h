/* The options of `simulate`. */
#ifndef LASSOTUNE_OPTIONS_RECIPE_H
#define LASSOTUNE_OPTIONS_RECIPE_H

#include "data/simulate/simulate.h"
#include "lassotune/lassotune.h"

/* Not collective. Warns of options that the design does not use. */
Status recipe_resolve(Recipe *recipe, const Comm *comm, const lassotune_options *options);

#endif
