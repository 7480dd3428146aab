/* One call of tune, eval or fit, as every rank sees it. */
#ifndef LASSOTUNE_RUN_STATE_STATE_H
#define LASSOTUNE_RUN_STATE_STATE_H

#include "run/setup/setup.h"
#include "run/setup/team.h"
#include "run/state/survey.h"
#include "run/state/warm_starts.h"

typedef struct {
    Comm *everyone;
    lassotune_progress_callback *progress; /* or NULL */
    void *user;
    bool models_on_root; /* of many targets, the other ranks need only the scalars */
    lassotune_fold_model_callback *fold_model; /* or NULL */
    void *fold_model_user;
} Caller;

/* What a caller is told where no evaluation is known. */
static inline lassotune_progress progress_unknown(double seconds) {
    return (lassotune_progress){.alpha = NAN,
                                .value = NAN,
                                .slope = NAN,
                                .gap = NAN,
                                .best_alpha = NAN,
                                .best_value = NAN,
                                .seconds = seconds,
                                .seconds_left = NAN};
}

typedef struct Run Run;

/* See checkpoint/meeting.h. */
typedef struct {
    double due, passed; /* on the clock: the next meeting, and this team's last safe point */
    double stretch;     /* the seconds from the safe point before that one */
    Status verdict;     /* of the last one; a stop or a failure ends them */
    char warning[ERROR_MESSAGE_SIZE], last_warning[ERROR_MESSAGE_SIZE];
} Meetings;

/* Decides at safe points whether to go on, and when to write a checkpoint. */
struct Watcher {
    Run *run;
    double started, saved;  /* on the clock */
    double earlier_seconds; /* of the search before it was resumed */
    const Hyper *solving;   /* the point in hand, or NULL */
    bool cannot_write;      /* the latest checkpoint failed, and the user has been told */
    bool can_save;          /* the run has begun, and an earlier checkpoint has been read */
    bool out_of_time;
    Meetings meetings;
};

/* See repeats.h. */
typedef struct {
    Pool pool;
    Run *later; /* the repeats after the run's own */
    int later_count;
    bool on_teams;          /* each team solves some, and `teams` tells which */
    ClassTeams teams;       /* a repeat is a batch */
    double later_empty_sum; /* of the empty model's values on their folds */
    /* Of the last evaluation, for a penalty with an alpha a column: */
    Coefficient *column_slopes;
    int64_t column_count;
} Repeats;

struct Run {
    Caller caller;
    const Source *source;
    Team team;
    Comm *comm; /* the team's, as the setup's is; or that of all teams, if they share the search */
    Settings settings;
    Setup setup;
    Solver solver;
    Study study;
    bool alpha_is_settled; /* tune takes the given point in place of a search */
    double alpha_max;
    double curvature;     /* of the loss along the first column to enter */
    double row_curvature; /* of the loss in z: its bound, or else its mean at the empty model */
    double empty_objective;
    Survey survey; /* taken when it is first needed; at once if there is a second hyperparameter */
    Journal journal;
    int in_hand; /* the polished entry that the solver holds, or NO_ENTRY */
    double *ordered_point;
    WarmStarts starts;
    Watcher watcher;
    Repeats repeats;
    Run *first; /* the run of which this is a later repeat, or NULL */
};

/* How a run ended. Entries are of the journal, or NO_ENTRY. */
typedef struct {
    int entry, lasso_entry;
    char stop_reason[16];
} Ending;

/* The alpha that the settings give; NaN if they give none. */
static inline double run_given_alpha(const Run *run) {
    const Settings *settings = &run->settings;
    if (settings->files.alphas)
        return run->setup.inputs.file_alpha;
    return isnan(settings->alpha_ratio)
               ? settings->alpha
               : settings->alpha_ratio * (run->alpha_max > 0 ? run->alpha_max : 1);
}

static inline bool run_spans_teams(const Run *run) {
    return run->comm != run->setup.comm;
}

/* Collective. Teams have different members, and might round differently. */
static inline Status run_survey(Run *run) {
    Status status = survey_take(&run->survey, &run->solver.set, run->setup.plan.judged);
    if (!run_spans_teams(run))
        return status;
    comm_broadcast(run->comm, &run->survey, sizeof run->survey, COMM_ROOT);
    return comm_agree(run->comm);
}

/* Of the loss along the smallest column surveyed. */
static inline double run_least_curvature(const Run *run) {
    return lesser(run->survey.least_square * run->row_curvature, run->curvature);
}

/* What a Penalty's functions of its second hyperparameter take, where the loss has this curvature.
 */
static inline double run_second_unit(const Run *run, double curvature) {
    return run->settings.penalty->second_is_slope && run->alpha_max > 0 ? run->alpha_max
                                                                        : curvature;
}

static inline bool run_classifies(const Run *run) {
    return run->settings.loss->classifies || loss_has_classes(run->settings.loss);
}

/* Whether the rows' own terms of the criterion are known, which they are not where few rows stand
 * for many. */
static inline bool run_knows_rows(const Run *run) {
    return run->setup.compressed.rows == 0;
}

/* What a value's differences and slopes are judged against. */
static inline double run_value_size(const Run *run, double value) {
    const Loss *loss = &run->setup.loss;
    return loss->reported_factor *
           loss_size(loss,
                     fabs(value + run->setup.plan.value_scale.offset) / loss->reported_factor);
}

/* The standard error of the difference of two values. Without the rows it is that of Gaussian
 * errors, where a gain g comes from predictions whose squared change is about g. */
static inline double run_paired_error(const Run *run, const Outcome *a, const Outcome *b) {
    return run_knows_rows(run) ? paired_error(&a->rows, &b->rows)
                               : 2 * sqrt(fabs(a->value - b->value) * lesser(a->value, b->value) /
                                          run->setup.validated_rows);
}

/* Of the search, before a resumption too. */
static inline double run_seconds(const Run *run) {
    return run->watcher.earlier_seconds + clock_now() - run->watcher.started;
}

#endif
