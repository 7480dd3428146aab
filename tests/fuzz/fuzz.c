#include "fuzz.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "data/builder/pack.h"

void fuzz_require(bool promise) {
    if (!promise)
        abort();
}

int fuzz_file(const uint8_t *bytes, size_t count, char path[FUZZ_PATH_SIZE]) {
    int descriptor = memfd_create("input", 0);
    fuzz_require(descriptor >= 0 && write(descriptor, bytes, count) == (ssize_t)count);
    (void)snprintf(path, FUZZ_PATH_SIZE, "/dev/fd/%d", descriptor);
    return descriptor;
}

void fuzz_check_outcome(const Error *error) {
    fuzz_require(error->status != STATUS_FAILURE);
    fuzz_require((error->status == STATUS_OK) == (error->message[0] == '\0'));
    for (const char *at = error->message; *at; at++)
        fuzz_require((unsigned char)*at >= ' ');
}

void fuzz_check_targets(const Dataset *data) {
    const Targets *targets = &data->targets;
    fuzz_require(targets->count == data->schema.target_count && !(data->y && targets->count > 0));
    for (int64_t target = 0; target < targets->count; target++)
        for (int64_t k = targets->start[target], last = -1; k < targets->start[target + 1]; k++) {
            int64_t row = targets_row(targets, target, k);
            fuzz_require(row > last && row < data->x.rows && !isinf(targets_value(targets, k)));
            last = row;
        }
}

static void check_dataset(Dataset *data) {
    fuzz_check_targets(data);
    fuzz_require(shard_unpack(&data->x) == STATUS_OK);
    const Shard *x = &data->x;
    fuzz_require(x->rows > 0 && x->start[x->count] == data->entries);
    for (int64_t i = 0; data->y && i < x->rows; i++)
        fuzz_require(isfinite(data->y[i]));
    for (int64_t j = 0; j < x->count; j++) {
        fuzz_require(x->id[j] > (j > 0 ? x->id[j - 1] : -1) && x->id[j] < x->columns);
        for (int64_t k = x->start[j]; k < x->start[j + 1]; k++) {
            fuzz_require(x->row[k] < x->rows && (k == x->start[j] || x->row[k - 1] < x->row[k]));
            fuzz_require(isfinite(x->value[k]) && x->value[k] != 0);
        }
    }
}

void fuzz_path(const char *path, ReadOptions options) {
    enum { SMALL_BLOCK = 64, MEMORY = 64 << 20 };
    Error error = {0};
    Meter meter = {0};
    Comm comm = comm_alone(&error, &meter);
    comm.message_limit = SMALL_BLOCK;
    options.owners = owners_on(comm.size, false);
    options.memory = MEMORY;
    Dataset train;
    Dataset later = {0};
    if (dataset_read(&comm, path, &options, &train) == STATUS_OK) {
        check_dataset(&train);
        options.owners = train.x.owners;
        options.trained = &train.schema;
        options.target_optional = true;
        if (dataset_read(&comm, path, &options, &later) == STATUS_OK) {
            check_dataset(&later);
            fuzz_require(later.x.rows == train.x.rows + train.left_out.count);
        }
    }
    fuzz_check_outcome(&error);
    dataset_release(&later);
    dataset_release(&train);
}

void fuzz_dataset(const uint8_t *bytes, size_t count, ReadOptions options) {
    char path[FUZZ_PATH_SIZE];
    int descriptor = fuzz_file(bytes, count, path);
    fuzz_path(path, options);
    close(descriptor);
}

const char *fuzz_put(const char *name, const uint8_t *bytes, size_t count) {
    FILE *file = fopen(name, "wb");
    fuzz_require(file && fwrite(bytes, 1, count, file) == count && fclose(file) == 0);
    return name;
}
