#include "run/setup/offsets.h"

#include <math.h>
#include <stdio.h>

#include "io/side_file.h"

Status offsets_read(Comm *comm, OffsetFile file, const Dataset *data, double *offsets) {
    char what[32];
    (void)snprintf(what, sizeof what, "--%s", file.option);
    TRY(side_read_rows(comm, file.path, what, file.is_exposure ? SIDE_WEIGHT : SIDE_FINITE, data,
                       offsets));
    if (!file.is_exposure)
        return STATUS_OK;
    const Shard *x = &data->x;
    int64_t rows = shard_rows(x);
    int64_t i = 0;
    for (; i < rows && !(offsets[i] == 0 && data->y && data->y[i] > 0); i++)
        offsets[i] = offsets[i] > 0 ? log(offsets[i]) : NO_EXPOSURE;
    int64_t row = design_row(x->owners, x->block, i);
    if (i < rows)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s: row %lld has the exposure 0 and the count %g, which no rate can explain",
                  what, (long long)row + 1, data->y[i]);
    return comm_agree_first(comm, row);
}
