#include "io/common/text_writer.h"

#include <string.h>

#include "base/spelling.h"

void writer_flush(TextWriter *writer) {
    if (writer->path && !writer->draft.is_open && writer->error->status == STATUS_OK)
        draft_open(&writer->draft, writer->error, writer->path);
    if (writer->path && writer->error->status == STATUS_OK)
        draft_append(&writer->draft, writer->pending, (int64_t)writer->used);
    else if (writer->error->status == STATUS_OK)
        (void)fwrite(writer->pending, 1, writer->used, writer->stream);
    writer->used = 0;
}

Status writer_finish(TextWriter *writer) {
    writer_flush(writer);
    TRY(writer->error->status);
    return writer->path ? draft_commit(&writer->draft) : STATUS_OK;
}

void writer_bytes(TextWriter *writer, const char *bytes, size_t count) {
    while (count > 0) {
        size_t taken = count < WRITER_BYTES - writer->used ? count : WRITER_BYTES - writer->used;
        memcpy(writer->pending + writer->used, bytes, taken);
        writer->used += taken;
        bytes += taken;
        count -= taken;
        if (writer->used == WRITER_BYTES)
            writer_flush(writer);
    }
}

void writer_plain(TextWriter *writer, const char *text, char end) {
    writer_bytes(writer, text, strlen(text));
    writer_bytes(writer, &end, 1);
}

void writer_number(TextWriter *writer, double number, char end) {
    Numeral numeral;
    (void)snprintf(numeral.text, sizeof numeral.text, "%.17g", number);
    writer_plain(writer, numeral.text, end);
}

/* Returns the text after that character. */
static const char *write_character(TextWriter *writer, const char *text) {
    int length = *text == '\t' || *text == '\n' ? 1 : harmless_length(text);
    char escape[8];
    if (length > 0)
        writer_bytes(writer, text, (size_t)length);
    else
        writer_bytes(writer, escape,
                     (size_t)snprintf(escape, sizeof escape, "\\x%02x", (unsigned char)*text));
    return text + (length > 0 ? length : 1);
}

void writer_text(TextWriter *writer, const char *text, char end) {
    while (*text)
        if (*text == '\n' || *text == '\r') {
            writer_bytes(writer, " ", 1);
            text++;
        } else {
            text = write_character(writer, text);
        }
    writer_bytes(writer, &end, 1);
}

/* Some spreadsheets split a line at semicolons or tabs too. */
void writer_cell(TextWriter *writer, const char *text, char end) {
    char first = text[strspn(text, " \t\n")];
    bool is_quoted = strpbrk(text, ",;\"\t\n") != NULL;
    writer_bytes(writer, "\"", is_quoted);
    writer_bytes(writer, "'", first != '\0' && strchr("=+-@", first));
    while (*text) {
        writer_bytes(writer, "\"", *text == '"');
        text = write_character(writer, text);
    }
    writer_plain(writer, is_quoted ? "\"" : "", end);
}
