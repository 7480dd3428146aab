#include "service/request.h"

#include <string.h>

/* The server would open its own stream of this name, not the submitter's. */
static bool path_is_process_stream(const char *path) {
    const char *const starts[] = {"/dev/std", "/dev/fd/", "/proc/self/"};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncmp(path, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

/* A request may pick many targets of its own, from DATA's or from a file. */
static Status option_check(const Option *option, const char *value, bool has_targets,
                           Error *error) {
    bool picks_targets =
        strcmp(option->name, "targets") == 0 || strcmp(option->name, "target-file") == 0;
    if (option->group == GROUP_READING && !(picks_targets && has_targets))
        return error_set(error, STATUS_BAD_INPUT,
                         "--%s affects only how DATA is loaded: give it to serve, not to a request",
                         option->name);
    bool is_path = option->kind == OPTION_INPUT || option->kind == OPTION_OUTPUT;
    if (is_path && strcmp(option->name, "config") != 0 && path_is_process_stream(value))
        return error_set(error, STATUS_BAD_INPUT,
                         "--%s %s: a server cannot reach the submitter's streams; name a file",
                         option->name, value);
    return STATUS_OK;
}

Status request_parse(const SpoolRequest *request, const char *data, Invocation *invocation,
                     Error *error) {
    Origin origin = {.folder = request->folder, .data = data};
    TRY(invocation_parse(invocation, request->count, request->words, origin, error));
    for (int i = 0; i < option_count(); i++) {
        const Option *option = option_at(i);
        if (option_given(invocation->options, option->name))
            TRY(option_check(option, option_text(invocation->options, option->name),
                             option_given(invocation->options, "targets"), error));
    }
    return STATUS_OK;
}
