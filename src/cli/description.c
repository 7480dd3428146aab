/* What info, convert and simulate say about a file: its summary's items, one a line. */
#include <inttypes.h>
#include <string.h>

#include "cli/json.h"
#include "cli/summary.h"

enum { ELEMENTS_SHOWN = 10, COLUMNS_SHOWN = 200, LABEL_WIDTH = 24 };

static void print_element(FILE *file, const lassotune_item *item, int64_t index) {
    if (item->type == LASSOTUNE_TEXT)
        print_safe(file, ((const char *const *)item->data)[index]);
    else if (item->type == LASSOTUNE_REAL)
        (void)fprintf(file, "%.8g", ((const double *)item->data)[index]);
    else if (item->type == LASSOTUNE_FLAG)
        (void)fputs(((const int64_t *)item->data)[index] ? "yes" : "no", file);
    else
        (void)fprintf(file, "%" PRId64, ((const int64_t *)item->data)[index]);
}

static void print_item(FILE *file, const char *label, const lassotune_item *item) {
    int64_t count = item->shape[0] * item->shape[1];
    size_t length = strlen(label);
    print_safe(file, label);
    (void)fprintf(file, "%*s", length < LABEL_WIDTH ? LABEL_WIDTH - (int)length : 1, "");
    bool is_listing = strcmp(label, "columns") == 0;
    int64_t shown = is_listing ? COLUMNS_SHOWN : ELEMENTS_SHOWN;
    for (int64_t i = 0; i < count && i < shown; i++) {
        if (i > 0)
            (void)fprintf(file, "%s%*s", is_listing ? "\n" : ",", is_listing ? LABEL_WIDTH : 1, "");
        print_element(file, item, i);
    }
    if (count > shown)
        (void)fprintf(file, " and %" PRId64 " more", count - shown);
    (void)fputc('\n', file);
}

static void description_print(FILE *file, const lassotune_result *description) {
    static const char PREFIX[] = "summary/";
    lassotune_item item;
    for (int i = 0; lassotune_result_item(description, i, &item); i++)
        if (strncmp(item.key, PREFIX, strlen(PREFIX)) == 0)
            print_item(file, item.key + strlen(PREFIX), &item);
}

int description_finish(const Job *job, const Invocation *invocation, lassotune_status status,
                       lassotune_result *description) {
    int exit_status = job_explain(job, status);
    if (status == LASSOTUNE_OK && option_flag(invocation->options, "json"))
        exit_status = json_print_result(&job->console, description, NULL);
    else if (status == LASSOTUNE_OK && job->console.out)
        description_print(job->console.out, description);
    lassotune_result_destroy(description);
    return exit_status;
}
