/* Making a problem, and reading one from a file. */
#include "api/problem.h"

#include <stdlib.h>

#include "io/read.h"
#include "options/options.h"
#include "options/reading.h"
#include "run/setup/memory.h"
#include "run/setup/team.h"
#include "run/setup/team_size.h"

lassotune_problem *problem_begin(lassotune_context *context) {
    error_clear(&context->error);
    comm_settle_waiting(&context->comm);
    meter_reset(&context->meter);
    meter_enter(&context->meter, PHASE_READ);
    lassotune_problem *problem = calloc(1, sizeof *problem);
    if (problem) {
        problem->context = context;
        problem->source.data.pool.error = problem->source.data.x.pool.error = &context->error;
    } else {
        error_set(&context->error, STATUS_FAILURE, "out of memory");
    }
    if (comm_agree(&context->comm) == STATUS_OK)
        return problem;
    free(problem);
    return NULL;
}

lassotune_status problem_end(lassotune_context *context, lassotune_problem **problem) {
    Status status =
        *problem ? teams_share_source(&context->comm, &(*problem)->source) : context->error.status;
    meter_enter(&context->meter, PHASE_OTHER);
    comm_settle_waiting(&context->comm);
    if (status == STATUS_OK && *problem) {
        (*problem)->source.load_meter = context->meter;
        for (int phase = 0; phase < PHASE_COUNT; phase++)
            (*problem)->source.load_seconds += context->meter.seconds[phase];
    } else {
        lassotune_problem_destroy(*problem);
        *problem = NULL;
    }
    return (lassotune_status)status;
}

/* Collective. */
static void share_shape(Comm *comm, Dataset *data) {
    int64_t shape[] = {data->x.rows, data->x.columns, data->entries};
    comm_broadcast(comm, shape, sizeof shape, COMM_ROOT);
    data->x.rows = shape[0];
    data->x.columns = shape[1];
    data->entries = shape[2];
}

static double teams_a_host(const Comm *comm, const Source *source) {
    double room =
        (double)comm->size / comm->hosts / (source->working_ranks - source->dedicated_coordinator);
    return lesser(greater(room, 1), source->teams);
}

/* Collective. Only the first team reads, so none of the data need cross the network. */
static void read_file(Comm *comm, const char *path, const lassotune_options *options,
                      lassotune_problem *problem) {
    if (teams_choose_for_file(comm, path, options, &problem->source) != STATUS_OK)
        return;
    Team team;
    if (team_open(&team, comm, problem->source.working_ranks)) {
        ReadOptions reading;
        if (read_options_on_grid(team.comm->size, options, comm->error, &reading) == STATUS_OK &&
            (option_flag(options, "no-memory-check") ||
             memory_check(team.comm, path, &reading, options,
                          teams_a_host(comm, &problem->source)) == STATUS_OK) &&
            dataset_read(team.comm, path, &reading, &problem->source.data) == STATUS_OK)
            problem->source.fingerprint = dataset_fingerprint(team.comm, &problem->source.data);
        problem->source.path = pool_format(&problem->source.data.pool, "%s", path);
    }
    team_close(&team);
    share_shape(comm, &problem->source.data);
}

lassotune_status lassotune_problem_read(lassotune_context *context, const char *path,
                                        const lassotune_options *options,
                                        lassotune_problem **problem) {
    *problem = problem_begin(context);
    if (*problem)
        read_file(&context->comm, path, options, *problem);
    return problem_end(context, problem);
}

void lassotune_problem_shape(const lassotune_problem *problem, int64_t *rows, int64_t *columns,
                             int64_t *entries) {
    if (rows)
        *rows = problem->source.data.x.rows;
    if (columns)
        *columns = problem->source.data.x.columns;
    if (entries)
        *entries = problem->source.data.entries;
}

void lassotune_problem_destroy(lassotune_problem *problem) {
    if (!problem)
        return;
    dataset_release(&problem->source.data);
    mappings_release(&problem->source.shared);
    free(problem);
}
