/* Safe points: progress reports, requests to stop, and the timing of checkpoints. */
#ifndef LASSOTUNE_RUN_CHECKPOINT_WATCH_H
#define LASSOTUNE_RUN_CHECKPOINT_WATCH_H

#include "run/state/state.h"

/* Collective. Tells the caller of progress, and returns STATUS_STOPPED if any rank wants to stop.
 */
Status watch_solve(Watcher *watcher);
Status watch_finished_evaluation(Watcher *watcher);

/* Collective over everyone, once the team is done. The ranks that stand by call it at the start,
 * and take part in every safe point from within it. */
void watch_until_done(Run *run);

#endif
