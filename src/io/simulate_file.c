#include "io/simulate_file.h"

#include "data/block_vector.h"
#include "data/simulate/labels.h"
#include "data/simulate/tall.h"
#include "io/common/companion_names.h"
#include "io/describe.h"
#include "io/hdf5/data_writer.h"
#include "io/simulate_plink.h"

typedef struct {
    Comm *comm;
    const Recipe *recipe;
    DataWriter *writer;
    Dataset outline;
    Record truth; /* all but its coefficients */
    Simulation simulation;
    TallSimulation tall;
} SimulationJob;

/* One window of columns at a time. */
static Status write_columns(SimulationJob *job) {
    Comm *comm = job->comm;
    Simulation *simulation = &job->simulation;
    simulation_start(simulation, comm->error, job->recipe);
    TRY(comm_agree(comm));
    int64_t entries = 0;
    for (int64_t first = 0, end = 0; first < job->recipe->columns; first = end) {
        Shard window;
        end = simulation_window_end(simulation, first, comm->size);
        simulation_window(simulation, comm, first, end, &window);
        if (comm_agree(comm) == STATUS_OK &&
            data_writer_append(job->writer, &window, end) == STATUS_OK)
            entries += window.start[window.count];
        pool_release(&window.pool);
        TRY(comm->error->status);
    }
    job->outline.entries = comm_total_integer(comm, COMM_SUM, entries);
    if (job->recipe->labels > 0)
        return simulation_make_labels(simulation, comm, &job->outline, &job->truth);
    job->outline.y = simulation->y;
    record_put_real(&job->truth, "truth/sigma", simulation->sigma);
    return data_writer_put_vector(job->writer, "/truth/coef", job->recipe->columns,
                                  simulation->position, simulation->coef, simulation->support);
}

static Status write_clicks(SimulationJob *job) {
    job->outline.entries = job->recipe->rows * CLICK_FIELDS;
    for (int field = 0; field < CLICK_FIELDS; field++) {
        Shard window;
        tall_click_field(&job->tall, field, &window);
        if (comm_agree(job->comm) == STATUS_OK)
            data_writer_append_rows(job->writer, &window, job->tall.field_start[field + 1]);
        pool_release(&window.pool);
        TRY(job->comm->error->status);
    }
    return STATUS_OK;
}

static Status write_classes(SimulationJob *job) {
    Comm *comm = job->comm;
    TallSimulation *tall = &job->tall;
    Dataset *outline = &job->outline;
    tall_start(tall, comm, job->recipe);
    TRY(comm_agree(comm));
    if (job->recipe->kind == DESIGN_CLICKS) {
        TRY(write_clicks(job));
    } else {
        outline->entries = job->recipe->rows * job->recipe->columns;
        TRY(data_writer_make_tiles(job->writer, tall_factor_tile, tall));
    }
    tall_draw_targets(tall);
    outline->x.owners.row_blocks = comm->size;
    outline->x.block = comm->rank;
    BlockVector y = {.pool = &outline->pool};
    block_vector_resize(&y, shard_rows(&outline->x));
    TRY(block_vector_deal(&y, comm, outline->x.owners, tall->first_row, tall->y, tall->rows));
    outline->y = y.values;
    record_put_real(&job->truth, "truth/intercept", tall->intercept);
    return data_writer_put_vector(job->writer, "/truth/coef", job->recipe->columns, tall->position,
                                  tall->coef, tall->support);
}

/* The description is made first, so that no failure can follow the rename. */
static Status fill_file(SimulationJob *job, Record *description) {
    TRY(design_has_classes(job->recipe->kind) ? write_classes(job) : write_columns(job));
    TRY(data_writer_put_items(job->writer, &job->truth));
    return dataset_describe(job->comm, &job->outline, "hdf5", description);
}

/* The root makes genotypes faster than a disk takes them, so it works alone. */
static Status make_plink_set(SimulationJob *job, const char *path, Record *description) {
    Comm *comm = job->comm;
    if (job->recipe->kind != DESIGN_GENOTYPES)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s: only --design genotypes can be written as a PLINK set", path);
    PlinkDrafts drafts = {0};
    if (simulation_start(&job->simulation, comm->error, job->recipe) == STATUS_OK &&
        comm->rank == COMM_ROOT)
        plink_drafts_write(&drafts, path, &job->simulation);
    job->outline.y = job->simulation.y;
    job->outline.entries = comm_total_integer(comm, COMM_SUM, drafts.entries);
    if (comm_agree(comm) == STATUS_OK)
        dataset_describe(comm, &job->outline, "plink", description);
    plink_drafts_close(&drafts, comm->error);
    return comm_agree(comm);
}

static Status make_data_file(SimulationJob *job, const char *path, Record *description) {
    const Recipe *recipe = job->recipe;
    if (recipe->kind == DESIGN_GENOTYPES)
        return error_set(job->comm->error, STATUS_BAD_INPUT, "%s: genotypes go to a .bed", path);
    DataLayout layout = {recipe->rows, recipe->columns, recipe->kind == DESIGN_FACTORS,
                         recipe->kind == DESIGN_CLICKS ? COLUMN_BYTES : COLUMN_DOUBLES};
    layout.kind = layout.dense ? COLUMN_FLOATS : layout.kind;
    TRY(data_writer_create(job->comm, path, layout, &job->writer));
    if (fill_file(job, description) == STATUS_OK)
        return data_writer_finish(job->writer, &job->outline);
    data_writer_abandon(job->writer);
    return job->comm->error->status;
}

Status simulate_file(Comm *comm, const char *path, const Recipe *recipe, Record *description) {
    SimulationJob job = {.comm = comm, .recipe = recipe, .truth.pool.error = comm->error};
    job.outline =
        (Dataset){.pool.error = comm->error,
                  .x = {.owners = owners_on(comm->size, false), recipe->rows, recipe->columns},
                  .schema = {.columns = recipe->columns, .index_base = 1}};
    (length_before(path, ".bed") >= 0 ? make_plink_set : make_data_file)(&job, path, description);
    dataset_release(&job.outline);
    record_release(&job.truth);
    pool_release(&job.simulation.pool);
    pool_release(&job.tall.pool);
    return comm->error->status;
}
