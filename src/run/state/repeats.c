#include "run/state/repeats.h"

#include <stdlib.h>

static int batches_a_repeat(const Run *run) {
    return run->study.multiclass ? run->study.multiclass->batches.count : 1;
}

int repeats_batches(const Run *run) {
    return repeat_count(run) * batches_a_repeat(run);
}

/* Ends a pass over this team's repeats. */
static Status meet(const Run *run, Status status) {
    return run->repeats.on_teams ? class_teams_meet(&run->repeats.teams, status) : status;
}

bool repeats_are_cheap(const Run *run) {
    bool is_cheap = working_set_is_cheap(&run->solver.set);
    if (run->repeats.on_teams)
        comm_broadcast(run->comm, &is_cheap, sizeof is_cheap, COMM_ROOT);
    return is_cheap;
}

Status repeats_pass_through(const Run *run, const Hyper *hyper, Goal goal) {
    Status status = STATUS_OK;
    for (int r = 0; status == STATUS_OK && r < repeat_count(run); r++)
        if (repeat_is_own(run, r))
            status = study_pass_through(&repeat_at(run, r)->study, hyper, goal);
    return meet(run, status);
}

/* ---- Snapshots ---- */

/* It owns nothing. */
static Snapshot view_of_repeat(const Run *run, const Snapshot *snapshot, int repeat) {
    int first = repeat * batches_a_repeat(run);
    Snapshot view = *snapshot_batch(snapshot, first);
    view.later_count = batches_a_repeat(run) - 1;
    view.later = view.later_count > 0 ? snapshot->later + first : NULL;
    return view;
}

static Status restore_own(const Run *run, const Snapshot *snapshot, const Hyper *hyper) {
    for (int r = 0; r < repeat_count(run); r++) {
        Snapshot view = view_of_repeat(run, snapshot, r);
        if (repeat_is_own(run, r))
            TRY(study_restore(&repeat_at(run, r)->study, &view, hyper));
    }
    return STATUS_OK;
}

/* The first team holds all of a snapshot that came from a checkpoint. */
Status repeats_restore(const Run *run, const Snapshot *snapshot, const Hyper *hyper) {
    if (!run->repeats.on_teams)
        return restore_own(run, snapshot, hyper);
    Pool scratch = {.error = run->comm->error};
    Snapshot *own = POOL_NEW(&scratch, Snapshot, repeat_count(run));
    Status status = comm_agree(run->comm);
    if (status == STATUS_OK)
        status = class_teams_hand_out(&run->repeats.teams, snapshot, own);
    if (status == STATUS_OK) {
        own->later = own + 1;
        status = meet(run, restore_own(run, own, hyper));
    }
    for (int r = 0; own && r < repeat_count(run); r++)
        snapshot_release(&own[r]);
    pool_release(&scratch);
    return status;
}

/* Moves a study's batches into their places among the later ones of the whole snapshot. */
static void move_batches(Snapshot *from, int first, Snapshot *later) {
    for (int b = 0; b < from->later_count; b++)
        later[first + b] = from->later[b];
    from->later_count = 0;
    if (first > 0)
        later[first - 1] = *from;
}

Status repeats_take(const Run *run, Snapshot *snapshot, const Hyper *hyper) {
    if (repeat_count(run) == 1)
        return study_take(&run->study, snapshot, hyper);
    snapshot_release(snapshot);
    *snapshot = (Snapshot){.pool.error = run->comm->error, .shared = {hyper->alpha, hyper->second}};
    if (repeat_is_own(run, 0))
        TRY(study_take(&run->study, snapshot, hyper));
    Snapshot *later = POOL_NEW(&snapshot->pool, Snapshot, repeats_batches(run) - 1);
    TRY(run->comm->error->status);
    move_batches(snapshot, 0, later);
    snapshot->later = later;
    snapshot->later_count = repeats_batches(run) - 1;
    for (int r = 1; r < repeat_count(run); r++) {
        Snapshot taken = {0};
        if (repeat_is_own(run, r))
            study_take(&repeat_at(run, r)->study, &taken, hyper);
        move_batches(&taken, r * batches_a_repeat(run), later);
    }
    return run->comm->error->status;
}

Status repeats_collect(const Run *run, const Snapshot *from, Snapshot *to) {
    if (run->repeats.on_teams)
        return class_teams_collect(&run->repeats.teams, from, to);
    for (int r = 0; r < repeat_count(run); r++, to += batches_a_repeat(run)) {
        Snapshot view = view_of_repeat(run, from, r);
        TRY(class_teams_collect(&repeat_at(run, r)->study.multiclass->batches.teams, &view, to));
    }
    return STATUS_OK;
}

/* ---- Evaluations. Sums run in the order of the repeats, whichever teams have solved them. ---- */

typedef struct {
    int64_t id, repeat;
    double slope;
} ColumnSlope;

/* One evaluation. The arrays are by repeat. */
typedef struct {
    Pool pool;
    Run *run;
    const Hyper *hyper;
    const Request *request; /* NULL for the probe */
    Outcome *outcomes;
    double *parts, *slopes;
    ColumnSlope *columns;
    int64_t column_count;
} RepeatPass;

static int folds_of(const Run *run, int repeat) {
    return repeat_at(run, repeat)->setup.plan.scored;
}

/* One of many targets may have lost more folds in one repeat than in another. */
static double share_of(const Run *run, int repeat) {
    return (double)folds_of(run, repeat) / run->journal.parts;
}

static Status list_own_slopes(const Run *run, Pool *pool, Coefficient **list, int64_t *count) {
    const WorkingSet *set = &run->solver.set;
    return working_set_list(set, working_set_field(set, FIELD_HYPERGRADIENT, 0), pool, list, count);
}

/* Collective over the team, like the next. */
static Status note_columns(RepeatPass *pass, int repeat) {
    Coefficient *list = NULL;
    int64_t count = 0;
    TRY(list_own_slopes(repeat_at(pass->run, repeat), &pass->pool, &list, &count));
    pass->columns =
        POOL_RESIZE(&pass->pool, pass->columns, ColumnSlope, pass->column_count + count);
    for (int64_t k = 0; pass->columns && k < count; k++)
        pass->columns[pass->column_count++] =
            (ColumnSlope){list[k].id, repeat, share_of(pass->run, repeat) * list[k].value};
    return comm_agree(pass->run->setup.comm);
}

static Status evaluate_own(RepeatPass *pass) {
    const Run *run = pass->run;
    double *parts = pass->parts;
    for (int r = 0; r < repeat_count(run); parts += folds_of(run, r++)) {
        const Study *study = &repeat_at(run, r)->study;
        if (!repeat_is_own(run, r))
            continue;
        if (!pass->request) {
            TRY(study_probe(study, pass->hyper, &pass->outcomes[r], parts));
            continue;
        }
        Request request = *pass->request;
        request.model_gap = r == 0 ? request.model_gap : 0;
        TRY(study_evaluate(study, pass->hyper, request, &pass->outcomes[r], parts));
        for (int64_t s = 0, ratios = run->journal.ratios; s < ratios; s++)
            pass->slopes[r * ratios + s] = study->slopes[s];
        if (run->settings.penalty->per_column)
            TRY(note_columns(pass, r));
    }
    return STATUS_OK;
}

static void tell_other_teams(const RepeatPass *pass) {
    const Run *run = pass->run;
    int64_t ratios = run->journal.ratios;
    double *parts = pass->parts;
    for (int r = 0; r < repeat_count(run); parts += folds_of(run, r++)) {
        int leader = team_leader(&run->team, repeat_team(run, r));
        comm_broadcast(run->comm, &pass->outcomes[r], sizeof(Outcome), leader);
        comm_broadcast(run->comm, parts, folds_of(run, r) * (int64_t)sizeof *parts, leader);
        if (ratios > 0)
            comm_broadcast(run->comm, pass->slopes + r * ratios, ratios * (int64_t)sizeof(double),
                           leader);
    }
}

/* Work and sensitivity are means too, so that a search decides as it would on one repeat. */
static void add_outcome(Outcome *sum, const Outcome *one, double share) {
    sum->value += share * one->value;
    for (int k = 0; k < MAX_SHARED; k++)
        sum->gradient[k] += share * one->gradient[k];
    for (int k = 0; k < SKETCH_SUMS; k++)
        sum->rows.sum[k] += share * one->rows.sum[k];
    sum->accuracy += share * one->accuracy;
    sum->sensitivity += share * one->sensitivity;
    sum->work += share * one->work;
    sum->gap = isnan(one->gap) || one->gap > sum->gap ? one->gap : sum->gap;
    sum->support_size = greater(one->support_size, sum->support_size);
    sum->decrement = greater(one->decrement, sum->decrement);
    sum->met &= one->met;
    sum->capped |= one->capped;
}

static void average(const RepeatPass *pass, Outcome *outcome) {
    const Run *run = pass->run;
    int64_t ratios = run->journal.ratios;
    *outcome = pass->outcomes[0];
    outcome->value = outcome->accuracy = outcome->sensitivity = outcome->work = 0;
    outcome->rows = (RowSketch){{0}};
    for (int k = 0; k < MAX_SHARED; k++)
        outcome->gradient[k] = 0;
    for (int s = 0; s < ratios; s++)
        run->study.slopes[s] = 0;
    double *parts = pass->parts;
    for (int r = 0; r < repeat_count(run); r++) {
        add_outcome(outcome, &pass->outcomes[r], share_of(run, r));
        for (int s = 0; s < ratios; s++)
            run->study.slopes[s] += share_of(run, r) * pass->slopes[r * ratios + s];
        for (int k = 0; k < folds_of(run, r); k++)
            *parts++ *= share_of(run, r);
    }
}

static int by_column_and_repeat(const void *left, const void *right) {
    const ColumnSlope *a = left;
    const ColumnSlope *b = right;
    return a->id != b->id ? sorted_compare(a, b) : sorted_compare(&a->repeat, &b->repeat);
}

static Status add_up_columns(RepeatPass *pass) {
    Run *run = pass->run;
    Repeats *repeats = &run->repeats;
    void *all = NULL;
    int64_t count = 0;
    TRY(comm_concatenate(run->comm, &pass->pool, pass->columns,
                         run->setup.comm->rank == COMM_ROOT ? pass->column_count : 0,
                         sizeof(ColumnSlope), &all, &count));
    qsort(all, (size_t)count, sizeof(ColumnSlope), by_column_and_repeat);
    const ColumnSlope *terms = all;
    pool_free(&repeats->pool, repeats->column_slopes);
    Coefficient *sums = repeats->column_slopes = POOL_NEW(&repeats->pool, Coefficient, count);
    repeats->column_count = 0;
    for (int64_t k = 0; sums && k < count; k++) {
        repeats->column_count += k == 0 || terms[k].id != terms[k - 1].id;
        sums[repeats->column_count - 1].id = terms[k].id;
        sums[repeats->column_count - 1].value += terms[k].slope;
    }
    return comm_agree(run->comm);
}

static Status evaluate_all(RepeatPass *pass, Outcome *outcome) {
    const Run *run = pass->run;
    pass->outcomes = POOL_NEW(&pass->pool, Outcome, repeat_count(run));
    pass->slopes = POOL_NEW(&pass->pool, double, (int64_t)repeat_count(run) * run->journal.ratios);
    TRY(comm_agree(run->comm));
    TRY(meet(run, evaluate_own(pass)));
    if (run->repeats.on_teams)
        tell_other_teams(pass);
    average(pass, outcome);
    return run->settings.penalty->per_column ? add_up_columns(pass) : STATUS_OK;
}

static Status make_pass(Run *run, const Hyper *hyper, const Request *request, Outcome *outcome,
                        double *parts) {
    RepeatPass pass = {{.error = run->comm->error}, run, hyper, request, .column_count = 0};
    pass.parts = parts;
    Status status = evaluate_all(&pass, outcome);
    pool_release(&pass.pool);
    return status;
}

Status repeats_evaluate(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                        double *parts) {
    return repeat_count(run) == 1 ? study_evaluate(&run->study, hyper, request, outcome, parts)
                                  : make_pass(run, hyper, &request, outcome, parts);
}

Status repeats_probe(Run *run, const Hyper *hyper, Outcome *outcome, double *parts) {
    return repeat_count(run) == 1 ? study_probe(&run->study, hyper, outcome, parts)
                                  : make_pass(run, hyper, NULL, outcome, parts);
}

Status repeats_list_column_slopes(const Run *run, Pool *pool, Coefficient **list, int64_t *count) {
    if (repeat_count(run) == 1)
        return list_own_slopes(run, pool, list, count);
    *list = run->repeats.column_slopes;
    *count = run->repeats.column_count;
    return STATUS_OK;
}
