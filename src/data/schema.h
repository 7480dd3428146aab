/* What another file must share with the training data to mean the same. Equal on all ranks. */
#ifndef LASSOTUNE_DATA_SCHEMA_H
#define LASSOTUNE_DATA_SCHEMA_H

#include "base/record.h"

/* A table's own columns, but for y and row names, and what each became: nothing; its numbers; or a
 * 0/1 column for each level, named "source=level". If it had holes, "source=NA" follows. */
typedef struct {
    int64_t count;      /* 0 unless the data came from a table */
    const double *fill; /* [count] the mean, which stands for a missing number; else NaN */
    /* Both are NULL if each source became one column of numbers. */
    const int64_t *first; /* [count + 1] the position of each one's first column */
    const char **names;   /* [count]; also NULL if the table had no header */
} Sources;

#define MISSING_LEVEL "NA"

/* What Schema.variants has for a covariate. */
#define NO_VARIANT "0 0 0"

typedef struct {
    int64_t columns;
    int index_base;     /* the libsvm index of position 0 */
    bool base_is_guess; /* 1 only because no index 0 was seen */
    const char **names; /* [columns] in UTF-8, or NULL */
    const char *target; /* the name of y, or NULL */
    /* For a y of words: the words in byte order; y holds positions in this list. */
    const char **labels;
    int64_t label_count;
    /* [columns] of genotypes: the place as CHROMOSOME:POSITION, or 0, and the two alleles, with
     * blanks between them; or NULL. */
    const char **variants;
    const double *call_means;     /* [columns] what stands for a missing genotype, or NULL */
    const char *missing;          /* the spellings of a hole, as --missing gave them, or NULL */
    Sources sources;              /* of DATA's own columns */
    int64_t covariates;           /* how many of the last columns came from --covariates */
    const char **covariate_names; /* [covariates], even if DATA's own columns have none */
    Sources covariate_sources;    /* with positions from the first covariate */
    /* With many targets, their names; or else their numbers, ascending. */
    int64_t target_count;
    const char **target_names;
    const double *target_numbers;
    /* [2 target_count] the words that 0 and 1 stand for, in byte order, or "" in a target of
     * numbers. NULL if no target holds words. */
    const char **target_words;
    bool targets_are_labels; /* so one that a file does not mention is 0 there, and no hole */
} Schema;

/* Makes `to` tell of the same targets as `from`, whose arrays it shares. */
void schema_take_targets(Schema *to, const Schema *from);

/* Likewise, of the same columns. */
void schema_take_columns(Schema *to, const Schema *from);

/* The two parts of a schema, which share its arrays: DATA's own columns, and the covariates. */
Schema schema_without_covariates(const Schema *schema);
Schema schema_of_covariates(const Schema *schema);

/* The target with this number, or -1. */
int64_t schema_find_number(const Schema *schema, double number);

/* The source that a column came from. Unless a table was encoded, that is its own position. */
int64_t schema_source_of(const Schema *schema, int64_t column);

/* The name that the user knows a named column by: that of its source. */
const char *schema_heading(const Schema *schema, int64_t column);

/* The level that a column of an encoded source stands for; NULL if its name holds none. */
const char *schema_level(const Schema *schema, int64_t source, int64_t column);

/* Items under "schema/". What schema_load returns points into the record. */
void schema_store(const Schema *schema, Record *record);
Status schema_load(const Record *record, Error *error, Schema *schema);

#endif
