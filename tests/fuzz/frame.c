/* A table in memory. Each line is a column: a byte for its kind and form, then its cells. */
#include "fuzz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/table/frame.h"

enum { ROWS = 24, COLUMNS = 6, KINDS = FRAME_OTHER + 1 };

typedef struct {
    const char *headings[COLUMNS], *words[COLUMNS][ROWS];
    double values[COLUMNS][ROWS];
    FrameColumn columns[COLUMNS];
} Makings;

static void take_column(char *line, Makings *makings, int at) {
    unsigned choice = (unsigned char)*line;
    bool has_words = choice / KINDS % 2;
    int count = 0;
    makings->headings[at] = strsep(&line, ",");
    for (int row = 0; row < ROWS; row++) {
        const char *cell = strsep(&line, ",");
        makings->words[at][count] = cell;
        makings->values[at][row] = !cell ? (double)NAN : has_words ? count++ : strtod(cell, NULL);
    }
    makings->columns[at] = (FrameColumn){.kind = (FrameKind)(choice % KINDS),
                                         .count = ROWS,
                                         .stride = 1,
                                         .values = makings->values[at],
                                         .word_count = count,
                                         .words = has_words ? makings->words[at] : NULL};
}

/* A table that was surveyed must also encode, and within the schema's columns. */
static void check_encoding(Comm *comm, const TableFrame *frame, const Schema *schema) {
    int64_t start[ROWS + 1];
    int32_t column[2 * ROWS * COLUMNS];
    double value[2 * ROWS * COLUMNS];
    fuzz_require(frame_encode(comm, frame, &(ReadOptions){.trained = schema},
                              (EncodedRows){start, column, value}) == STATUS_OK);
    for (int64_t k = 0; k < start[ROWS]; k++)
        fuzz_require(column[k] >= 0 && column[k] < schema->columns && isfinite(value[k]));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const char *const holes[] = {NULL, NULL, "", "?,-9,\"a,b\""};
    char *text = strndup((const char *)bytes, count);
    Makings makings;
    TableFrame frame = {"X", ROWS, 0, count % 7 ? makings.headings : NULL, makings.columns};
    for (char *rest = text; rest && frame.column_count < COLUMNS; frame.column_count++)
        take_column(strsep(&rest, "\n"), &makings, (int)frame.column_count);
    Error error = {0};
    Comm comm = comm_alone(&error, &(Meter){0});
    Pool pool = {.error = &error};
    Schema schema = {0};
    ReadOptions options = {.missing = holes[count % 4], .categorical = count % 5 ? NULL : "d"};
    if (frame_survey(&comm, &frame, ROWS, &options, &pool, &schema) == STATUS_OK)
        check_encoding(&comm, &frame, &schema);
    fuzz_check_outcome(&error);
    pool_release(&pool);
    free(text);
    return 0;
}
