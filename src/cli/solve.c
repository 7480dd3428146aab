/* lassotune tune, eval and fit, also as a server's requests. */
#include "cli/job.h"
#include "cli/json.h"
#include "cli/process/heap.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "cli/summary.h"

typedef struct {
    const Observer *observer;
    ProgressView view;
} SolveWatch;

static int on_progress(const lassotune_progress *progress, void *user) {
    SolveWatch *watch = user;
    const Observer *observer = watch->observer;
    signals_respond(SIGNALS_DEFER);
    progress_show(&watch->view, progress);
    bool withdrawn = observer->hook && observer->hook(progress, observer->user);
    return withdrawn || stop_requested();
}

static void on_warning(const char *message, void *user) {
    SolveWatch *watch = user;
    progress_clear(&watch->view);
    console_note(&watch->observer->console, "warning: %s", message);
}

static int solve_check(Job *job, const Invocation *invocation, const Console *console) {
    const lassotune_options *options = invocation->options;
    TRY_EXIT(job_explain_on(
        job, console, lassotune_options_check(job->context, options, invocation->command->name)));
    TRY_EXIT(job_check_output(job, invocation, option_text(options, "output"), console));
    TRY_EXIT(job_check_output(job, invocation, option_text(options, "predictions"), console));
    return job_check_output(job, invocation, option_text(options, "checkpoint"), console);
}

static lassotune_status solve_call(const Invocation *invocation, const lassotune_problem *problem,
                                   lassotune_result **result) {
    switch (invocation->command->bit) {
    case FOR_TUNE:
        return lassotune_tune(problem, invocation->options, result);
    case FOR_EVAL:
        return lassotune_eval(problem, invocation->options, result);
    default:
        return lassotune_fit(problem, invocation->options, result);
    }
}

static void note_interruption(const Console *console, const Invocation *invocation) {
    const char *checkpoint = option_text(invocation->options, "checkpoint");
    if (checkpoint)
        console_note(console, "stopped early; --resume carries on from %s", checkpoint);
    else if (invocation->command->bit == FOR_TUNE)
        console_note(console, "stopped early; with --checkpoint FILE a run can be resumed");
    else
        console_note(console, "stopped early");
}

/* A result that cannot be saved is still printed, so that the work is not lost. */
static int solve_deliver(Job *job, const Invocation *invocation, const lassotune_result *result,
                         const Console *console) {
    const char *path = option_text(invocation->options, "output");
    int saved =
        path ? job_explain_on(job, console, lassotune_result_write(job->context, result, path)) : 0;
    int status = STATUS_OK;
    if (option_flag(invocation->options, "json"))
        status = json_print_result(console, result, NULL);
    else if (console->out)
        summary_print(console->out, result);
    status = job_share_status(job, console_flush(console, status));
    TRY_EXIT(saved);
    if (path && !option_flag(invocation->options, "quiet"))
        console_note(console, "wrote %s", path);
    if (lassotune_result_number(result, "summary/predictions_failed") == 1)
        return console_fail(console, STATUS_FAILURE, "%s was not written",
                            option_text(invocation->options, "predictions"));
    if (status != STATUS_OK || lassotune_result_number(result, "summary/interrupted") != 1)
        return status;
    note_interruption(console, invocation);
    return EXIT_INTERRUPTED;
}

static int solve_run(Job *job, const Invocation *invocation, const lassotune_problem *problem,
                     const Observer *observer) {
    const Console *console = &observer->console;
    SolveWatch watch = {
        observer, progress_open(option_flag(invocation->options, "quiet") ? NULL : console->err)};
    lassotune_context_on_progress(job->context, on_progress, &watch);
    lassotune_context_on_warning(job->context, on_warning, &watch);
    lassotune_context_keep_models_on_root(job->context, true);
    lassotune_result *result = NULL;
    lassotune_status solved = solve_call(invocation, problem, &result);
    signals_respond(SIGNALS_DEFER);
    progress_clear(&watch.view);
    int status = solved == LASSOTUNE_OK ? solve_deliver(job, invocation, result, console)
                                        : job_explain_on(job, console, solved);
    lassotune_result_destroy(result);
    lassotune_context_on_progress(job->context, NULL, NULL);
    job_hear_warnings(job);
    return status;
}

int job_solve(Job *job, const Invocation *invocation, const lassotune_problem *problem,
              const Observer *observer) {
    TRY_EXIT(solve_check(job, invocation, &observer->console));
    return solve_run(job, invocation, problem, observer);
}

int command_solve(const Invocation *invocation, Job *job) {
    TRY_EXIT(solve_check(job, invocation, &job->console));
    lassotune_problem *problem = NULL;
    int status = job_load(job, invocation, &problem);
    heap_prepare();
    /* The run reads these before its first safe point, so until then it is still loading. */
    if (status == STATUS_OK &&
        (option_given(invocation->options, "val") || option_given(invocation->options, "test")))
        signals_respond(SIGNALS_EXIT);
    if (status == STATUS_OK)
        status = solve_run(job, invocation, problem, &(Observer){.console = job->console});
    lassotune_problem_destroy(problem);
    return status;
}
