/* What a file holds. */
#include <string.h>

#include "api/files.h"
#include "io/describe.h"
#include "io/hdf5/data_file.h"
#include "io/hdf5/record_file.h"
#include "options/reading.h"
#include "run/setup/memory.h"

static void describe_data(lassotune_context *context, const char *path,
                          const lassotune_options *options, lassotune_result **description) {
    Comm *comm = &context->comm;
    ReadOptions reading = read_options_from(comm, options);
    reading.row_blocks = ROW_BLOCKS_AUTO;
    Dataset data;
    const char *storage = NULL;
    Footprint footprint = {0};
    if (footprint_survey(comm, path, reading, &data, &storage, &footprint) == STATUS_OK)
        *description = result_create(context);
    if (comm_agree(comm) == STATUS_OK && *description &&
        dataset_describe(comm, &data, storage, &(*description)->record) == STATUS_OK) {
        comm_broadcast(comm, &footprint, sizeof footprint, COMM_ROOT);
        memory_describe(footprint, options, &(*description)->record);
    }
    dataset_release(&data);
}

static void describe_record(lassotune_context *context, const char *path, const char *format,
                            lassotune_result **description) {
    static const char folder[] = "summary/";
    Record stored = {.pool.error = &context->error};
    /* A checkpoint holds every rank's warm starts, which need not fit on one. */
    const char *wanted = strcmp(format, FORMAT_CHECKPOINT) == 0 ? folder : "";
    if (record_read_folder(&context->comm, path, format, wanted, &stored) == STATUS_OK)
        *description = result_create(context);
    if (*description) {
        record_put_text(&(*description)->record, "summary/format", format);
        const Item *targets = record_find(&stored, "summary/targets/labels");
        if (targets)
            record_put_integer(&(*description)->record, "summary/n_targets", item_count(targets));
        for (int i = 0; i < stored.count; i++)
            if (strncmp(stored.items[i].key, folder, sizeof folder - 1) == 0)
                record_put(&(*description)->record, stored.items[i]);
    }
    record_release(&stored);
}

lassotune_status lassotune_describe(lassotune_context *context, const char *path,
                                    const lassotune_options *options,
                                    lassotune_result **description) {
    Comm *comm = &context->comm;
    error_clear(&context->error);
    *description = NULL;
    bool is_hdf5 = comm->rank == COMM_ROOT && strcmp(path, "-") != 0 && hdf5_file_detect(path);
    comm_broadcast(comm, &is_hdf5, sizeof is_hdf5, COMM_ROOT);
    const char *format = NULL;
    if (is_hdf5 && record_file_format(comm, path, &format) != STATUS_OK)
        return (lassotune_status)context->error.status;
    if (format)
        describe_record(context, path, format, description);
    else
        describe_data(context, path, options, description);
    return result_hand_over(context, description);
}
