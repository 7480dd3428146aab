#include "io/target_choice.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/target_cells.h"

typedef struct {
    Comm *comm;
    const char *name;
    const ReadOptions *options;
    const Dataset *from;
    Pool pool;
    Words names;     /* of the file's targets, if they have names */
    Schema chosen;   /* only its targets count; a count of 0 leaves the data without any */
    int64_t *source; /* by chosen target: its place in the file, or -1 */
} TargetChoice;

/* Room to spell a target's number. */
typedef struct {
    char digits[NUMBER_TEXT_SIZE + TEXT_PADDING];
} TargetTitle;

static Span title_of(const Schema *schema, int64_t target, TargetTitle *title) {
    if (schema->target_names)
        return span_of(schema->target_names[target]);
    return (Span){title->digits, number_write(title->digits, schema->target_numbers[target])};
}

static Status index_names(const char *name, const Schema *own, Words *names) {
    for (int64_t k = 0; own->target_names && k < own->target_count; k++)
        if (words_add(names, span_of(own->target_names[k])) != k)
            return error_set(names->pool->error, STATUS_BAD_INPUT,
                             "%s: several targets are named %s", name,
                             quote(span_of(own->target_names[k])).text);
    return STATUS_OK;
}

Status target_names_check(Error *error, const char *name, const Schema *schema) {
    Pool pool = {.error = error};
    Status status = index_names(name, schema, &(Words){.pool = &pool});
    pool_release(&pool);
    return status;
}

/* Targets with neither names nor numbers are known by their positions. */
static int64_t find_number(const Schema *own, double number) {
    if (own->target_numbers)
        return schema_find_number(own, number);
    bool is_position = number >= 0 && number < (double)own->target_count && number == floor(number);
    return is_position ? (int64_t)number : -1;
}

static int64_t find_title(const TargetChoice *choice, Span title) {
    if (choice->from->schema.target_names)
        return words_find(&choice->names, title);
    char padded[NUMBER_TEXT_SIZE + TEXT_PADDING] = {0};
    double number = 0;
    if (span_length(title) >= NUMBER_TEXT_SIZE)
        return -1;
    Span copy = {padded, mempcpy(padded, title.begin, (size_t)span_length(title))};
    return number_parse(copy, '.', &number) ? find_number(&choice->from->schema, number) : -1;
}

/* ---- Training data ---- */

static int64_t find_name_asked(const TargetChoice *choice, const char *name) {
    return choice->names.count > 0 ? words_find_in_any_case(&choice->names, name)
                                   : find_title(choice, span_of(name));
}

static Status find_asked(TargetChoice *choice, const Words *asked) {
    for (int64_t k = 0; k < asked->count; k++)
        if ((choice->source[k] = find_name_asked(choice, asked->text[k])) < 0)
            return error_set(
                choice->comm->error, STATUS_BAD_INPUT, "--targets names %s, which is no %s of %s",
                quote(span_of(asked->text[k])).text,
                choice->from->schema.targets_are_labels ? "label" : "target column", choice->name);
    qsort(choice->source, (size_t)asked->count, sizeof *choice->source, sorted_compare);
    for (int64_t k = 1; k < asked->count; k++)
        if (choice->source[k] == choice->source[k - 1])
            return error_set(choice->comm->error, STATUS_BAD_INPUT,
                             "--targets names one target twice, in different spellings");
    return STATUS_OK;
}

static Status name_chosen(TargetChoice *choice, int64_t count, Pool *pool) {
    const Schema *own = &choice->from->schema;
    Schema *chosen = &choice->chosen;
    *chosen = *own;
    if (count == own->target_count && (own->target_names || own->target_numbers))
        return STATUS_OK;
    double *numbers = own->target_names ? NULL : POOL_NEW(pool, double, count);
    chosen->target_count = count;
    chosen->target_numbers = numbers;
    chosen->target_names = own->target_names ? POOL_NEW(pool, const char *, count) : NULL;
    chosen->target_words = own->target_words ? POOL_NEW(pool, const char *, 2 * count) : NULL;
    TRY(pool->error->status);
    for (int64_t k = 0; k < count; k++) {
        int64_t source = choice->source[k];
        if (numbers)
            numbers[k] = own->target_numbers ? own->target_numbers[source] : (double)source;
        else if (own->target_names && chosen->target_names)
            chosen->target_names[k] = own->target_names[source];
        for (int word = 0; chosen->target_words && word < 2; word++)
            chosen->target_words[2 * k + word] = own->target_words[2 * source + word];
    }
    return STATUS_OK;
}

static Status choose_asked(TargetChoice *choice, Pool *pool) {
    Words asked = {.pool = &choice->pool};
    TRY(target_names_asked(choice->options->targets, &asked));
    int64_t count = asked.count > 0 ? asked.count : choice->from->schema.target_count;
    if (count == 0 && !choice->options->target_optional)
        return error_set(choice->comm->error, STATUS_BAD_INPUT, "%s holds no targets%s",
                         choice->name, choice->options->target_file ? "" : "; see --target-file");
    choice->source = POOL_NEW(&choice->pool, int64_t, count);
    TRY(choice->comm->error->status);
    for (int64_t k = 0; k < count; k++)
        choice->source[k] = k;
    TRY(find_asked(choice, &asked));
    return name_chosen(choice, count, pool);
}

/* ---- Later files ---- */

/* Returns how many of the training targets the file has. */
static int64_t match_trained(TargetChoice *choice) {
    const Schema *own = &choice->from->schema;
    const Schema *trained = choice->options->trained;
    bool is_unnamed = !own->target_names && (!own->target_numbers || !own->targets_are_labels);
    int64_t found = 0;
    for (int64_t k = 0; k < trained->target_count; k++) {
        TargetTitle title = {0};
        choice->source[k] = own->target_names || trained->target_names
                                ? find_title(choice, title_of(trained, k, &title))
                                : find_number(own, trained->target_numbers[k]);
        found += choice->source[k] >= 0;
    }
    /* The labels of a libsvm file may be a mere filler beside targets of another kind. */
    if (own->targets_are_labels && own->target_numbers && !trained->targets_are_labels &&
        !trained->target_names && own->target_count != trained->target_count)
        return 0;
    bool by_position = own->target_count == trained->target_count && found < own->target_count &&
                       (is_unnamed || (found == 0 && !trained->target_names && own->target_names));
    for (int64_t k = 0; by_position && k < own->target_count; k++)
        choice->source[k] = k;
    if (by_position && (own->target_names || trained->target_names))
        comm_warn(choice->comm, "%s: its targets are matched to those of training by position",
                  choice->name);
    return by_position ? own->target_count : found;
}

static void warn_of_strangers(const TargetChoice *choice, int64_t found) {
    const Schema *own = &choice->from->schema;
    const char *asked = choice->options->targets;
    int64_t wanted = choice->chosen.target_count;
    if (own->targets_are_labels && found < own->target_count &&
        (!asked || strcmp(asked, ALL_TARGETS) == 0))
        comm_warn(choice->comm,
                  "%s: %" PRId64 " of its labels are not among those of training, and are dropped",
                  choice->name, own->target_count - found);
    if (!own->targets_are_labels && found < wanted)
        comm_warn(choice->comm, "%s lacks %" PRId64 " of the %" PRId64 " targets of training",
                  choice->name, wanted - found, wanted);
}

static Status choose_trained(TargetChoice *choice) {
    const ReadOptions *options = choice->options;
    const Schema *trained = options->trained;
    choice->source = POOL_NEW(&choice->pool, int64_t, trained->target_count);
    TRY(choice->comm->error->status);
    int64_t found = match_trained(choice);
    bool are_labels = choice->from->schema.targets_are_labels && trained->targets_are_labels;
    if (found == 0 && options->target_optional)
        return STATUS_OK;
    if (found == 0 && !are_labels)
        return error_set(choice->comm->error, STATUS_BAD_INPUT,
                         "%s has none of the targets of training, such as %s%s%s", choice->name,
                         quote(title_of(trained, 0, &(TargetTitle){0})).text,
                         options->target_file ? "" : "; see ",
                         options->target_file ? "" : read_target_option(options));
    choice->chosen = *trained;
    warn_of_strangers(choice, found);
    return STATUS_OK;
}

/* ---- Moving the entries ---- */

static const char *word_of(const Schema *schema, int64_t target, int value) {
    return schema->target_words ? schema->target_words[2 * target + value] : "";
}

/* What a value of the file is in the words of training; negative if it has no meaning there. */
static double translate(const TargetChoice *choice, int64_t target, double value) {
    const char *word = word_of(&choice->from->schema, choice->source[target], value != 0);
    if (isnan(value))
        return value;
    for (int meaning = 0; *word && meaning < 2; meaning++)
        if (strcmp(word, word_of(&choice->chosen, target, meaning)) == 0)
            return meaning;
    if (choice->options->target_optional)
        return NAN;
    error_set(choice->comm->error, STATUS_BAD_INPUT,
              "%s: the target %s holds %s, which it does not in the training data", choice->name,
              quote(title_of(&choice->chosen, target, &(TargetTitle){0})).text,
              *word ? quote(span_of(word)).text : "numbers");
    return -1;
}

static bool needs_translation(const TargetChoice *choice, int64_t target) {
    const Schema *own = &choice->from->schema;
    int64_t source = choice->source[target];
    for (int value = 0; source >= 0 && value < 2; value++)
        if (strcmp(word_of(own, source, value), word_of(&choice->chosen, target, value)) != 0)
            return true;
    return false;
}

/* `y` is room for a block's rows. */
static void list_target(const TargetChoice *choice, int64_t target, double *y, TargetList *list) {
    const Targets *targets = &choice->from->targets;
    int64_t source = choice->source[target];
    if (needs_translation(choice, target)) {
        targets_expand(targets, source, y);
        for (int64_t i = 0; i < targets->rows; i++)
            target_list_add(list, i, target, translate(choice, target, y[i]));
    } else if (source >= 0) {
        for (int64_t k = targets->start[source]; k < targets->start[source + 1]; k++)
            target_list_add(list, targets_row(targets, source, k), target,
                            targets_value(targets, k));
    } else if (!choice->from->schema.targets_are_labels) {
        for (int64_t i = 0; i < shard_rows(&choice->from->x); i++)
            target_list_add(list, i, target, NAN);
    }
}

static void move_entries(TargetChoice *choice, Dataset *to) {
    int64_t count = choice->chosen.target_count;
    bool stays = choice->from == to && count == to->targets.count;
    for (int64_t k = 0; stays && k < count; k++)
        stays = choice->source[k] == k && !needs_translation(choice, k);
    TargetList list = {.pool.error = choice->comm->error};
    double *y = stays ? NULL : POOL_NEW(&choice->pool, double, shard_rows(&to->x));
    for (int64_t k = 0; y && k < count; k++)
        list_target(choice, k, y, &list);
    schema_take_targets(&to->schema, &choice->chosen);
    if (y)
        target_list_pack(&list, choice->name, to);
    pool_release(&list.pool);
}

Status targets_choose(Comm *comm, const char *name, const ReadOptions *options, const Dataset *from,
                      Dataset *to) {
    TargetChoice choice = {comm, name, options, from, .pool.error = comm->error};
    choice.names.pool = &choice.pool;
    if (index_names(name, &from->schema, &choice.names) == STATUS_OK &&
        (options->trained ? choose_trained(&choice) : choose_asked(&choice, &to->pool)) ==
            STATUS_OK)
        move_entries(&choice, to);
    pool_release(&choice.pool);
    return comm_agree(comm);
}
