/* What is asked of a side file. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_QUERY_H
#define LASSOTUNE_IO_SIDE_SIDE_QUERY_H

#include <math.h>

#include "io/common/read_options.h"

typedef struct {
    const char *path; /* FILE or FILE:NAME */
    const char *what; /* the option, for messages */
    SideKind kind;
    const char *column; /* is picked unless the path has a NAME; or NULL */
    bool column_may_lack;
    const char *missing; /* the spellings of a hole, as --missing gives them; or NULL */
    /* What the values belong to: */
    const char *unit; /* "row" or "column" */
    int64_t expected; /* how many there are */
    LeftOut unwanted; /* those whose values do not count, and may be missing */
    RowNames names;
    bool may_lack;     /* one whose name the file lacks gets NaN, and is not refused */
    bool shares_lines; /* one line may well serve several of them */
    /* For targets: */
    bool minus_nine_is_missing;
    bool are_words;           /* even if they look like numbers */
    int64_t other_count;      /* a file with so many values gets the advice below */
    const char *other_advice; /* or NULL */
} SideQuery;

/* Why a number cannot serve, or NULL. */
static inline const char *side_value_fault(SideKind kind, double value) {
    if (kind == SIDE_LOWER)
        return value > 0 ? "is above 0, and the limits must include 0" : NULL;
    if (kind == SIDE_UPPER)
        return value < 0 ? "is below 0, and the limits must include 0" : NULL;
    if (kind == SIDE_EVENT)
        return value != 0 && value != 1 ? "is neither 1, for an event, nor 0, for a censored time"
                                        : NULL;
    if (isinf(value) && kind != SIDE_FACTOR)
        return "is not finite";
    return value < 0 && (kind == SIDE_WEIGHT || kind == SIDE_FACTOR) ? "is negative" : NULL;
}

static inline bool side_takes_words(const SideQuery *query) {
    return query->kind == SIDE_CATEGORY || query->kind == SIDE_TARGET;
}

#endif
