#include "io/estimate.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "io/input.h"
#include "io/stream/byte_stream.h"
#include "io/table/csv_cells.h"

/* Just under one block of bzip2, which takes in a whole block before it gives out any of it. */
enum { SAMPLE_BYTES = 880000 };

/* Any CSV delimiter, and libsvm's space. One colon joins an index to its value; more separate. */
static int64_t count_fields(const char *text, int64_t bytes) {
    bool separates[UCHAR_MAX + 1] = {false};
    for (const char *c = CSV_DELIMITERS "\r\n"; *c; c++)
        separates[(unsigned char)*c] = *c != ':';
    int64_t fields = 0;
    bool after_colon = false;
    for (int64_t k = 1; k < bytes; k++) {
        bool ends = separates[(unsigned char)text[k]];
        fields += ends ? !separates[(unsigned char)text[k - 1]] : after_colon && text[k] == ':';
        after_colon = !ends && (after_colon || text[k] == ':');
    }
    return fields;
}

/* A header of long names has far fewer fields a byte than the rows below it. */
static bool is_typical(const char *text, int64_t bytes) {
    for (int64_t k = 0, line = 0; bytes == SAMPLE_BYTES && k < bytes; k++) {
        line = text[k] == '\n' || text[k] == '\r' ? 0 : line + 1;
        if (line > SAMPLE_BYTES / 4)
            return false;
    }
    return true;
}

static double sampled_entries(const char *path) {
    Error fault = {0};
    Pool pool = {.error = &fault};
    ByteStream stream;
    double entries = INFINITY;
    char *sample = pool_alloc_raw(&pool, SAMPLE_BYTES, 1);
    if (byte_stream_open(&stream, &pool, path, INT64_MAX) == STATUS_OK && stream.file_bytes > 0) {
        int64_t bytes = byte_stream_read(&stream, sample, SAMPLE_BYTES);
        int64_t fields = count_fields(sample, bytes);
        if (fault.status == STATUS_OK && fields > 0 && is_typical(sample, bytes))
            entries = (double)fields / byte_stream_share_used(&stream);
    }
    byte_stream_close(&stream);
    pool_release(&pool);
    return entries;
}

double estimate_entries(const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return INFINITY;
    DataShape shape;
    if (!input_stated_shape(path, &shape))
        return sampled_entries(path);
    return shape.rows > 0 ? shape.entries : HUGE_VAL;
}
