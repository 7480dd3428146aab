/* Shared by the ways of making a problem. Both are collective. */
#ifndef LASSOTUNE_API_PROBLEM_H
#define LASSOTUNE_API_PROBLEM_H

#include "api/handles.h"

/* Starts the clock of loading. NULL on failure. */
lassotune_problem *problem_begin(lassotune_context *context);

/* Gives the data to all teams and hands over the problem, or destroys it if any rank has failed. */
lassotune_status problem_end(lassotune_context *context, lassotune_problem **problem);

#endif
