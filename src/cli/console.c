/* Messages, and users' text made harmless to a terminal. */
#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/spelling.h"
#include "cli/command.h"

enum { LINE_SIZE = 2 * ERROR_MESSAGE_SIZE };

void print_safe(FILE *file, const char *text) {
    while (*text) {
        int length = harmless_length(text);
        if (length == 0) {
            (void)fprintf(file, "\\x%02x", (unsigned char)*text);
            text++;
        } else {
            (void)fwrite(text, 1, (size_t)length, file);
            text += length;
        }
    }
}

__attribute__((format(printf, 3, 0))) static void print_line(FILE *file, const char *prefix,
                                                             const char *format, va_list values) {
    if (!file)
        return;
    char line[LINE_SIZE];
    (void)vsnprintf(line, sizeof line, format, values);
    (void)fputs(prefix, file);
    print_safe(file, line);
    (void)fputc('\n', file);
    (void)fflush(file);
}

void console_note(const Console *console, const char *format, ...) {
    va_list values;
    va_start(values, format);
    print_line(console->err, "", format, values);
    va_end(values);
}

int console_fail(const Console *console, int status, const char *format, ...) {
    va_list values;
    va_start(values, format);
    print_line(console->err, "lassotune: ", format, values);
    va_end(values);
    return status;
}

int console_flush(const Console *console, int status) {
    if (!console->out)
        return status;
    bool flushed = fflush(console->out) == 0;
    if (flushed && !ferror(console->out))
        return status;
    clearerr(console->out);
    return console_fail(console, STATUS_FAILURE, "cannot write to standard output: %s",
                        flushed ? "a write failed" : strerror(errno));
}
