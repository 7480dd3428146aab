/* What the chosen words of --model, --loss and --criterion mean to a front end, which need name
 * none of them. A word that this version lacks gets a neutral answer. */
#ifndef LASSOTUNE_OPTIONS_CHOICES_H
#define LASSOTUNE_OPTIONS_CHOICES_H

#include <stdbool.h>

/* Whether `word` stands in a list between blanks. Takes a NULL list. */
bool list_has(const char *list, const char *word);

/* A word of a choice, such as --model mcp. */
typedef struct {
    const char *option, *word;
} OptionChoice;

/* The first choice that `option` belongs to; zeros if there is none. With `or_ignored`, also the
 * one that alone uses it. */
OptionChoice choice_owning(const char *option, bool or_ignored);

/* The same for any that it belongs to, counted from 0. They are all words of one option. */
OptionChoice choice_owning_at(const char *option, bool or_ignored, int index);

bool choice_owns(OptionChoice choice, const char *option, bool or_ignored);

/* The name in results of each second hyperparameter that some model has. NULL past the end. */
const char *second_name_at(int index);

bool model_is_per_column(const char *model);

/* What --tol bounds. */
const char *model_gap_name(const char *model);

/* Such as "log loss". */
const char *loss_measure(const char *loss);

bool loss_has_two_classes(const char *loss);

/* Whether an intercept changes it. */
bool loss_has_level(const char *loss);

/* Whether it classifies by the sign of z, and has no probability. */
bool loss_gives_margin(const char *loss);

/* In results; NULL if the loss has none. */
const char *loss_parameter_name(const char *loss);

/* See Criterion. */
const char *criterion_label(const char *criterion);
bool criterion_is_mean_loss(const char *criterion);

#endif
