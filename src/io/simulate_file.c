#include "io/simulate_file.h"

#include <stdio.h>

#include "data/block_vector.h"
#include "data/simulate/genotypes.h"
#include "data/simulate/labels.h"
#include "data/simulate/tall.h"
#include "io/common/companion_names.h"
#include "io/common/row_names.h"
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

static Status put_linear_truth(SimulationJob *job) {
    const Simulation *simulation = &job->simulation;
    job->outline.y = simulation->y;
    record_put_real(&job->truth, "truth/sigma", simulation->sigma);
    return data_writer_put_vector(job->writer, "/truth/coef", job->recipe->columns,
                                  simulation->position, simulation->coef, simulation->support);
}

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
    return put_linear_truth(job);
}

/* As the set's .fam and .bim would give them. */
static void name_genotypes(const Comm *comm, const Design *design, Dataset *outline) {
    Pool *pool = &outline->pool;
    Schema *schema = &outline->schema;
    outline->row_names.parts = 2;
    for (long long row = comm->rank; row < outline->x.rows; row += comm->size) {
        char family[32];
        char person[32];
        (void)snprintf(family, sizeof family, SIMULATED_FAMILY, row + 1);
        (void)snprintf(person, sizeof person, SIMULATED_PERSON, row + 1);
        names_add(&outline->row_names.held, pool, row, span_of(family), span_of(person));
    }
    schema->names = POOL_NEW(pool, const char *, schema->columns);
    schema->variants = POOL_NEW(pool, const char *, schema->columns);
    for (long long j = 0; j < schema->columns && comm->error->status == STATUS_OK; j++) {
        SimulatedVariant variant = genotypes_variant(design, j);
        schema->names[j] = pool_format(pool, SIMULATED_VARIANT "_%c", j + 1, variant.counted);
        schema->variants[j] = pool_format(pool, "%d:%lld %c %c", variant.chromosome,
                                          variant.position, variant.counted, variant.other);
    }
}

/* The ranks take turns at the variants. */
static Status write_genotypes(SimulationJob *job) {
    Comm *comm = job->comm;
    Dataset *outline = &job->outline;
    int64_t columns = job->recipe->columns;
    double *means = POOL_NEW(&outline->pool, double, columns);
    if (simulation_start(&job->simulation, comm->error, job->recipe) == STATUS_OK)
        name_genotypes(comm, job->simulation.design, outline);
    TRY(comm_agree(comm));
    CellTally tally = {0};
    for (int64_t j = comm->rank; j - comm->rank < columns; j += comm->size) {
        ColumnPiece piece = {.column = j};
        if (j < columns) {
            piece.cells = genotypes_column(job->simulation.design, j);
            cells_tally_column(piece.cells, &tally);
            means[j] = calls_fill(piece.cells);
        }
        TRY(data_writer_append_calls(job->writer, &piece, j < columns));
    }
    comm_reduce(comm, COMM_SUM, means, columns);
    outline->schema.call_means = means;
    outline->entries = comm_total_integer(comm, COMM_SUM, tally.count - tally.zeros);
    record_put_real(&job->truth, "truth/intercept", job->simulation.intercept);
    return put_linear_truth(job);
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
    if (job->recipe->kind == DESIGN_GENOTYPES)
        TRY(write_genotypes(job));
    else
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
    DataLayout layout = {recipe->rows, recipe->columns, recipe->kind == DESIGN_FACTORS,
                         recipe->kind == DESIGN_CLICKS ? COLUMN_BYTES : COLUMN_DOUBLES};
    layout.kind = layout.dense ? COLUMN_FLOATS : layout.kind;
    layout.kind = recipe->kind == DESIGN_GENOTYPES ? COLUMN_CALLS : layout.kind;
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
