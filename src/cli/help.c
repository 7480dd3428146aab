#include "cli/help.h"

#include <stdarg.h>
#include <string.h>

enum { WIDTH = 80, OPTION_INDENT = 28, COMMAND_INDENT = 13 };

const char PROGRAM_SUMMARY[] = "tune Lasso-type models by hypergradients, on one core or many";

static const HelpTopic TOPICS[] = {
    {"Data", "DATA is libsvm or CSV text (plain, gzip, bzip2, xz or zstd), an HDF5 file from "
             "convert or simulate, AnnData, Matrix Market, a PLINK .bed, or - for standard input. "
             "The kind is told from the content."},
    {"Exit status",
     "0: done. 1: a failure while running. 2: bad usage or bad input. 75: stopped "
     "early by a signal or --max-time; with --checkpoint, --resume carries on. Of many targets, "
     "some may fail with a warning while the status is 0; see targets/state in the result."},
    {"Output", "Results go to standard output; progress, warnings and errors to standard error. "
               "Each appears once, whatever the number of ranks."},
    {"Config files",
     "--config reads lines such as 'folds = 10' or 'standardize = yes'. Keys are long option "
     "names, in which _ may stand for -. A comment starts with # or ; and quotes protect a value "
     "that holds one. Under a section named for a command, such as [tune], keys hold for that "
     "command alone; any other section is only a heading. Keys that the command does not take are "
     "passed over, and unknown keys are refused. Relative paths start from the current folder. "
     "The command line wins, also over keys that would contradict it: --alpha displaces "
     "alpha-ratio, --val displaces folds, and --standardize=no turns a flag off."},
    {"Signals", "SIGUSR1, SIGTERM and SIGINT stop tune, eval and fit at the next safe point, and "
                "the best result so far is written. A second SIGINT ends the program at once."},
    {"Environment",
     "MPI is started when a launcher has made several tasks. LASSOTUNE_MPI=always starts it in "
     "any case, and LASSOTUNE_MPI=never makes each task a job of its own. OpenBLAS is held to one "
     "thread a rank unless OPENBLAS_NUM_THREADS, GOTO_NUM_THREADS or OMP_NUM_THREADS is set."},
};

/* The first topics are short enough for --help. */
enum { BRIEF_TOPICS = 2 };

const HelpTopic *help_topic(int index) {
    return index >= 0 && index < (int)(sizeof TOPICS / sizeof *TOPICS) ? &TOPICS[index] : NULL;
}

__attribute__((format(printf, 2, 3))) static void append(char *text, const char *format, ...) {
    size_t used = strlen(text);
    va_list values;
    va_start(values, format);
    (void)vsnprintf(text + used, HELP_TEXT_SIZE - used, format, values);
    va_end(values);
}

void help_synopsis(const Option *option, char text[HELP_TEXT_SIZE]) {
    *text = '\0';
    if (option->short_form)
        append(text, "%s, ", option->short_form);
    append(text, "--%s", option->name);
    if (option->kind != OPTION_FLAG)
        append(text, " %s", option->placeholder ? option->placeholder : "WORD");
}

void help_meaning(const Option *option, char text[HELP_TEXT_SIZE]) {
    *text = '\0';
    append(text, "%s", option->help);
    OptionKind kind = option->kind;
    if (kind == OPTION_FLAG || kind == OPTION_TEXT || kind == OPTION_INPUT || kind == OPTION_OUTPUT)
        return;
    char allowed[OPTION_PHRASE_SIZE];
    option_allowed(option, allowed);
    append(text, " Takes %s", allowed);
    if (option_default(option))
        append(text, "; default %s", option_default(option));
    append(text, ".");
}

void help_command_names(unsigned commands, char text[HELP_TEXT_SIZE]) {
    *text = '\0';
    for (int i = 0; command_at(i); i++)
        if (command_at(i)->bit & commands)
            append(text, "%s%s", *text ? ", " : "", command_at(i)->name);
}

/* `label`, then `text` wrapped in a column that starts at `indent`. */
static void print_entry(FILE *file, const char *label, int indent, const char *text) {
    int column = *label ? fprintf(file, "  %s ", label) : 0;
    for (bool first = true; *text; first = false) {
        int length = (int)strcspn(text, " ");
        if (first ? column > indent : column + 1 + length > WIDTH) {
            (void)fputc('\n', file);
            column = 0;
        }
        int padding = first || column == 0 ? indent - column : 1;
        (void)fprintf(file, "%*s%.*s", padding, "", length, text);
        column += padding + length;
        text += length + (text[length] == ' ');
    }
    (void)fputc('\n', file);
}

static void print_group(FILE *file, const Command *command, OptionGroup group) {
    bool titled = false;
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        if (option->group != group || !(option->commands & command->bit))
            continue;
        if (!titled)
            (void)fprintf(file, "\n%s:\n", option_group_title(group));
        titled = true;
        char synopsis[HELP_TEXT_SIZE], meaning[HELP_TEXT_SIZE];
        help_synopsis(option, synopsis);
        help_meaning(option, meaning);
        print_entry(file, synopsis, OPTION_INDENT, meaning);
    }
}

static void print_command(FILE *file, const Command *command) {
    char text[HELP_TEXT_SIZE] = "";
    append(text, "%s %s", command->summary, command->description);
    (void)fprintf(file, "Usage: lassotune %s %s\n\n", command->name, command->usage);
    print_entry(file, "", 0, text);
    (void)fprintf(file, "\nExample:\n  %s\n", command->example);
    for (int group = 0; group < GROUP_COUNT; group++)
        print_group(file, command, (OptionGroup)group);
}

static void print_program(FILE *file) {
    (void)fprintf(file, "lassotune: %s\n\n", PROGRAM_SUMMARY);
    (void)fputs("Usage: [mpirun -np N | srun --mpi=pmix] lassotune COMMAND ...\n"
                "       lassotune COMMAND --help\n"
                "       lassotune --version\n\nCommands:\n",
                file);
    for (int i = 0; command_at(i); i++)
        print_entry(file, command_at(i)->name, COMMAND_INDENT, command_at(i)->summary);
    (void)fprintf(file, "\nExample:\n  %s\n", command_at(0)->example);
    for (int i = 0; i < BRIEF_TOPICS; i++) {
        (void)fprintf(file, "\n%s:\n", TOPICS[i].title);
        print_entry(file, "", 2, TOPICS[i].text);
    }
}

void help_print(FILE *file, const Command *command) {
    if (command)
        print_command(file, command);
    else
        print_program(file);
}
