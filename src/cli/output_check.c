/* Refusing an output before the work, above all one that would destroy an input. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/job.h"
#include "io/common/companion_names.h"

/* A file is known by its inode; one that does not exist yet, by its folder's and its name. */
typedef struct {
    struct stat status;
    const char *name;
} Identity;

static bool identify(const char *path, Identity *identity) {
    identity->name = "";
    if (strcmp(path, "-") == 0)
        return fstat(STDIN_FILENO, &identity->status) == 0;
    if (stat(path, &identity->status) == 0)
        return true;
    const char *slash = strrchr(path, '/');
    identity->name = slash ? slash + 1 : path;
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%.*s.", (int)(identity->name - path), path);
    return stat(folder, &identity->status) == 0;
}

/* `other` may be the output's own word of the command line, which is no clash. */
static bool clashes(const char *output, const char *other) {
    Identity a, b;
    return other && other != output && identify(output, &a) && identify(other, &b) &&
           a.status.st_dev == b.status.st_dev && a.status.st_ino == b.status.st_ino &&
           strcmp(a.name, b.name) == 0;
}

/* An input may be a folder that has the output among its parts, or be written FILE:NAME. */
static bool holds_input(const char *output, const char *input) {
    if (!input || input == output || access(output, F_OK) != 0)
        return false;
    const char *slash = strrchr(output, '/');
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", input, slash ? slash + 1 : output);
    if (!strchr("_.", slash ? slash[1] : *output) && clashes(output, path))
        return true;
    (void)snprintf(path, sizeof path, "%.*s", (int)strcspn(input, ":"), input);
    return access(input, F_OK) != 0 && clashes(output, path);
}

static bool is_beside(const char *output, const char *input, int stem, const char *ending) {
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%.*s%s", stem, input, ending);
    return stem >= 0 && access(path, F_OK) == 0 && clashes(output, path);
}

static bool is_read_with(const char *output, const char *input) {
    static const char *const tenx[] = {TENX_BARCODES,       TENX_FEATURES,       TENX_GENES,
                                       TENX_BARCODES ".gz", TENX_FEATURES ".gz", TENX_GENES ".gz"};
    if (!input || input == output)
        return false;
    for (size_t k = 0; k < sizeof tenx / sizeof *tenx; k++)
        if (is_beside(output, input, tenx_prefix_length(input), tenx[k]))
            return true;
    return holds_input(output, input) ||
           is_beside(output, input, plink_stem_length(input), ".bim") ||
           is_beside(output, input, plink_stem_length(input), ".fam");
}

static Status check_distinct(const Invocation *invocation, const char *path, Error *error) {
    if (strcmp(path, "-") == 0)
        return error_set(error, STATUS_BAD_INPUT, "this output needs a file's name, not '-'");
    for (int i = 0; i < invocation->argument_count; i++)
        if (clashes(path, invocation->arguments[i]) || is_read_with(path, invocation->arguments[i]))
            return error_set(error, STATUS_BAD_INPUT, "will not write %s: it is also an input",
                             path);
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        if (option->kind != OPTION_INPUT && option->kind != OPTION_OUTPUT)
            continue;
        const char *other = option_text(invocation->options, option->name);
        if (clashes(path, other) || (option->kind == OPTION_INPUT && is_read_with(path, other)))
            return error_set(error, STATUS_BAD_INPUT, "will not write %s: it is also the --%s file",
                             path, option->name);
    }
    return STATUS_OK;
}

int job_check_output(Job *job, const Invocation *invocation, const char *path,
                     const Console *console) {
    if (!path)
        return STATUS_OK;
    if (job->comm.rank == COMM_ROOT)
        check_distinct(invocation, path, &job->error);
    if (comm_agree(&job->comm) == STATUS_OK)
        return job_explain_on(job, console, lassotune_output_check(job->context, path));
    int status = console_fail(console, (int)job->error.status, "%s", job->error.message);
    error_clear(&job->error);
    return status;
}
