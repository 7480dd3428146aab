#include "io/text_file.h"

#include <string.h>

#include "io/lexical/unicode.h"
#include "io/stream/text_stream.h"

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
