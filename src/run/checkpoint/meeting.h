/* The safe points of a run whose classes lie on several teams. Each team passes safe points of its
 * own, so all meet only now and then, by the clock: a team at its next safe point, or at once if it
 * has finished its pass. A meeting leaves the solvers as they were. */
#ifndef LASSOTUNE_RUN_CHECKPOINT_MEETING_H
#define LASSOTUNE_RUN_CHECKPOINT_MEETING_H

#include "run/state/state.h"

/* Not collective. The teams of a run, whose solver's warnings wait from now on for a meeting. */
ClassTeams meetings_begin(Run *run);

/* Collective over a team. Takes the place of watch_solve. */
Status meet_when_due(Watcher *watcher);

/* Not collective. A Comm's `warn` that keeps the last warning in its listener, which has room for
 * ERROR_MESSAGE_SIZE bytes. */
void hold_warning(const char *message, void *listener);

/* Not collective. Lets the team's warnings go to the caller again, without waiting for a meeting.
 */
void meetings_release_warnings(Run *run);

#endif
