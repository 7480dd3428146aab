/* lassotune export RESULT */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/spelling.h"
#include "cli/job.h"
#include "io/common/text_writer.h"
#include "report/score_table.h"

enum { MOST_COLUMNS = 8 };

static void write_cell(TextWriter *writer, const lassotune_item *column, int64_t row, char end) {
    Numeral numeral = {""};
    if (column->type == LASSOTUNE_TEXT) {
        writer_cell(writer, ((const char *const *)column->data)[row], end);
        return;
    }
    if (column->type != LASSOTUNE_REAL)
        (void)snprintf(numeral.text, sizeof numeral.text, "%" PRId64,
                       ((const int64_t *)column->data)[row]);
    else if (!isnan(((const double *)column->data)[row]))
        numeral = spell_briefly(((const double *)column->data)[row]);
    writer_plain(writer, numeral.text, end);
}

static Status write_csv(TextWriter *writer, const Job *job, const Result *run) {
    lassotune_result *table = NULL;
    lassotune_status status = lassotune_result_table(run->result, &table);
    if (status != LASSOTUNE_OK)
        return error_set(writer->error, (Status)status, "%s: %s", run->path,
                         lassotune_context_error(job->context));
    lassotune_item columns[MOST_COLUMNS] = {{0}};
    int count = 0;
    while (count < MOST_COLUMNS && lassotune_result_item(table, count, &columns[count]))
        count++;
    for (int c = 0; c < count; c++)
        writer_plain(writer, columns[c].key, c + 1 < count ? ',' : '\n');
    for (int64_t row = 0; row < columns[0].shape[0]; row++)
        for (int c = 0; c < count; c++)
            write_cell(writer, &columns[c], row, c + 1 < count ? ',' : '\n');
    lassotune_result_destroy(table);
    return STATUS_OK;
}

static void pass_on(Page *page, TextWriter *writer) {
    writer_bytes(writer, page->bytes, (size_t)page->length);
    page->length = 0;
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

static Status write_plink_score(TextWriter *writer, const Console *console, Page *page,
                                const Result *run) {
    Error *error = page->pool->error;
    ModelVariants variants = model_variants(page, run);
    double *weights = POOL_NEW(page->pool, double, variants.models);
    TRY(error->status);
    if (!variants.names)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s holds no model of PLINK genotypes, which --format plink-score needs",
                         run->path);
    warn_of_ids(console, score_table_check_ids(page, &variants));
    score_table_write_header(page, run, &variants);
    pass_on(page, writer);
    for (int64_t effect = 0; effect < variants.effect_count;) {
        effect = score_table_write_line(page, &variants, effect, weights);
        pass_on(page, writer);
    }
    return STATUS_OK;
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
    TextWriter writer = {&error, path, .stream = job->console.out};
    if (strcmp(option_text(invocation->options, "format"), "csv") == 0)
        write_csv(&writer, job, &run);
    else
        write_plink_score(&writer, &job->console, &(Page){.pool = &pool}, &run);
    writer_finish(&writer);
    writer_discard(&writer);
    lassotune_result_destroy(run.result);
    pool_release(&pool);
    return error.status ? console_fail(&job->console, (int)error.status, "%s", error.message) : 0;
}
