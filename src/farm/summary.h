/* The result of many targets, and the warnings that sum up theirs. The items are described in
 * docs/results.md. */
#ifndef LASSOTUNE_FARM_SUMMARY_H
#define LASSOTUNE_FARM_SUMMARY_H

#include "farm/dispatch.h"

/* On the coordinator. Fails if every target did. */
Status summary_store(const Dispatch *dispatch, Record *record);

#endif
