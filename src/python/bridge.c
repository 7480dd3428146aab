/* What the Python package needs beside the public API: the program's own reading of options, its
 * summary, report and labels, a safe point at which Python hears of signals, and a store for the
 * folds' models. lassotune/_native.py repeats these signatures. */
#include <stdlib.h>
#include <string.h>

#include "cli/decision.h"
#include "cli/job.h"
#include "cli/summary.h"
#include "options/table.h"
#include "report/sections.h"

/* Each poll takes the interpreter's lock, for which it may have to wait. */
static const double POLL_SECONDS = 0.05;

typedef int Poll(void);

/* One call from Python. */
typedef struct {
    Job job;
    Invocation invocation;
    Poll *poll;
    double polled;
    bool stopped;
    char *text;   /* the latest that was handed out */
    FILE *models; /* writes to `text` while the folds' models are kept */
    size_t models_size;
    Decision decision;
} Session;

/* Collective. With a NULL `comm`, MPI is left alone. A `poll` that returns non-zero stops a run. */
LASSOTUNE_API Session *lassotune_python_open(const MPI_Comm *comm, Poll *poll);
LASSOTUNE_API void lassotune_python_close(Session *session);
LASSOTUNE_API lassotune_context *lassotune_python_context(const Session *session);
LASSOTUNE_API lassotune_options *lassotune_python_options(const Session *session);

/* Collective. Takes a command line as the program would, and checks its outputs. Returns NULL, or
 * what is wrong. All texts last until the session's next call. */
LASSOTUNE_API const char *lassotune_python_parse(Session *session, int count,
                                                 const char *const *words);

/* NULL when memory runs out. */
LASSOTUNE_API const char *lassotune_python_summary(Session *session, lassotune_result *result);
LASSOTUNE_API const char *lassotune_python_report(Session *session, lassotune_result *result,
                                                  const char *title);

/* How `predict --labels` treats a classifier of two classes: the items are its labels, or those of
 * its targets, and its thresholds. Returns NULL, or what is wrong. `threshold` may be NULL. */
LASSOTUNE_API const char *lassotune_python_decide(Session *session, const lassotune_result *model,
                                                  const char *threshold, lassotune_item items[2]);

/* Whether `word` is one of the option's own words, as "logistic" is of "loss". */
LASSOTUNE_API int lassotune_python_is_choice(const char *name, const char *word);

/* A callback in Python would lose the exception of a signal, so the models of the runs between
 * these two calls are kept here. Each has the 64-bit integers evaluation, fold, output and count,
 * and then its intercept, indices and values. 0 and NULL mean that memory has run out. */
LASSOTUNE_API int lassotune_python_keep_fold_models(Session *session);
LASSOTUNE_API const char *lassotune_python_take_fold_models(Session *session, size_t *size);

static int on_progress(const lassotune_progress *progress, void *user) {
    (void)progress;
    Session *session = user;
    if (!session->stopped && clock_now() - session->polled >= POLL_SECONDS) {
        session->stopped = session->poll() != 0;
        session->polled = clock_now();
    }
    return session->stopped;
}

Session *lassotune_python_open(const MPI_Comm *comm, Poll *poll) {
    Session *session = calloc(1, sizeof *session);
    if (!session)
        return NULL;
    Job *job = &session->job;
    meter_reset(&job->meter);
    job->comm = comm_alone(&job->error, &job->meter);
    if (!comm)
        lassotune_context_create_local(&job->context);
    else if (comm_open(&job->comm, *comm, &job->error, &job->meter) == STATUS_OK)
        lassotune_context_create(*comm, &job->context);
    if (!job->context) {
        lassotune_python_close(session);
        return NULL;
    }
    session->poll = poll;
    session->polled = clock_now();
    lassotune_context_on_progress(job->context, on_progress, session);
    return session;
}

void lassotune_python_close(Session *session) {
    pool_release(&session->decision.pool);
    invocation_release(&session->invocation);
    lassotune_context_destroy(session->job.context);
    comm_close(&session->job.comm);
    if (session->models)
        (void)fclose(session->models);
    free(session->text);
    free(session);
}

lassotune_context *lassotune_python_context(const Session *session) {
    return session->job.context;
}

lassotune_options *lassotune_python_options(const Session *session) {
    return session->invocation.options;
}

static FILE *open_text(Session *session, size_t *length) {
    free(session->text);
    session->text = NULL;
    return open_memstream(&session->text, length);
}

static const char *check_outputs(Session *session) {
    Job *job = &session->job;
    const Invocation *invocation = &session->invocation;
    size_t length = 0;
    Console console = {.err = open_text(session, &length)};
    static const char *const OUTPUTS[] = {"output", "predictions", "checkpoint"};
    bool refused = false;
    for (size_t k = 0; !refused && k < sizeof OUTPUTS / sizeof *OUTPUTS; k++)
        refused = job_check_output(job, invocation, option_text(invocation->options, OUTPUTS[k]),
                                   &console) != STATUS_OK;
    bool told = console.err && fclose(console.err) == 0;
    if (!refused)
        return NULL;
    return told ? session->text : "out of memory";
}

const char *lassotune_python_parse(Session *session, int count, const char *const *words) {
    Error parsing = {0};
    invocation_release(&session->invocation);
    invocation_parse(&session->invocation, count, words, (Origin){0}, &parsing);
    session->invocation.pool.error = &session->job.error;
    if (job_agree_on_options(&session->job, &session->invocation, &parsing) != STATUS_OK)
        return session->job.error.message;
    return check_outputs(session);
}

const char *lassotune_python_summary(Session *session, lassotune_result *result) {
    size_t length = 0;
    FILE *file = open_text(session, &length);
    if (!file)
        return NULL;
    summary_print(file, result);
    return fclose(file) == 0 ? session->text : NULL;
}

const char *lassotune_python_report(Session *session, lassotune_result *result, const char *title) {
    Error error = {0};
    Pool pool = {.error = &error};
    Page page = {.pool = &pool};
    document_write(&page, title, (Results){&(Result){"(in memory)", result}, 1}, NULL, 0);
    free(session->text);
    session->text = error.status == STATUS_OK ? strndup(page.bytes, (size_t)page.length) : NULL;
    pool_release(&pool);
    return session->text;
}

const char *lassotune_python_decide(Session *session, const lassotune_result *model,
                                    const char *threshold, lassotune_item items[2]) {
    Decision *decision = &session->decision;
    decision->pool.error = &session->job.error;
    if (decision_open(decision, model, threshold) != STATUS_OK)
        return session->job.error.message;
    items[0] = decision->names;
    items[1] = (lassotune_item){
        "thresholds", LASSOTUNE_REAL, 1, {decision_width(decision), 1}, decision->thresholds};
    return NULL;
}

int lassotune_python_is_choice(const char *name, const char *word) {
    const Option *option = option_at(option_index(name));
    return option && option_has_word(option, word);
}

static void write_fold_model(const lassotune_fold_model *model, void *file) {
    const int64_t heading[] = {model->evaluation, model->fold, model->output, model->count};
    (void)fwrite(heading, sizeof heading, 1, file);
    (void)fwrite(&model->intercept, sizeof model->intercept, 1, file);
    (void)fwrite(model->indices, sizeof *model->indices, (size_t)model->count, file);
    (void)fwrite(model->values, sizeof *model->values, (size_t)model->count, file);
}

int lassotune_python_keep_fold_models(Session *session) {
    session->models = open_text(session, &session->models_size);
    if (session->models)
        lassotune_context_on_fold_model(session->job.context, write_fold_model, session->models);
    return session->models != NULL;
}

const char *lassotune_python_take_fold_models(Session *session, size_t *size) {
    lassotune_context_on_fold_model(session->job.context, NULL, NULL);
    bool is_whole = !ferror(session->models);
    is_whole &= fclose(session->models) == 0;
    session->models = NULL;
    *size = session->models_size;
    return is_whole ? session->text : NULL;
}
