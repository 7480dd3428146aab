#include "options/value.h"

#include <errno.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/spelling.h"

enum { LONGEST_SPELLING = 32 };

/* Reads a number, inf or nan from the start of `text` and returns the rest, or NULL. */
static const char *scan_any_number(const char *text, double *number) {
    char *end = NULL;
    locale_t previous = plain_locale_enter();
    *number = strtod(text, &end);
    plain_locale_leave(previous);
    return end != text ? end : NULL;
}

static const char *scan_number(const char *text, double *number) {
    const char *rest = scan_any_number(text, number);
    return isfinite(*number) ? rest : NULL;
}

/* A path leaves the number NaN. */
static bool parse_number_or_path(const char *text, OptionValue *value) {
    double number = 0;
    const char *rest = scan_any_number(text, &number);
    if (!rest || *rest)
        return *text != '\0';
    value->number = number;
    return !isnan(number);
}

static bool is_whole(double number) {
    return number == floor(number) && fabs(number) < 0x1p63;
}

void option_format_number(double number, char text[OPTION_PHRASE_SIZE]) {
    locale_t previous = plain_locale_enter();
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        (void)snprintf(text, OPTION_PHRASE_SIZE, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    plain_locale_leave(previous);
}

static bool parse_real(const char *text, OptionValue *value) {
    const char *rest = scan_number(text, &value->number);
    return rest && !*rest;
}

int option_positive_list(const char *text, double *numbers) {
    for (int count = 0; text; text++) {
        double number = 0;
        text = scan_number(text, &number);
        if (!text || number <= 0)
            return 0;
        if (numbers)
            numbers[count] = number;
        count++;
        text += strspn(text, " ");
        if (*text != ',')
            return *text == '\0' ? count : 0;
    }
    return 0;
}

/* Plain digits are read exactly, past 2^53 too; 1e6 is also a whole number. */
static bool parse_integer(const char *text, OptionValue *value) {
    char *end = NULL;
    errno = 0;
    value->integer = strtoll(text, &end, 10);
    if (end != text && !*end) {
        value->number = (double)value->integer;
        return errno == 0;
    }
    if (!parse_real(text, value) || !is_whole(value->number))
        return false;
    value->integer = (int64_t)value->number;
    return true;
}

/* K, KB and KiB all mean 1024 bytes, as K does to SLURM. */
static bool parse_size(const char *text, OptionValue *value) {
    static const char *const UNITS[] = {"K", "M", "G", "T"};
    const char *rest = scan_number(text, &value->number);
    if (!rest)
        return false;
    rest += strspn(rest, " ");
    for (int i = 0; i < (int)(sizeof UNITS / sizeof *UNITS); i++)
        if (strncasecmp(rest, UNITS[i], 1) == 0) {
            value->number = floor(ldexp(value->number, 10 * (i + 1)));
            rest += rest[1] == 'i' ? 2 : 1;
            break;
        }
    if ((*rest && strcasecmp(rest, "B") != 0) || !is_whole(value->number))
        return false;
    value->integer = (int64_t)value->number;
    return true;
}

/* 1 or 0, or -1 when `text` is neither. */
static int truth_of(const char *text) {
    static const char *const WORDS[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (int i = 0; i < (int)(sizeof WORDS / sizeof *WORDS); i++)
        if (strcasecmp(text, WORDS[i]) == 0)
            return i % 2;
    return -1;
}

static bool parse_flag(const char *text, OptionValue *value) {
    value->integer = truth_of(text);
    value->text = value->integer ? "true" : "false";
    return value->integer >= 0;
}

static bool parse_choice(const Option *option, const char *text, OptionValue *value) {
    for (int i = 0; (value->text = option_word(option, i)); i++) {
        bool is_answer = strcmp(value->text, "yes") == 0 || strcmp(value->text, "no") == 0;
        value->integer = i;
        if (strcasecmp(text, value->text) == 0 ||
            (is_answer && truth_of(text) == truth_of(value->text)))
            return true;
    }
    return false;
}

static bool in_range(const OptionRange *range, double number) {
    return range->open ? number > range->low && number < range->high
                       : number >= range->low && number <= range->high;
}

static bool parse_kind(const Option *option, const char *text, OptionValue *value) {
    switch (option->kind) {
    case OPTION_FLAG:
        return parse_flag(text, value);
    case OPTION_CHOICE:
        return parse_choice(option, text, value);
    case OPTION_INTEGER:
        return parse_integer(text, value) && in_range(&option->range, value->number);
    case OPTION_REAL:
        return parse_real(text, value) && in_range(&option->range, value->number);
    case OPTION_SIZE:
        return parse_size(text, value) && in_range(&option->range, value->number);
    default:
        return option->may_be_number ? parse_number_or_path(text, value)
                                     : *text != '\0' || option->may_be_empty;
    }
}

Status option_parse(const Option *option, const char *text, OptionValue *value, Error *error) {
    *value = (OptionValue){text, NAN, -1};
    if (parse_kind(option, text, value))
        return STATUS_OK;
    char allowed[OPTION_PHRASE_SIZE];
    option_allowed(option, allowed);
    return error_set(error, STATUS_BAD_INPUT, "--%s takes %s, not '%.200s'", option->name, allowed,
                     text);
}

static void phrase_range(const char *noun, const OptionRange *range, char *phrase) {
    if (isinf(range->high))
        (void)snprintf(phrase, OPTION_PHRASE_SIZE, "%s %s %.0f", noun,
                       range->open ? "above" : "of at least", range->low);
    else
        (void)snprintf(phrase, OPTION_PHRASE_SIZE, "%s %s %.15g %s %.15g", noun,
                       range->open ? "above" : "from", range->low, range->open ? "and below" : "to",
                       range->high);
}

static void phrase_choices(const Option *option, char *phrase) {
    size_t used = 0;
    for (int i = 0; option_word(option, i) && used < OPTION_PHRASE_SIZE; i++) {
        const char *joint = option_word(option, i + 1) ? ", " : " or ";
        used += (size_t)snprintf(phrase + used, OPTION_PHRASE_SIZE - used, "%s%s", i ? joint : "",
                                 option_word(option, i));
    }
}

void option_allowed(const Option *option, char phrase[OPTION_PHRASE_SIZE]) {
    static const char *const NOUNS[] = {
        [OPTION_FLAG] = "yes or no", [OPTION_INTEGER] = "a whole number",
        [OPTION_REAL] = "a number",  [OPTION_SIZE] = "a size such as 512M or 2G",
        [OPTION_TEXT] = "some text", [OPTION_INPUT] = "a path",
        [OPTION_OUTPUT] = "a path"};
    if (option->kind == OPTION_CHOICE)
        phrase_choices(option, phrase);
    else if (option->kind == OPTION_INTEGER || option->kind == OPTION_REAL)
        phrase_range(NOUNS[option->kind], &option->range, phrase);
    else
        (void)snprintf(phrase, OPTION_PHRASE_SIZE, "%s%s",
                       option->may_be_number ? "a number or " : "", NOUNS[option->kind]);
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours; both texts are short. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[LONGEST_SPELLING + 1][LONGEST_SPELLING + 1] = {{0}};
    for (int i = 0; i <= a_length; i++)
        for (int j = 0; j <= b_length; j++) {
            int best = i + j;
            if (i > 0 && j > 0)
                best = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = smaller(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[a_length][b_length];
}

int spelling_distance(const char *typed, const char *known) {
    size_t typed_length = strlen(typed);
    size_t known_length = strlen(known);
    if (typed_length > LONGEST_SPELLING || known_length > LONGEST_SPELLING)
        return INT_MAX;
    int distance = edit_distance(typed, (int)typed_length, known, (int)known_length);
    bool shortened = typed_length >= 3 && strstr(known, typed);
    bool lengthened = known_length >= 3 && strncmp(known, typed, known_length) == 0;
    return shortened || lengthened || distance <= 1 + (int)typed_length / 5 ? distance : INT_MAX;
}

Status option_unknown(const char *name, unsigned commands, Error *error) {
    const char *nearest = NULL;
    int least = INT_MAX;
    for (int i = 0; i < option_count(); i++) {
        const Option *option = option_at(i);
        int distance = spelling_distance(name + strspn(name, "-"), option->name);
        if ((option->commands & commands) && distance < least) {
            least = distance;
            nearest = option->name;
        }
    }
    if (!nearest)
        return error_set(error, STATUS_BAD_INPUT, "unknown option '%.200s'", name);
    return error_set(error, STATUS_BAD_INPUT, "unknown option '%.200s'; did you mean --%s?", name,
                     nearest);
}
