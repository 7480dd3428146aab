/* The one table of options. It drives parsing, validation, config files, --help, the reference
 * page, the man page and shell completion. */
#ifndef LASSOTUNE_OPTIONS_TABLE_H
#define LASSOTUNE_OPTIONS_TABLE_H

#include <stdbool.h>

typedef enum {
    OPTION_FLAG,
    OPTION_INTEGER,
    OPTION_REAL,
    OPTION_SIZE, /* bytes, with an optional K, M, G or T */
    OPTION_TEXT,
    OPTION_INPUT,  /* the path of a file that is read */
    OPTION_OUTPUT, /* the path of something that is written */
    OPTION_CHOICE
} OptionKind;

/* One bit a command. */
enum {
    FOR_TUNE = 1 << 0,
    FOR_EVAL = 1 << 1,
    FOR_FIT = 1 << 2,
    FOR_PREDICT = 1 << 3,
    FOR_CONVERT = 1 << 4,
    FOR_SIMULATE = 1 << 5,
    FOR_INFO = 1 << 6,
    FOR_REPORT = 1 << 7,
    FOR_SERVE = 1 << 8,
    FOR_SUBMIT = 1 << 9,
    FOR_STATUS = 1 << 10,
    FOR_CANCEL = 1 << 11,
    FOR_STOP = 1 << 12,
    FOR_REFERENCE = 1 << 13,
    FOR_EXPORT = 1 << 14,
    FOR_ALL = (1 << 15) - 1,
    FOR_CRITERIA = FOR_TUNE | FOR_EVAL,
    FOR_SOLVES = FOR_CRITERIA | FOR_FIT,
    FOR_READERS = FOR_SOLVES | FOR_PREDICT | FOR_CONVERT | FOR_INFO | FOR_SERVE,
    FOR_SERVICE = FOR_SERVE | FOR_SUBMIT | FOR_STATUS | FOR_CANCEL | FOR_STOP
};

typedef enum {
    GROUP_PROBLEM,
    GROUP_CRITERION,
    GROUP_SEARCH,
    GROUP_SOLVER,
    GROUP_CHECKPOINT,
    GROUP_READING,
    GROUP_SIMULATION,
    GROUP_SERVICE,
    GROUP_GENERAL,
    GROUP_COUNT
} OptionGroup;

typedef struct {
    double low, high;
    bool open; /* the ends themselves are not allowed */
} OptionRange;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the table gives members in order */
typedef struct {
    const char *name;
    OptionKind kind;
    unsigned commands;
    OptionGroup group;
    const char *help;
    const char *placeholder; /* stands for the value in help; NULL for flags and choices */
    const char *fallback;    /* the default as text; NULL when there is none */
    OptionRange range;
    const char *const *words;         /* a choice's words, ended by NULL, or: */
    const char *(*choice)(int index); /* another layer's table, whose first word is the default */
    const char *short_form;           /* such as "-o", or NULL */
    bool may_be_empty;                /* of a text */
    bool may_be_number;               /* of an input; the number may be infinite */
} Option;

int option_count(void);

/* NULL past the end. */
const Option *option_at(int index);

/* The position in the table, or -1. */
int option_index(const char *name);

/* NULL past the last word. */
const char *option_word(const Option *option, int index);

/* An input's words stand for no file. */
bool option_has_word(const Option *option, const char *text);

/* NULL when there is none. */
const char *option_default(const Option *option);

const char *option_group_title(OptionGroup group);

#endif
