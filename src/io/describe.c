#include "io/describe.h"

#include <math.h>

#include "data/block_vector.h"
#include "io/hdf5/signature.h"

enum { ROWS_AT_ONCE = 1 << 16 };

/* Collective. Row by row, so that the mean does not depend on the grid. */
static Status put_range(Comm *comm, const Dataset *data, double *y, Record *record) {
    TRY(comm_agree(comm));
    int64_t rows = data->x.rows;
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    double mean = 0;
    for (int64_t first = 0; first < rows; first += ROWS_AT_ONCE) {
        int64_t count = rows - first < ROWS_AT_ONCE ? rows - first : ROWS_AT_ONCE;
        TRY(blocks_gather(comm, data->x.owners, data->y, sizeof *y, first, count, y));
        for (int64_t i = 0; i < count; i++) {
            least = y[i] < least ? y[i] : least;
            most = y[i] > most ? y[i] : most;
            mean += y[i] / (double)rows;
        }
    }
    record_put_real(record, "summary/y/min", least);
    record_put_real(record, "summary/y/mean", mean);
    record_put_real(record, "summary/y/max", most);
    return STATUS_OK;
}

static void put_targets(Comm *comm, const Dataset *data, Record *record) {
    const Schema *schema = &data->schema;
    if (schema->target)
        record_put_text(record, "summary/y/name", schema->target);
    if (schema->labels) {
        record_put_vector(record, "summary/y/labels", ITEM_TEXT, (const void *)schema->labels,
                          schema->label_count);
        return;
    }
    Pool scratch = {.error = comm->error};
    put_range(comm, data, pool_alloc_raw(&scratch, ROWS_AT_ONCE, sizeof(double)), record);
    pool_release(&scratch);
}

Status dataset_describe(Comm *comm, const Dataset *data, const char *storage, Record *record) {
    if (!record)
        return comm_agree(comm);
    double cells = (double)data->x.rows * (double)data->x.columns;
    record_put_text(record, "summary/format", FORMAT_DATA);
    record_put_text(record, "summary/storage", storage);
    record_put_integer(record, "summary/n_samples", data->x.rows);
    record_put_integer(record, "summary/n_features", data->x.columns);
    record_put_integer(record, "summary/nnz", data->entries);
    record_put_real(record, "summary/density", cells > 0 ? (double)data->entries / cells : 0);
    record_put_integer(record, "summary/index_base", data->schema.index_base);
    record_put_flag(record, "summary/has_names", data->schema.names != NULL);
    if (data->targets.count > 0)
        record_put_integer(record, "summary/n_targets", data->targets.count);
    if (data->y && data->x.rows > 0)
        put_targets(comm, data, record);
    if (data->schema.sources.count > 0 && data->schema.names)
        record_put_vector(record, "summary/columns", ITEM_TEXT, (const void *)data->schema.names,
                          data->schema.columns);
    return comm_agree(comm);
}
