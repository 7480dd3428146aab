#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "fuzz.h"
#include "io/common/row_names.h"
#include "io/side/side_reader.h"

enum { ROWS = 3 };

static void check_values(const SideQuery *query, const SideValues *found) {
    SideKind kind = query->kind;
    fuzz_require(found->count == ROWS - query->unwanted.count);
    for (int i = 0; i < found->count; i++) {
        double value = found->values[i];
        if (isnan(value)) {
            fuzz_require(query->may_lack);
            continue;
        }
        fuzz_require(kind == SIDE_FINITE || kind == SIDE_TARGET || value >= 0);
        fuzz_require(kind == SIDE_FACTOR || isfinite(value));
        fuzz_require(kind != SIDE_CATEGORY || found->labels);
        fuzz_require(!found->labels ||
                     (value < (double)found->label_count && found->labels[(int64_t)value] != NULL));
    }
}

/* The data has no names, names of one part or of two, or is the columns of a table. */
static void read_as(const char *path, SideKind kind, int naming, bool leaves_out) {
    static const char *names[ROWS] = {"a", "b", "c"};
    Error error = {0};
    Comm comm = comm_alone(&error, &(Meter){0});
    Pool pool = {.error = &error};
    bool of_columns = naming == 3;
    SideQuery query = {path,
                       "--side",
                       kind,
                       .unit = "row",
                       .expected = ROWS,
                       .unwanted = {leaves_out && !of_columns, &(int64_t){1}},
                       .names = {.parts = naming, .may_count = true},
                       .may_lack = kind == SIDE_TARGET || of_columns};
    for (int i = 0; i < ROWS; i++)
        names_add(&query.names.held, &pool, i, naming == 2 ? span_of("f") : (Span){NULL, NULL},
                  span_of(names[i]));
    SideReader reader;
    if (of_columns)
        side_reader_columns(&reader, &comm, &query, &(Schema){ROWS, .names = names});
    else
        side_reader_rows(&reader, &comm, &query);
    fuzz_check_outcome(&error);
    if (error.status == STATUS_OK)
        check_values(&query, &reader.found);
    side_table_close(&reader.table);
    pool_release(&pool);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const char *const picks[] = {"", "", "", ":w", ":2"};
    char file[FUZZ_PATH_SIZE];
    char path[FUZZ_PATH_SIZE + 2];
    int descriptor = fuzz_file(bytes, count, file);
    (void)snprintf(path, sizeof path, "%s%s", file, picks[count % 5]);
    for (SideKind kind = SIDE_FINITE; kind <= SIDE_TARGET; kind++)
        read_as(path, kind, (int)((count + kind) % 4), count % 3 == 0);
    close(descriptor);
    return 0;
}
