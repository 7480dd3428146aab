#include "io/text_file.h"

#include <string.h>

#include "io/lexical/unicode.h"
#include "io/stream/text_stream.h"
#include "io/table/csv_breaks.h"
#include "io/table/csv_cells.h"

enum { LARGEST_FILE = 16 << 20 };

Status text_read_all(Error *error, Pool *pool, const char *path, char **text) {
    TextStream stream;
    text_stream_open(&stream, path, NULL, 0);
    stream.line_limit = LARGEST_FILE;
    Span lines = text_stream_next(&stream, LARGEST_FILE);
    if (span_length(lines) > 0 && memchr(lines.begin, '\0', (size_t)span_length(lines)))
        error_set(&stream.fault, STATUS_BAD_INPUT, "this is not a text file");
    if (!text_stream_ended(&stream))
        error_set(&stream.fault, STATUS_BAD_INPUT, "the file is larger than %d MiB",
                  LARGEST_FILE >> 20);
    *text = stream.fault.status == STATUS_OK ? utf8_copy(pool, lines) : NULL;
    Status status = STATUS_OK;
    if (stream.fault.status != STATUS_OK)
        status = fault_report(error, path, 0, &stream.fault);
    else if (!*text)
        status = error_set(error, STATUS_FAILURE, "out of memory");
    text_stream_close(&stream);
    return status;
}

static int64_t count_of(Span text, char wanted) {
    int64_t count = 0;
    for (const char *c = text.begin; c < text.end; c++)
        count += *c == wanted;
    return count;
}

/* A failure is recorded. */
static TextRow split_row(Pool *pool, Span text, int64_t line) {
    TextRow row = {line, cell_count(text, ','), NULL};
    row.cell = POOL_NEW(pool, const char *, row.width);
    char *out = POOL_NEW(pool, char, 3 * span_length(text) + row.width);
    Cell cell;
    for (int64_t c = 0; row.cell && out && cell_take(&text, ',', &cell); c++) {
        row.cell[c] = out;
        out = cell_write(out, cell) + 1;
    }
    return row;
}

Status text_read_rows(Pool *pool, const char *path, TextRow **rows, int64_t *count) {
    char *text = NULL;
    TRY(text_read_all(pool->error, pool, path, &text));
    Span lines = span_of(text);
    *rows = POOL_NEW(pool, TextRow, count_of(lines, '\n'));
    const char *open = csv_fold_breaks(text, lines.end, ',', false);
    if (open) {
        Span before = {lines.begin, open};
        return error_set(pool->error, STATUS_BAD_INPUT, "%s:%lld: a quote is never closed", path,
                         1 + (long long)(count_of(before, '\n') + count_of(before, FOLDED_BREAK)));
    }
    *count = 0;
    for (int64_t line = 1; *rows && span_length(lines) > 0; line++) {
        Span row = span_take_line(&lines);
        if (span_length(row) > 0)
            (*rows)[(*count)++] = split_row(pool, row, line);
        line += count_of(row, FOLDED_BREAK);
    }
    return pool->error->status;
}
