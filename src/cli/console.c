/* Messages, and users' text made harmless to a terminal. */
#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <utf8proc.h>

#include "cli/command.h"

enum { LINE_SIZE = 2 * ERROR_MESSAGE_SIZE };

int utf8_length(const char *text) {
    int32_t code = 0;
    int64_t length = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &code);
    return length > 0 ? (int)length : 0;
}

/* C0 and C1 controls, and the marks that reverse the direction of what follows. */
static bool is_control(const unsigned char *bytes) {
    if (bytes[0] == 0xE2)
        return (bytes[1] == 0x80 && bytes[2] >= 0xA8 && bytes[2] <= 0xAE) ||
               (bytes[1] == 0x81 && bytes[2] >= 0xA6 && bytes[2] <= 0xA9);
    return bytes[0] < 0x20 || bytes[0] == 0x7F || (bytes[0] == 0xC2 && bytes[1] < 0xA0);
}

void print_safe(FILE *file, const char *text) {
    while (*text) {
        int length = utf8_length(text);
        if (length == 0 || is_control((const unsigned char *)text)) {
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
