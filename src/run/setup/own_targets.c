#include "run/setup/own_targets.h"

#include <string.h>

#include "io/read.h"
#include "io/target_choice.h"

static bool is_same(const char *given, const char *loaded) {
    return given && loaded && strcmp(given, loaded) == 0;
}

Status own_targets_read(Comm *comm, const ReadOptions *reading, const Dataset *data, Dataset *own) {
    const Shard *x = &data->x;
    TargetOrigin origin = data->target_origin;
    *own = (Dataset){.pool.error = comm->error,
                     .x = {.owners = x->owners, .rows = x->rows, .block = x->block},
                     .schema = data->schema,
                     .left_out = data->left_out,
                     .row_names = data->row_names};
    if (!reading->targets)
        return STATUS_OK;
    own->schema.labels = NULL;
    own->schema.label_count = 0;
    bool has_them = is_same(reading->targets, origin.list) || is_same(ALL_TARGETS, origin.list);
    if (reading->target_file && !(has_them && is_same(reading->target_file, origin.file)))
        return dataset_read_targets(comm, reading, own);
    if (data->targets.count == 0)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--targets: the data was loaded without many targets; give them in a "
                         "--target-file, or load it with --targets");
    if (is_same(reading->targets, origin.list) || is_same(reading->targets, ALL_TARGETS))
        return STATUS_OK;
    return targets_choose(comm, "the loaded data", reading, data, own);
}
