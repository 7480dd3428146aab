/* predict --labels of a classifier with two classes, or of many such targets. */
#ifndef LASSOTUNE_CLI_DECISION_H
#define LASSOTUNE_CLI_DECISION_H

#include "cli/command.h"

/* Start one as `{.pool.error = error}`, and release its pool. It must not be moved. */
typedef struct {
    Pool pool;
    int64_t targets;      /* 0 for a model of one y */
    double *thresholds;   /* one for each prediction of a row */
    double usual;         /* the threshold at which the model's accuracy is told */
    lassotune_item names; /* the negative and the positive label; or the targets' */
    bool is_coded;        /* the labels are 0 and 1, as the model names no single one for each */
    union {
        const char *words[2];
        int64_t integers[2];
        double reals[2];
    } labels;
    double *pairs;
} Decision;

/* A failure is in the pool's error. `threshold` is the option's text, or NULL. */
Status decision_open(Decision *decision, const lassotune_result *model, const char *threshold);

/* The pairs that a row gets. */
static inline int64_t decision_width(const Decision *decision) {
    return decision->targets > 0 ? decision->targets : 1;
}

/* Turns rows of predictions into pairs of a position among the names and a prediction, as --top
 * gives them. They last until the next call. NULL when out of memory. */
const double *decision_apply(Decision *decision, const double *predictions, int64_t rows);

#endif
