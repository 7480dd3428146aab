/* From the words of a command line to an Invocation. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "cli/config.h"
#include "cli/help.h"
#include "io/common/side_column.h"
#include "io/text_file.h"

typedef struct {
    const char *const *words;
    int count, next;
    bool *named; /* by position in the option table; also flags that were turned off */
    Error *error;
} WordScanner;

static Status command_unknown(const char *name, Error *error) {
    const Command *nearest = NULL;
    int least = INT_MAX;
    for (int i = 0; command_at(i); i++) {
        int distance = spelling_distance(name, command_at(i)->name);
        if (distance < least) {
            least = distance;
            nearest = command_at(i);
        }
    }
    if (nearest)
        return error_set(error, STATUS_BAD_INPUT, "unknown command '%s'; did you mean %s?", name,
                         nearest->name);
    char names[HELP_TEXT_SIZE];
    help_command_names(FOR_ALL, names);
    return error_set(error, STATUS_BAD_INPUT, "'%.200s' is not a command; start with one of %s",
                     name, names);
}

/* `spelling` is "--name" or "-x". */
static Status option_look_up(const Command *command, const char *spelling, int *index,
                             Error *error) {
    *index = strncmp(spelling, "--", 2) == 0 ? option_index(spelling + 2) : -1;
    for (int i = 0; option_at(i); i++)
        if (option_at(i)->short_form && strcmp(option_at(i)->short_form, spelling) == 0)
            *index = i;
    if (*index < 0)
        return option_unknown(spelling, command->bit, error);
    const Option *option = option_at(*index);
    if (option->commands & command->bit)
        return STATUS_OK;
    char names[HELP_TEXT_SIZE];
    help_command_names(option->commands, names);
    return error_set(error, STATUS_BAD_INPUT, "--%s does not apply to %s, only to %s", option->name,
                     command->name, names);
}

static Status scan_option(Invocation *invocation, WordScanner *scanner, const char *word) {
    size_t length = strcspn(word, "=");
    const char *value = word[length] ? word + length + 1 : NULL;
    const char *spelling = pool_format(&invocation->pool, "%.*s", (int)length, word);
    if (!spelling)
        return scanner->error->status;
    int index = 0;
    TRY(option_look_up(invocation->command, spelling, &index, scanner->error));
    const Option *option = option_at(index);
    if (!value && option->kind == OPTION_FLAG)
        value = "yes";
    if (!value && scanner->next < scanner->count &&
        strncmp(scanner->words[scanner->next], "--", 2) != 0)
        value = scanner->words[scanner->next++];
    if (!value) {
        char allowed[OPTION_PHRASE_SIZE];
        option_allowed(option, allowed);
        return error_set(scanner->error, STATUS_BAD_INPUT, "--%s needs a value: %s", option->name,
                         allowed);
    }
    scanner->named[index] = true;
    return options_assign(invocation->options, option->name, value, scanner->error);
}

/* After "--" no word is an option. For submit, the request may also start without it. */
static Status scan_words(Invocation *invocation, WordScanner *scanner) {
    bool takes_request = invocation->command->bit == FOR_SUBMIT;
    bool literal = false;
    while (scanner->next < scanner->count && scanner->error->status == STATUS_OK) {
        const char *word = scanner->words[scanner->next++];
        if (!literal && strcmp(word, "--") == 0) {
            literal = true;
        } else if (!literal && word[0] == '-' && word[1]) {
            scan_option(invocation, scanner, word);
        } else if (takes_request) {
            literal = true;
            invocation->request[invocation->request_count++] =
                pool_format(&invocation->pool, "%s", word);
        } else {
            invocation->arguments[invocation->argument_count++] =
                pool_format(&invocation->pool, "%s", word);
        }
    }
    return scanner->error->status;
}

static bool asks_for_help(const WordScanner *scanner) {
    for (int i = 1; i < scanner->count && strcmp(scanner->words[i], "--") != 0; i++)
        if (strcmp(scanner->words[i], "--help") == 0 || strcmp(scanner->words[i], "-h") == 0)
            return true;
    return false;
}

static Status path_resolve(Invocation *invocation, const char *name, Origin origin, Error *error) {
    const char *path = option_text(invocation->options, name);
    if (path && origin.data && strcmp(path, "-") == 0)
        return error_set(error, STATUS_BAD_INPUT, "--%s: a request needs a file, not '-'", name);
    if (!path || !origin.folder || *path == '/' || strcmp(path, "-") == 0 ||
        !isnan(option_number(invocation->options, name)) || side_column_name(path) ||
        option_has_word(option_at(option_index(name)), path))
        return STATUS_OK;
    path = pool_format(&invocation->pool, "%s/%s", origin.folder, path);
    return path ? options_assign(invocation->options, name, path, error) : error->status;
}

static Status config_load(Invocation *invocation, const bool *named, Origin origin, Error *error) {
    TRY(path_resolve(invocation, "config", origin, error));
    const char *path = option_text(invocation->options, "config");
    char *text = NULL;
    TRY(text_read_all(error, &invocation->pool, path, &text));
    lassotune_options *config = lassotune_options_create();
    if (!config)
        return error_set(error, STATUS_FAILURE, "out of memory");
    if (config_parse(text, path, invocation->command, config, error) == STATUS_OK)
        config_merge(invocation->options, named, config, error);
    lassotune_options_destroy(config);
    return error->status;
}

static Status check_complete(const Invocation *invocation, Error *error) {
    const Command *command = invocation->command;
    if (invocation->argument_count > command->most_arguments)
        return error_set(
            error, STATUS_BAD_INPUT, "unexpected argument '%s'; usage: lassotune %s %s",
            invocation->arguments[command->most_arguments], command->name, command->usage);
    if (invocation->argument_count < command->least_arguments ||
        (command->bit == FOR_SUBMIT && invocation->request_count == 0))
        return error_set(error, STATUS_BAD_INPUT, "an argument is missing; usage: lassotune %s %s",
                         command->name, command->usage);
    if (command->required && !option_given(invocation->options, command->required))
        return error_set(error, STATUS_BAD_INPUT, "--%s is missing; usage: lassotune %s %s",
                         command->required, command->name, command->usage);
    return STATUS_OK;
}

/* The library takes several parts as one path with a line for each. */
static Status join_data(Invocation *invocation, Error *error) {
    unsigned command = invocation->command->bit;
    if (!(command & FOR_READERS))
        return STATUS_OK;
    const char **first = invocation->arguments + (command == FOR_PREDICT);
    const char **end =
        invocation->arguments + invocation->argument_count - (command == FOR_CONVERT);
    size_t bytes = 0;
    for (const char **part = first; part < end; part++)
        bytes += strlen(*part) + 1;
    char *next = POOL_NEW(&invocation->pool, char, (int64_t)bytes);
    invocation->data = next;
    for (const char **part = first; next && part < end; part++) {
        next = stpcpy(next, *part);
        *next++ = part + 1 < end ? '\n' : '\0';
    }
    return error->status;
}

static Status adopt_served_data(Invocation *invocation, const char *data, Error *error) {
    if (invocation->argument_count > 0)
        return error_set(error, STATUS_BAD_INPUT,
                         "unexpected argument '%s': a request runs on the server's data",
                         invocation->arguments[0]);
    invocation->arguments[invocation->argument_count++] =
        pool_format(&invocation->pool, "%s", data);
    return error->status;
}

static Status invocation_fill(Invocation *invocation, WordScanner *scanner, Origin origin) {
    Error *error = scanner->error;
    if (origin.data && (!(invocation->command->bit & FOR_SOLVES) || asks_for_help(scanner)))
        return error_set(error, STATUS_BAD_INPUT, "a request is a tune, eval or fit, not %s",
                         asks_for_help(scanner) ? "--help" : invocation->command->name);
    if (asks_for_help(scanner))
        return options_assign(invocation->options, "help", "yes", error);
    TRY(scan_words(invocation, scanner));
    if (origin.data)
        TRY(adopt_served_data(invocation, origin.data, error));
    if (option_given(invocation->options, "config"))
        TRY(config_load(invocation, scanner->named, origin, error));
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        bool is_path = option->kind == OPTION_INPUT || option->kind == OPTION_OUTPUT;
        if (is_path && strcmp(option->name, "config") != 0)
            TRY(path_resolve(invocation, option->name, origin, error));
    }
    TRY(check_complete(invocation, error));
    return join_data(invocation, error);
}

Status invocation_parse(Invocation *invocation, int count, const char *const *words, Origin origin,
                        Error *error) {
    const char *name = count > 0 ? words[0] : "";
    *invocation = (Invocation){.command = command_find(name), .pool.error = error};
    if (!invocation->command)
        return command_unknown(name, error);
    WordScanner scanner = {words, count, 1, POOL_NEW(&invocation->pool, bool, option_count()),
                           error};
    invocation->arguments = POOL_NEW(&invocation->pool, const char *, count + 1);
    invocation->request = POOL_NEW(&invocation->pool, const char *, count + 1);
    invocation->options = lassotune_options_create();
    if (!scanner.named || !invocation->arguments || !invocation->request || !invocation->options)
        return error_set(error, STATUS_FAILURE, "out of memory");
    return invocation_fill(invocation, &scanner, origin);
}

const char **invocation_words(const Invocation *invocation, Pool *pool, int *count) {
    const char **words = POOL_NEW(pool, const char *, option_count() + 2);
    *count = 0;
    if (!words)
        return NULL;
    words[(*count)++] = invocation->command->name;
    for (int i = 0; option_at(i); i++) {
        const char *name = option_at(i)->name;
        if (!option_given(invocation->options, name) || strcmp(name, "config") == 0)
            continue;
        words[*count] = pool_format(pool, "--%s=%s", name, option_text(invocation->options, name));
        if (!words[(*count)++])
            return NULL;
    }
    return words;
}

void invocation_release(Invocation *invocation) {
    lassotune_options_destroy(invocation->options);
    pool_release(&invocation->pool);
    *invocation = (Invocation){0};
}
