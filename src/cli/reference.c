/* lassotune reference: the option page of the manual, the man page and bash completion. */
#include <string.h>

#include "cli/help.h"

typedef void OptionPrinter(FILE *file, const char *synopsis, const char *commands,
                           const char *meaning);

static void print_options(FILE *file, OptionGroup group, OptionPrinter *print) {
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        if (option->group != group)
            continue;
        char synopsis[HELP_TEXT_SIZE], meaning[HELP_TEXT_SIZE], commands[HELP_TEXT_SIZE] = "all";
        help_synopsis(option, synopsis);
        help_meaning(option, meaning);
        if ((option->commands | FOR_REFERENCE) != FOR_ALL)
            help_command_names(option->commands, commands);
        print(file, synopsis, commands, meaning);
    }
}

static void markdown_option(FILE *file, const char *synopsis, const char *commands,
                            const char *meaning) {
    (void)fputs("| `", file);
    for (const char *next = synopsis; *next; next++)
        (void)fprintf(file, "%s%c", *next == '|' ? "\\" : "", *next);
    (void)fprintf(file, "` | %s | %s |\n", commands, meaning);
}

static void print_markdown(FILE *file) {
    (void)fputs("# Commands and options\n\n"
                "<!-- Made by `lassotune reference markdown` from src/options/table.c. -->\n\n"
                "An option is written `--name value` or `--name=value`. The same names serve as "
                "keys in config files and in the C API.\n\n## Commands\n",
                file);
    for (int i = 0; command_at(i); i++) {
        const Command *command = command_at(i);
        (void)fprintf(file, "\n### %s\n\n`lassotune %s %s`\n\n%s %s\n\n    %s\n", command->name,
                      command->name, command->usage, command->summary, command->description,
                      command->example);
    }
    (void)fputs("\n## Options\n", file);
    for (int group = 0; group < GROUP_COUNT; group++) {
        (void)fprintf(file, "\n### %s\n\n| Option | Commands | Meaning |\n|---|---|---|\n",
                      option_group_title((OptionGroup)group));
        print_options(file, (OptionGroup)group, markdown_option);
    }
    for (int i = 0; help_topic(i); i++)
        (void)fprintf(file, "\n## %s\n\n%s\n", help_topic(i)->title, help_topic(i)->text);
}

/* One line of text between two pieces of roff. Hyphens and quotes stay as they are typed. */
static void roff_line(FILE *file, const char *before, const char *text, const char *after) {
    (void)fputs(before, file);
    for (; *text; text++)
        if (*text == '-' || *text == '\'')
            (void)fputs(*text == '-' ? "\\-" : "\\(aq", file);
        else
            (void)fputc(*text, file);
    (void)fprintf(file, "%s\n", after);
}

static void man_option(FILE *file, const char *synopsis, const char *commands,
                       const char *meaning) {
    roff_line(file, ".TP\n\\fB", synopsis, "\\fR");
    roff_line(file, "", meaning, "");
    roff_line(file, "Commands: ", commands, ".");
}

static void print_man(FILE *file) {
    (void)fprintf(file,
                  ".TH LASSOTUNE 1 \"\" \"lassotune %s\" \"User Commands\"\n.nh\n.ad l\n"
                  ".SH NAME\nlassotune \\- %s\n.SH SYNOPSIS\n"
                  "[\\fBmpirun \\-np\\fR \\fIN\\fR | \\fBsrun \\-\\-mpi=pmix\\fR]\n"
                  "\\fBlassotune\\fR \\fICOMMAND\\fR [\\fIARGUMENTS\\fR] [\\fIOPTIONS\\fR]\n"
                  ".SH COMMANDS\n",
                  lassotune_version(), PROGRAM_SUMMARY);
    for (int i = 0; command_at(i); i++) {
        const Command *command = command_at(i);
        roff_line(file, ".TP\n\\fB", command->name, "\\fR \\c");
        roff_line(file, "", command->usage, "");
        roff_line(file, "", command->summary, "");
        roff_line(file, "", command->description, "");
        roff_line(file, ".IP\n\\fI", command->example, "\\fR");
    }
    (void)fputs(".SH OPTIONS\n", file);
    for (int group = 0; group < GROUP_COUNT; group++) {
        roff_line(file, ".SS ", option_group_title((OptionGroup)group), "");
        print_options(file, (OptionGroup)group, man_option);
    }
    (void)fputs(".SH NOTES\n", file);
    for (int i = 0; help_topic(i); i++) {
        roff_line(file, ".SS ", help_topic(i)->title, "");
        roff_line(file, "", help_topic(i)->text, "");
    }
}

/* The case for the word after an option. Paths are left to bash's own completion. */
static void bash_value(FILE *file, const Option *option) {
    if (option->kind == OPTION_CHOICE) {
        (void)fprintf(file, "    --%s) words='", option->name);
        for (int i = 0; option_word(option, i); i++)
            (void)fprintf(file, "%s ", option_word(option, i));
        (void)fputs("' ;;\n", file);
    } else if (option->kind != OPTION_FLAG && option->kind != OPTION_INPUT &&
               option->kind != OPTION_OUTPUT) {
        (void)fprintf(file, "    --%s) compopt +o default 2>/dev/null; return 0 ;;\n",
                      option->name);
    }
}

static void bash_command(FILE *file, const Command *command) {
    (void)fprintf(file, "    %s) options='", command->name);
    for (int i = 0; option_at(i); i++)
        if (option_at(i)->commands & command->bit)
            (void)fprintf(file, "--%s ", option_at(i)->name);
    (void)fputs("' ;;\n", file);
}

static void print_bash(FILE *file) {
    (void)fputs("# shellcheck shell=bash\n"
                "# Completion for lassotune. Bash splits --name=value into three words.\n"
                "_lassotune() {\n"
                "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}\n"
                "    local command=${COMP_WORDS[1]} options='' words='' i\n"
                "    COMPREPLY=()\n"
                "    [[ $word == = ]] && word=''\n"
                "    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}\n"
                "    for ((i = 2; i + 1 < COMP_CWORD; i++)); do\n"
                "        [[ $command == submit && ${COMP_WORDS[i]} == -- ]] && "
                "command=${COMP_WORDS[i + 1]}\n"
                "    done\n"
                "    case $command in\n",
                file);
    for (int i = 0; command_at(i); i++)
        bash_command(file, command_at(i));
    (void)fputs("    esac\n    [[ $word == -* ]] && words=$options\n    case $before in\n", file);
    for (int i = 0; option_at(i); i++)
        bash_value(file, option_at(i));
    (void)fputs("    --) [[ $command == submit ]] && words='tune eval fit' ;;\n"
                "    reference) words='markdown man bash' ;;\n"
                "    esac\n    ((COMP_CWORD == 1)) && words='",
                file);
    for (int i = 0; command_at(i); i++)
        (void)fprintf(file, "%s ", command_at(i)->name);
    (void)fputs("--help --version'\n"
                "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n"
                "}\ncomplete -o default -F _lassotune lassotune\n",
                file);
}

int command_reference(const Invocation *invocation, Job *job) {
    const char *format = invocation->arguments[0];
    if (strcmp(format, "markdown") == 0)
        print_markdown(job->console.out);
    else if (strcmp(format, "man") == 0)
        print_man(job->console.out);
    else if (strcmp(format, "bash") == 0)
        print_bash(job->console.out);
    else
        return console_fail(&job->console, STATUS_BAD_INPUT,
                            "reference takes markdown, man or bash, not '%s'", format);
    return STATUS_OK;
}
