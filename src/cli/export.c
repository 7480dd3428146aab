/* lassotune export RESULT */
#include <inttypes.h>
#include <string.h>

#include "cli/job.h"
#include "io/common/output.h"
#include "report/score_table.h"

enum { BYTES_AT_ONCE = 1 << 16 };

typedef struct {
    const Console *console;
    const char *path; /* NULL for the console */
    Draft draft;
    Page page; /* what is yet to be written */
} Export;

/* The console's errors are reported when the program ends. */
static Status flush_page(Export *export) {
    Page *page = &export->page;
    TRY(page->pool->error->status);
    if (export->path)
        TRY(draft_append(&export->draft, page->bytes, page->length));
    else
        (void)fwrite(page->bytes, 1, (size_t)page->length, export->console->out);
    page->length = 0;
    return STATUS_OK;
}

static void warn_of_ids(const Console *console, DoubtfulIds ids) {
    if (ids.places.count > 0)
        console_note(console,
                     "warning: %" PRId64 " variants go by their place, such as %s; if the .bim has "
                     "'.' for their ids, plink2 needs --set-missing-var-ids @:#",
                     ids.places.count, ids.places.example);
    if (ids.repeats.count > 0)
        console_note(console,
                     "warning: %" PRId64 " variants share their id with another, such as %s; "
                     "predict tells them apart, but plink2 --score cannot",
                     ids.repeats.count, ids.repeats.example);
}

static Status write_plink_score(Export *export, const Result *run) {
    Page *page = &export->page;
    Error *error = page->pool->error;
    ModelVariants variants = model_variants(page, run);
    double *weights = POOL_NEW(page->pool, double, variants.models);
    TRY(error->status);
    if (!variants.names)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s holds no model of PLINK genotypes, which --format plink-score needs",
                         run->path);
    if (export->path)
        TRY(draft_open(&export->draft, error, export->path));
    warn_of_ids(export->console, score_table_check_ids(page, &variants));
    score_table_write_header(page, run, &variants);
    for (int64_t effect = 0; effect < variants.effect_count;) {
        effect = score_table_write_line(page, &variants, effect, weights);
        if (page->length >= BYTES_AT_ONCE)
            TRY(flush_page(export));
    }
    TRY(flush_page(export));
    return export->path ? draft_commit(&export->draft) : STATUS_OK;
}

int command_export(const Invocation *invocation, Job *job) {
    const char *path = option_text(invocation->options, "output");
    if (path && strcmp(path, "-") == 0)
        path = NULL;
    TRY_EXIT(job_check_output(job, invocation, path, &job->console));
    Result run = {.path = invocation->arguments[0]};
    TRY_EXIT(job_explain(job, lassotune_result_read(job->context, run.path, &run.result)));
    Error error = {0};
    Pool pool = {.error = &error};
    Export export = {&job->console, path, .page = {.pool = &pool}};
    write_plink_score(&export, &run);
    draft_discard(&export.draft);
    lassotune_result_destroy(run.result);
    pool_release(&pool);
    return error.status ? console_fail(&job->console, (int)error.status, "%s", error.message) : 0;
}
