#include "run/setup/limits.h"

#include "io/side_file.h"

/* A column that the file lacks has no limit, and neither has a covariate. */
static Status read_limits(Inputs *inputs, const char *path, SideKind kind, int64_t columns,
                          const double **by_id) {
    if (!path)
        return STATUS_OK;
    double *limit = POOL_NEW(&inputs->pool, double, columns);
    TRY(comm_agree(inputs->comm));
    for (int64_t j = 0; j < columns; j++)
        limit[j] = kind == SIDE_LOWER ? -(double)INFINITY : (double)INFINITY;
    Schema own = schema_without_covariates(&inputs->data->schema);
    ColumnFile file = {
        path, kind == SIDE_LOWER ? "--lower" : "--upper", &own, inputs->shift, true, .kind = kind};
    TRY(side_read_all_columns(inputs->comm, &file, inputs_own_columns(inputs), limit));
    inputs_hash_values(inputs, limit, columns);
    *by_id = limit + inputs->shift;
    return STATUS_OK;
}

Status limits_open(Limits *limits, Inputs *inputs, const Settings *settings, int64_t columns) {
    *limits = (Limits){settings->has_limits, .lower = settings->lower, .upper = settings->upper};
    TRY(read_limits(inputs, settings->files.lower, SIDE_LOWER, columns, &limits->lower_of));
    return read_limits(inputs, settings->files.upper, SIDE_UPPER, columns, &limits->upper_of);
}
