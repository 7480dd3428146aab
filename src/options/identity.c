#include "options/identity.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/random.h"
#include "options/table.h"

enum { TEXT_SIZE = 256 };

static bool affects_answer(const Option *option) {
    bool in_group = option->group == GROUP_PROBLEM || option->group == GROUP_CRITERION ||
                    option->group == GROUP_SEARCH || option->group == GROUP_SOLVER;
    return (in_group && strcmp(option->name, "gather") != 0) || strcmp(option->name, "seed") == 0;
}

static uint64_t hash_text(const char *text) {
    uint64_t hash = 0;
    for (; *text; text++)
        hash = random_mix(hash + (unsigned char)*text);
    return hash;
}

/* One spelling for one meaning. Files are known by their content, which the fingerprint covers. */
static void spell(const lassotune_options *options, const Option *option, char *text) {
    const char *value = option_text(options, option->name);
    if (option->kind == OPTION_FLAG)
        value = option_flag(options, option->name) ? "true" : "false";
    if (value && option->kind == OPTION_INPUT && !option_has_word(option, value))
        value = "a file";
    bool is_real = option->kind == OPTION_REAL || option->may_be_number;
    if (is_real && !isnan(option_number(options, option->name)))
        (void)snprintf(text, TEXT_SIZE, "%.17g", option_number(options, option->name));
    else if (value && option->kind == OPTION_INTEGER)
        (void)snprintf(text, TEXT_SIZE, "%" PRId64, option_integer(options, option->name));
    else if (value && strcmp(option->name, "alphas") == 0 && strlen(value) >= TEXT_SIZE)
        (void)snprintf(text, TEXT_SIZE, "a long list, with hash %016" PRIx64, hash_text(value));
    else
        (void)snprintf(text, TEXT_SIZE, "%s", value ? value : "not set");
}

static void spell_fingerprint(uint64_t fingerprint, char *text) {
    (void)snprintf(text, TEXT_SIZE, "%016" PRIx64, fingerprint);
}

void identity_store(const lassotune_options *options, uint64_t fingerprint, Record *record) {
    char key[TEXT_SIZE];
    char text[TEXT_SIZE];
    char usual[TEXT_SIZE];
    spell_fingerprint(fingerprint, text);
    record_put_text(record, "identity/fingerprint", text);
    for (int k = 0; option_at(k); k++) {
        spell(options, option_at(k), text);
        spell(NULL, option_at(k), usual);
        (void)snprintf(key, sizeof key, "identity/options/%s", option_at(k)->name);
        if (affects_answer(option_at(k)) && strcmp(text, usual) != 0)
            record_put_text(record, key, text);
    }
}

Status identity_check(const lassotune_options *options, uint64_t fingerprint, const Record *record,
                      const char *path, Error *error) {
    const char *const advice = "remove it, or give --checkpoint another path";
    char key[TEXT_SIZE];
    char text[TEXT_SIZE];
    char usual[TEXT_SIZE];
    for (int k = 0; option_at(k); k++) {
        spell(options, option_at(k), text);
        spell(NULL, option_at(k), usual);
        (void)snprintf(key, sizeof key, "identity/options/%s", option_at(k)->name);
        const char *saved = record_text(record, key) ? record_text(record, key) : usual;
        if (affects_answer(option_at(k)) && strcmp(text, saved) != 0)
            return error_set(error, STATUS_BAD_INPUT,
                             "%s is a checkpoint of other settings (--%s: %s there, %s here); %s",
                             path, option_at(k)->name, saved, text, advice);
    }
    spell_fingerprint(fingerprint, text);
    const char *saved = record_text(record, "identity/fingerprint");
    if (!saved || strcmp(saved, text) != 0)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s is a checkpoint of other data or side files; %s", path, advice);
    return STATUS_OK;
}
