#include "support/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "data/builder/pack.h"

static void wait_for_all(void) {
    comm_total_integer(test_comm(), COMM_SUM, 0);
}

const char *text_put_bytes(const char *path, const void *bytes, size_t count) {
    wait_for_all();
    if (test_comm()->rank == COMM_ROOT) {
        FILE *file = fopen(path, "wb");
        ck_assert(file && fwrite(bytes, 1, count, file) == count && fclose(file) == 0);
    }
    wait_for_all();
    return path;
}

const char *text_put(const char *path, const char *text) {
    return text_put_bytes(path, text, strlen(text));
}

void text_shell(const char *command) {
    wait_for_all();
    if (test_comm()->rank == COMM_ROOT)
        ck_assert_msg(system(command) == 0, "%s", command); // NOLINT(cert-env33-c)
    wait_for_all();
}

ReadOptions text_defaults(void) {
    return (ReadOptions){.owners = owners_on(test_comm()->size, false),
                         .index_base = INDEX_BASE_AUTO};
}

static void assert_column(const Shard *x, int64_t j, const double *table) {
    ck_assert(holder_of(x->owners, x->block, x->id[j]) == test_comm()->rank);
    ck_assert((j == 0 || x->id[j - 1] < x->id[j]) && x->start[j] < x->start[j + 1]);
    ck_assert(x->id[j] >= 0 && x->id[j] < x->columns);
    bool sound = true;
    for (int64_t k = x->start[j]; sound && k < x->start[j + 1]; k++)
        sound =
            (k == x->start[j] || x->row[k - 1] < x->row[k]) && x->row[k] < shard_rows(x) &&
            x->value[k] != 0 &&
            x->value[k] ==
                table[design_row(x->owners, x->block, x->row[k]) * (x->columns + 1) + x->id[j] + 1];
    ck_assert_msg(sound, "column %lld differs", (long long)x->id[j]);
}

void text_assert_table(Dataset *data, int64_t rows, int64_t columns, const double *table) {
    ASSERT_OK(shard_unpack(&data->x));
    const Shard *x = &data->x;
    ck_assert_int_eq(x->rows, rows);
    ck_assert_int_eq(x->columns, columns);
    ck_assert_int_eq(data->schema.columns, columns);
    int64_t entries = 0;
    bool same_y = true;
    for (int64_t i = 0; i < rows; i++) {
        const double *row = table + i * (columns + 1);
        if (i % x->owners.row_blocks == x->block)
            same_y &=
                isnan(row[0]) ? !data->y : data->y && data->y[i / x->owners.row_blocks] == row[0];
        for (int64_t j = 1; j <= columns; j++)
            entries += row[j] != 0;
    }
    ck_assert(same_y);
    ck_assert_int_eq(data->entries, entries);
    ck_assert_int_eq(comm_total_integer(test_comm(), COMM_SUM, x->start[x->count]), entries);
    for (int64_t j = 0; j < x->count; j++)
        assert_column(x, j, table);
}

void text_assert_reads(const char *path, ReadOptions options, int64_t rows, int64_t columns,
                       const double *table) {
    struct stat status;
    bool rereads = stat(path, &status) == 0 && S_ISREG(status.st_mode) && options.owners.count > 1;
    rereads = comm_total_integer(test_comm(), COMM_MIN, rereads);
    for (int pass = 0; pass <= rereads; pass++) {
        Dataset data;
        options.owners.row_blocks = pass ? options.owners.count : 1;
        ASSERT_OK(dataset_read(test_comm(), path, &options, &data));
        text_assert_table(&data, rows, columns, table);
        dataset_release(&data);
    }
}

void text_assert_message(const char *part) {
    Error *error = test_comm()->error;
    ck_assert_msg(error->status == STATUS_BAD_INPUT && strstr(error->message, part),
                  "wanted '%s', got status %d and '%s'", part, error->status, error->message);
    error_clear(error);
}

void text_assert_refused(const char *path, ReadOptions options, const char *part) {
    Dataset data;
    Status status = dataset_read(test_comm(), path, &options, &data);
    dataset_release(&data);
    ck_assert_int_eq(status, test_comm()->error->status);
    text_assert_message(part);
}
