#include "cli/report/trace_table.h"

#include <math.h>
#include <string.h>

#include "cli/report/run_label.h"

static const char *const TEXTS[] = {"run/data", "summary/model", "summary/criterion",
                                    "summary/search"};
static const char *const TRACES[] = {"trace/seconds",  "trace/alpha",        "trace/gamma",
                                     "trace/alpha_l2", "trace/value",        "trace/test_value",
                                     "trace/slope",    "trace/support_size", "trace/gap"};
enum {
    TEXT_COUNT = sizeof TEXTS / sizeof TEXTS[0],
    TRACE_COUNT = sizeof TRACES / sizeof TRACES[0]
};

/* A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text. */
static void write_text(Page *page, const char *text) {
    char first = text[strspn(text, " ")];
    page_print(page, "\"%s", first && strchr("=+-@\t\r\n", first) ? "'" : "");
    for (; *text; text++)
        page_print(page, *text == '"' ? "%c\"" : "%c", *text);
    page_print(page, "\",");
}

static void write_number(Page *page, double value, char end) {
    if (!isnan(value))
        page_print(page, "%.17g", value);
    page_print(page, "%c", end);
}

static void write_rows(Page *page, const Run *run, const char *label) {
    for (int64_t i = 0; i < run_length(run, "trace/value"); i++) {
        write_text(page, run->path);
        write_text(page, label);
        for (int k = 0; k < TEXT_COUNT; k++)
            write_text(page, run_text(run, TEXTS[k]));
        write_number(page, run_number(run, "summary/ranks"), ',');
        write_number(page, (double)i + 1, ',');
        for (int k = 0; k < TRACE_COUNT; k++)
            write_number(page, run_element(run, TRACES[k], i), ',');
        write_number(page, run_fold_spread(run, i).standard_error, '\n');
    }
}

void trace_table_write(Page *page, Runs runs) {
    page_print(page, "result,label,");
    for (int k = 0; k < TEXT_COUNT; k++)
        page_print(page, "%s,", strchr(TEXTS[k], '/') + 1);
    page_print(page, "ranks,evaluation,");
    for (int k = 0; k < TRACE_COUNT; k++)
        page_print(page, "%s,", strchr(TRACES[k], '/') + 1);
    page_print(page, "standard_error\n");
    for (int r = 0; r < runs.count; r++)
        write_rows(page, &runs.items[r], run_label(page, &runs.items[r], runs));
}
