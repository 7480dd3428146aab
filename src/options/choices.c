#include "options/choices.h"

#include <string.h>

#include "criterion/criterion.h"

bool list_has(const char *list, const char *word) {
    for (size_t length = 0; list && *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
    }
    return false;
}

OptionChoice choice_owning_at(const char *option, bool or_ignored, int index) {
    for (int k = 0; penalty_at(k); k++)
        if (list_has(penalty_at(k)->options, option) && index-- == 0)
            return (OptionChoice){"model", penalty_name(k)};
    for (int k = 0; loss_at(k); k++)
        if (list_has(loss_at(k)->options, option) && index-- == 0)
            return (OptionChoice){"loss", loss_name(k)};
    for (int k = 0; criterion_at(k); k++)
        if ((list_has(criterion_at(k)->options, option) ||
             (or_ignored && list_has(criterion_at(k)->ignored, option))) &&
            index-- == 0)
            return (OptionChoice){"criterion", criterion_name(k)};
    return (OptionChoice){0};
}

OptionChoice choice_owning(const char *option, bool or_ignored) {
    return choice_owning_at(option, or_ignored, 0);
}

bool choice_owns(OptionChoice choice, const char *option, bool or_ignored) {
    for (int k = 0;; k++) {
        OptionChoice owner = choice_owning_at(option, or_ignored, k);
        if (!owner.option)
            return false;
        if (strcmp(owner.option, choice.option) == 0 && strcmp(owner.word, choice.word) == 0)
            return true;
    }
}

static bool brings_new_second(int index) {
    const char *name = penalty_at(index)->second;
    for (int k = 0; name && k < index; k++)
        if (penalty_at(k)->second && strcmp(penalty_at(k)->second, name) == 0)
            return false;
    return name != NULL;
}

const char *second_name_at(int index) {
    for (int k = 0; penalty_at(k); k++)
        if (brings_new_second(k) && index-- == 0)
            return penalty_at(k)->second;
    return NULL;
}

static const Penalty *penalty_named(const char *name) {
    int k = 0;
    while (penalty_at(k) && strcmp(penalty_name(k), name) != 0)
        k++;
    return penalty_at(k);
}

static const Criterion *criterion_named(const char *name) {
    int k = 0;
    while (criterion_at(k) && strcmp(criterion_name(k), name) != 0)
        k++;
    return criterion_at(k);
}

bool model_is_per_column(const char *model) {
    return penalty_named(model) && penalty_named(model)->per_column;
}

const char *model_gap_name(const char *model) {
    return penalty_named(model) && !penalty_named(model)->convex ? "stationarity" : "duality gap";
}

const char *loss_measure(const char *loss) {
    return loss_named(loss) ? loss_named(loss)->measure : "loss";
}

bool loss_has_two_classes(const char *loss) {
    return loss_named(loss) && loss_named(loss)->classifies;
}

bool loss_has_level(const char *loss) {
    return !loss_named(loss) || !loss_named(loss)->ignores_level;
}

bool loss_gives_margin(const char *loss) {
    return loss_named(loss) && loss_named(loss)->gives_margin;
}

const char *loss_parameter_name(const char *loss) {
    return loss_named(loss) ? loss_named(loss)->parameter_name : NULL;
}

const char *criterion_label(const char *criterion) {
    return criterion_named(criterion) ? criterion_named(criterion)->label : "criterion";
}

bool criterion_is_mean_loss(const char *criterion) {
    return criterion_named(criterion) && criterion_named(criterion)->mean_loss;
}
