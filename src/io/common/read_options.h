/* How to read a data file. */
#ifndef LASSOTUNE_IO_COMMON_READ_OPTIONS_H
#define LASSOTUNE_IO_COMMON_READ_OPTIONS_H

#include "data/dataset.h"
#include "data/grid.h"
#include "io/common/side_column.h"

enum { INDEX_BASE_AUTO = -1 };

#define ALL_TARGETS "all"

/* In the order of the options' choices. */
typedef enum { DECIMAL_AUTO, DECIMAL_POINT, DECIMAL_COMMA } DecimalMark;
typedef enum { HEADER_AUTO, HEADER_YES, HEADER_NO } HeaderRule;
typedef enum { ABSENT_AUTO, ABSENT_ZERO, ABSENT_MEAN } AbsentRule;

/* What a side file may hold. */
typedef enum {
    SIDE_FINITE,
    SIDE_WEIGHT,   /* finite, at least 0 */
    SIDE_FACTOR,   /* at least 0; may be inf */
    SIDE_CATEGORY, /* numbers or words, replaced by 0, 1, ... in ascending order */
    SIDE_TARGET,   /* numbers or words, some of them missing */
    SIDE_LINE,     /* the line of a table of targets, as its place in SideTable.whole_lines */
    SIDE_LOWER,    /* at most 0; may be -inf */
    SIDE_UPPER,    /* at least 0; may be inf */
    SIDE_EVENT,    /* 0 or 1 */
} SideKind;

/* An option that was given as column:NAME. */
typedef struct {
    const char *option, *name;
    bool is_category;
} SideRequest;

/* What is left out of DATA. A zeroed one leaves out nothing. */
typedef struct {
    const char *keep, *remove, *extract, *exclude; /* files of names, or NULL */
    double min_frequency;                          /* of a variant's rarer allele */
    bool limits_missing;
    double max_missing; /* the share of a variant's calls */
} StudyFilters;

typedef struct {
    const char *path;   /* or NULL */
    const char *option; /* that gives it, or could; NULL for --covariates */
    bool is_borrowed;   /* from the training data, so it serves only the rows that it names */
    /* input_open sets the rest. */
    bool takes_roles;      /* --ignore and --categorical name its columns, since DATA is no text */
    const Schema *trained; /* with the covariates, which ReadOptions.trained then lacks */
} CovariateFile;

typedef struct {
    Owners owners;
    int row_blocks;        /* a reader's grid is grid_choose(owners, row_blocks, its shape) */
    int index_base;        /* 0, 1 or INDEX_BASE_AUTO */
    const char *target;    /* CSV: the name or position of y, or NULL */
    const char *targets;   /* "all", or the names of many targets, set apart by commas; or NULL */
    bool target_optional;  /* for prediction: y may be absent */
    const Schema *trained; /* for a validation, test or prediction file; else NULL */
    const bool *is_used;   /* by column of `trained`, or NULL; a reader may skip the others */
    bool keeps_new_labels; /* as NEW_LABEL, where y holds words; else they are refused */
    const char *delimiter; /* CSV: one character or its name, or NULL to tell it by content */
    DecimalMark decimal;
    HeaderRule header;
    const char *encoding; /* a name that iconv knows, or NULL to tell it by content */
    const char *member;   /* the file to take from each tar archive, or NULL */
    int64_t memory;       /* if positive, the bytes a rank may use for decoding and parsing text */
    const char *target_file;   /* y for a format that keeps it apart, or NULL */
    const char *target_option; /* the option that gives that file, unless it is --target-file */
    bool transpose;
    bool wants_two_classes;           /* so a PLINK phenotype of 0 beside 1 and 2 is missing */
    const char *id;                   /* CSV and AnnData: the column that names the rows, or NULL */
    const char *ignore, *categorical; /* CSV: names or positions, set apart by commas; or NULL */
    const char *missing; /* the spellings of a hole, set apart likewise; NULL for the usual ones */
    StudyFilters filters;
    CovariateFile covariates;
    SideRequest sides[MAX_SIDE_COLUMNS];
    int side_count;
    struct Census
        *census; /* if set, entries are counted there and not kept; our own HDF5 ignores it */
} ReadOptions;

/* A later file has many targets if the training data has. */
static inline bool reads_many_targets(const ReadOptions *options) {
    return options->trained ? options->trained->target_count > 0 : options->targets != NULL;
}

static inline bool filters_rows(const StudyFilters *filters) {
    return filters->keep || filters->remove;
}

static inline bool filters_by_calls(const StudyFilters *filters) {
    return filters->min_frequency > 0 || filters->limits_missing;
}

static inline bool filters_columns(const StudyFilters *filters) {
    return filters->extract || filters->exclude || filters_by_calls(filters);
}

static inline bool reads_a_study(const ReadOptions *options) {
    return options->covariates.path || filters_rows(&options->filters) ||
           filters_columns(&options->filters);
}

/* PLINK's codes then hold in side tables too. */
static inline bool reads_beside_genotypes(const ReadOptions *options, const Dataset *data) {
    return data->schema.variants || data->schema.call_means ||
           (options->trained && options->trained->call_means);
}

static inline const char *read_target_option(const ReadOptions *options) {
    return options->target_option ? options->target_option : "--target-file";
}

#endif
