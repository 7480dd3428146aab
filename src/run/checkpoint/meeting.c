#include "run/checkpoint/meeting.h"

#include <stdio.h>
#include <string.h>

#include "run/checkpoint/watch.h"

/* A meeting waits for the team whose next safe point is farthest off. So meetings are many such
 * stretches apart, within these seconds. */
static const double STRETCHES_APART = 20, LEAST_INTERVAL = 0.5, MOST_INTERVAL = 3;

enum { SAYS_BUSY, SAYS_FAILED, SAYS_STRETCH, SAYS_WARNER, SAYS_COUNT };

void hold_warning(const char *message, void *listener) {
    (void)snprintf(listener, ERROR_MESSAGE_SIZE, "%s", message);
}

/* Collective over all teams, like the next two. They often have the same to say. */
static void pass_on_warning(Run *run, int warner) {
    Meetings *meetings = &run->watcher.meetings;
    comm_broadcast(run->comm, meetings->warning, sizeof meetings->warning, warner);
    if (strcmp(meetings->warning, meetings->last_warning) != 0)
        comm_warn(run->comm, "%s", meetings->warning);
    memcpy(meetings->last_warning, meetings->warning, sizeof meetings->warning);
    meetings->warning[0] = '\0';
}

/* It is a safe point of the run only while some team is within its pass. */
static Status meet(Watcher *watcher, bool is_busy, bool *any_busy) {
    Run *run = watcher->run;
    Meetings *meetings = &watcher->meetings;
    double said[SAYS_COUNT] = {[SAYS_BUSY] = is_busy,
                               [SAYS_FAILED] = run->comm->error->status != STATUS_OK,
                               [SAYS_STRETCH] = is_busy ? meetings->stretch : 0,
                               [SAYS_WARNER] = meetings->warning[0] ? run->comm->rank : -1};
    comm_reduce(run->comm, COMM_MAX, said, SAYS_COUNT);
    if (said[SAYS_WARNER] >= 0)
        pass_on_warning(run, (int)said[SAYS_WARNER]);
    *any_busy = said[SAYS_BUSY] > 0;
    meetings->verdict = said[SAYS_FAILED] > 0 ? comm_agree(run->comm)
                        : *any_busy           ? watch_solve(watcher)
                                              : STATUS_OK;
    meetings->passed = clock_now();
    if (*any_busy)
        meetings->due =
            meetings->passed +
            lesser(greater(STRETCHES_APART * said[SAYS_STRETCH], LEAST_INTERVAL), MOST_INTERVAL);
    return meetings->verdict;
}

/* A team whose pass was ended by a meeting has nobody left to wait for. */
static Status meet_until_all_are_done(Watcher *watcher, Status status) {
    for (bool any_busy = true; any_busy && watcher->meetings.verdict == STATUS_OK;)
        status = meet(watcher, false, &any_busy);
    return status;
}

Status meet_when_due(Watcher *watcher) {
    Meetings *meetings = &watcher->meetings;
    Comm *team = watcher->run->setup.comm;
    TRY(meetings->verdict);
    meetings->stretch = clock_now() - meetings->passed;
    meetings->passed += meetings->stretch;
    bool calls = meetings->passed >= meetings->due || team->error->status != STATUS_OK;
    return comm_total_integer(team, COMM_MAX, calls) ? meet(watcher, true, &(bool){false})
                                                     : STATUS_OK;
}

ClassTeams meetings_begin(Run *run) {
    Team *team = &run->team;
    if (run_spans_teams(run)) {
        run->watcher.meetings = (Meetings){.passed = clock_now()};
        team->comm->warn = hold_warning;
        team->comm->listener = run->watcher.meetings.warning;
    }
    return (ClassTeams){run->comm,
                        team->comm,
                        &team->place.all,
                        team->count,
                        team->index,
                        meet_until_all_are_done,
                        .watcher = &run->watcher};
}

void meetings_release_warnings(Run *run) {
    run->team.comm->warn = run->team.everyone->warn;
    run->team.comm->listener = run->team.everyone->listener;
}
