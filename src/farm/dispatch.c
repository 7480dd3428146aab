#include "farm/dispatch.h"

#include <stddef.h>

#include "farm/progress_file.h"

/* A batch lasts long beside the wait for a safe point, and shortly beside a checkpoint's interval.
 * It is at most this part of a team's share of what is left, so that the teams end together. */
static const double BATCH_SECONDS = 1, LARGEST_BATCH = 0.25;

static Comm *everyone(const Dispatch *dispatch) {
    return dispatch->job->team.everyone;
}

/* Marks the ledger's models from this one on as finished. */
static void note_finished(Dispatch *dispatch, int64_t first) {
    for (int64_t k = first; k < dispatch->ledger.count; k++) {
        const double *figure = dispatch->ledger.models[k].figure;
        int64_t target = (int64_t)figure[FIGURE_TARGET];
        dispatch->queue.finished[target] = k;
        dispatch->cost_left -= dispatch->cost[target];
        dispatch->cost_done += dispatch->cost[target];
        dispatch->seconds_done += figure[FIGURE_SECONDS];
    }
}

static void take_up(Dispatch *dispatch) {
    Run *job = dispatch->job;
    const Queue *queue = &dispatch->queue;
    dispatch->cost = POOL_NEW(&dispatch->pool, double, queue->count);
    dispatch->idle = POOL_NEW(&dispatch->pool, int, job->team.count);
    settings_list_alphas(&job->settings, &dispatch->pool);
    if (dispatch->pool.error->status != STATUS_OK)
        return;
    for (int team = job->team.count - 1; team > 0; team--)
        dispatch->idle[dispatch->idle_count++] = team_leader(&job->team, team);
    for (int64_t k = 0; k < queue->count; k++)
        dispatch->cost[queue->order[k].target] = target_cost(&queue->order[k]);
    dispatch->cost_left = queue->cost_left;
    if (progress_file_open(job, &dispatch->ledger, &dispatch->board) == STATUS_OK)
        note_finished(dispatch, 0);
    dispatch->cost_done = dispatch->seconds_done = 0;
    dispatch->saved = dispatch->ledger.count;
}

Status dispatch_open(Dispatch *dispatch, Run *job, Alarm *alarm, Error *error) {
    *dispatch = (Dispatch){job, alarm, {.error = error}, .ledger.pool.error = error, .told = -1};
    TRY(queue_open(&dispatch->queue, &job->setup, &job->settings, &dispatch->pool));
    TRY(leaderboard_open(&dispatch->board, &job->setup, &dispatch->pool));
    if (job->comm->rank == COMM_ROOT)
        take_up(dispatch);
    return STATUS_OK;
}

void dispatch_close(Dispatch *dispatch) {
    ledger_release(&dispatch->ledger);
    pool_release(&dispatch->pool);
}

void dispatch_stop(Dispatch *dispatch) {
    dispatch->stopping = true;
    if (!team_is_everyone(&dispatch->job->team))
        alarm_set(dispatch->alarm, everyone(dispatch));
}

/* ---- Harvests ---- */

static void harvest_store(const Harvest *harvest, Record *record) {
    ledger_store(&harvest->ledger, record);
    record_put_matrix(record, "contenders", ITEM_INTEGER, harvest->contenders.items,
                      harvest->contenders.count, 2);
}

/* A team that ran out of memory sends nothing, and has asked to stop. */
static void take_harvest(Dispatch *dispatch, const Record *record) {
    int64_t first = dispatch->ledger.count;
    int64_t cells = 0;
    const Contender *contenders = record_array(record, "contenders", ITEM_INTEGER, &cells);
    if (dispatch->pool.error->status != STATUS_OK ||
        !ledger_load(&dispatch->ledger, record, dispatch->queue.count, false)) {
        dispatch_stop(dispatch);
        return;
    }
    if (cells > 0)
        leaderboard_add(&dispatch->board, contenders, cells / 2);
    note_finished(dispatch, first);
}

void dispatch_gather(Dispatch *dispatch, const Harvest *harvest) {
    Record record = {.pool.error = dispatch->pool.error};
    harvest_store(harvest, &record);
    take_harvest(dispatch, &record);
    record_release(&record);
}

/* What a leader says first. */
typedef struct {
    int64_t stops, contenders;
} Greeting;

void dispatch_report(Comm *everyone, Harvest *harvest, bool stops) {
    Record record = {.pool.error = harvest->ledger.pool.error};
    int64_t bytes = 0;
    mail_send(everyone, COMM_ROOT, &(Greeting){stops, harvest->contenders.count}, sizeof(Greeting));
    const void *floors =
        mail_receive_new(everyone, mail_await(everyone, COMM_ROOT), &record.pool, &bytes);
    if (floors && bytes > 0)
        contenders_prune(&harvest->contenders, floors);
    harvest_store(harvest, &record);
    char *packed = record_pack(&record, &record.pool, &bytes);
    mail_send(everyone, COMM_ROOT, packed, record.pool.error->status == STATUS_OK ? bytes : 0);
    record_release(&record);
}

static void hear_report(Dispatch *dispatch, int leader) {
    Greeting greeting = {0};
    mail_receive(everyone(dispatch), leader, &greeting, sizeof greeting);
    int64_t floor_bytes = dispatch->board.rows * (int64_t)sizeof(RowFloor);
    bool is_long = greeting.contenders * (int64_t)sizeof(Contender) > floor_bytes;
    mail_send(everyone(dispatch), leader, dispatch->board.row_floor, is_long ? floor_bytes : 0);
    Record record = {.pool.error = dispatch->pool.error};
    int64_t bytes = 0;
    char *packed = mail_receive_new(everyone(dispatch), leader, &record.pool, &bytes);
    if (packed && bytes > 0)
        record_unpack(&record, packed, bytes);
    take_harvest(dispatch, &record);
    record_release(&record);
    if (greeting.stops)
        dispatch_stop(dispatch);
    dispatch->busy_count--;
    dispatch->idle[dispatch->idle_count++] = leader;
}

/* ---- Batches ---- */

static bool has_dealt_all(const Dispatch *dispatch) {
    return dispatch->stopping || dispatch->queue.next == dispatch->queue.count;
}

static void fill_batch(Dispatch *dispatch, int64_t most, TargetBatch *batch) {
    Queue *queue = &dispatch->queue;
    double room = dispatch->seconds_done > 0
                      ? BATCH_SECONDS * dispatch->cost_done / dispatch->seconds_done
                      : 0;
    room = lesser(room, LARGEST_BATCH * queue->cost_left / dispatch->job->team.count);
    batch->count = 0;
    batch->floor = dispatch->board.floor;
    while (!dispatch->stopping && batch->count < most) {
        const TargetTally *next = queue_peek(queue, &dispatch->ledger);
        room -= next ? target_cost(next) : 0;
        if (!next || (room < 0 && batch->count > 0))
            return;
        batch->assignment[batch->count++] = queue_take(queue, &dispatch->job->settings);
    }
}

static void feed_idle_teams(Dispatch *dispatch) {
    TargetBatch batch;
    while (dispatch->idle_count > 0) {
        fill_batch(dispatch, MOST_IN_A_BATCH, &batch);
        if (batch.count == 0 && !has_dealt_all(dispatch))
            return;
        mail_send(everyone(dispatch), dispatch->idle[--dispatch->idle_count], &batch,
                  (int64_t)offsetof(TargetBatch, assignment) +
                      batch.count * (int64_t)sizeof(Assignment));
        dispatch->busy_count += batch.count > 0;
    }
}

/* ---- Safe points ---- */

static bool caller_stops(Dispatch *dispatch) {
    const Run *job = dispatch->job;
    lassotune_progress progress = progress_unknown(run_seconds(job));
    progress.finished = dispatch->ledger.count > dispatch->told;
    progress.targets_done = dispatch->told = dispatch->ledger.count;
    progress.targets = dispatch->queue.count;
    if (dispatch->cost_done > 0)
        progress.seconds_left = greater(dispatch->cost_left, 0) * dispatch->seconds_done /
                                dispatch->cost_done / job->team.count;
    return job->caller.progress && job->caller.progress(&progress, job->caller.user) != 0;
}

static void save(Dispatch *dispatch, bool to_stop) {
    if (dispatch->pool.error->status == STATUS_OK)
        progress_file_save(dispatch->job, &dispatch->ledger, &dispatch->board, to_stop);
    dispatch->saved = dispatch->ledger.count;
    dispatch->job->watcher.saved = clock_now();
}

void dispatch_serve(Dispatch *dispatch) {
    Run *job = dispatch->job;
    for (int left = dispatch->busy_count; left > 0; left--) {
        int leader = mail_peek(everyone(dispatch), ANY_SENDER);
        if (leader == NO_MAIL)
            break;
        hear_report(dispatch, leader);
        feed_idle_teams(dispatch);
    }
    bool asked = caller_stops(dispatch);
    bool late = clock_now() - job->watcher.started >= job->settings.checkpoint.max_time;
    job->watcher.out_of_time |= late && !asked && !dispatch->stopping;
    if (dispatch->ledger.count > dispatch->saved &&
        clock_now() - job->watcher.saved >= job->settings.checkpoint.interval)
        save(dispatch, false);
    if (asked || late || dispatch->pool.error->status != STATUS_OK)
        dispatch_stop(dispatch);
    feed_idle_teams(dispatch);
}

/* The coordinator's own team needs no message, and takes one target at a time. It takes its turn
 * after the others, since a dear target would make it slow to serve them. */
void dispatch_next(Dispatch *dispatch, TargetBatch *batch) {
    while (true) {
        dispatch_serve(dispatch);
        fill_batch(dispatch, 1, batch);
        if (batch->count > 0)
            return;
        feed_idle_teams(dispatch);
        if (dispatch->busy_count == 0)
            break;
        mail_nap(everyone(dispatch));
    }
    save(dispatch, dispatch->ledger.count < dispatch->queue.count);
    dispatch_stop(dispatch);
}
