#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "fuzz.h"
#include "io/common/row_names.h"
#include "io/side/side_reader.h"

enum { ROWS = 3 };

static const char *NAMES[ROWS] = {"a", "b", "c"};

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
                  span_of(NAMES[i]));
    SideReader reader;
    if (of_columns)
        side_reader_columns(&reader, &comm, &query, &(Schema){ROWS, .names = NAMES});
    else
        side_reader_rows(&reader, &comm, &query);
    fuzz_check_outcome(&error);
    if (error.status == STATUS_OK)
        check_values(&query, &reader.found);
    side_table_close(&reader.table);
    pool_release(&pool);
}

/* As a table of many targets, for training and then for a later file. */
static void read_as_targets(const char *path, int naming) {
    Error error = {0};
    Comm comm = comm_alone(&error, &(Meter){0});
    ReadOptions options = {.targets = ALL_TARGETS, .target_file = path};
    Dataset files[2] = {0};
    for (Dataset *data = files; data < files + 2 && error.status == STATUS_OK; data++) {
        *data = (Dataset){.pool.error = &error,
                          .x = {.owners = owners_on(1, false), .rows = ROWS},
                          .row_names.parts = naming};
        for (int i = 0; i < ROWS; i++)
            names_add(&data->row_names.held, &data->pool, i,
                      naming == 2 ? span_of("f") : (Span){NULL, NULL}, span_of(NAMES[i]));
        if (dataset_read_targets(&comm, &options, data) == STATUS_OK)
            fuzz_check_targets(data);
        options.trained = &data->schema;
    }
    fuzz_check_outcome(&error);
    dataset_release(&files[1]);
    dataset_release(&files[0]);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static const char *const picks[] = {"", "", "", ":w", ":2"};
    char file[FUZZ_PATH_SIZE];
    char path[FUZZ_PATH_SIZE + 2];
    int descriptor = fuzz_file(bytes, count, file);
    (void)snprintf(path, sizeof path, "%s%s", file, picks[count % 5]);
    for (SideKind kind = SIDE_FINITE; kind <= SIDE_TARGET; kind++)
        read_as(path, kind, (int)((count + kind) % 4), count % 3 == 0);
    read_as_targets(file, (int)(count % 3));
    close(descriptor);
    return 0;
}
