/* Reading one option's value from text, the same in every locale, and saying what is wrong. */
#ifndef LASSOTUNE_OPTIONS_VALUE_H
#define LASSOTUNE_OPTIONS_VALUE_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "options/table.h"

enum { OPTION_PHRASE_SIZE = 200 };

typedef struct {
    const char *text; /* NULL when there is no value; a flag or choice in its usual spelling */
    double number;    /* NaN unless the option is a number */
    int64_t integer;  /* a whole number, bytes, a flag's 0 or 1, a choice's index; else -1 */
} OptionValue;

/* `value->text` may point to `text`. */
Status option_parse(const Option *option, const char *text, OptionValue *value, Error *error);

/* Counts the numbers between commas, and puts them in `numbers` unless that is NULL. Returns 0 if
 * `text` is NULL, or anything but a list of numbers above 0. */
int option_positive_list(const char *text, double *numbers);

/* What the option takes, such as "a number above 0". */
void option_allowed(const Option *option, char phrase[OPTION_PHRASE_SIZE]);

/* The shortest text that reads back as `number`. */
void option_format_number(double number, char text[OPTION_PHRASE_SIZE]);

/* Records that no option is called `name`, with the nearest among those of `commands`. */
Status option_unknown(const char *name, unsigned commands, Error *error);

/* How many slips of the hand turn `known` into `typed`; INT_MAX when too many to be slips. */
int spelling_distance(const char *typed, const char *known);

#endif
