/* A table's final entries are known only at its end. So its cells are counted by what decides their
 * encoding, and the first ones are kept as the sample. */
#include "io/text/text_census.h"

#include "data/builder/census.h"

/* The cells of one source. */
typedef struct {
    int64_t numbers, holes;
    int64_t *levels; /* [room] by level */
    int64_t room;
} SourceCounts;

typedef struct {
    Pool pool;
    SourceCounts *sources; /* by Field.index */
    IndexedEntry *sample;
    int64_t sampled;
    int64_t batch_ends[CENSUS_SAMPLE / 1024]; /* in the sample */
    int batches;
} TableCensus;

static Status count_level(TableCensus *table, SourceCounts *source, int64_t level) {
    if (level >= source->room) {
        int64_t room = 2 * level + 1;
        source->levels = POOL_RESIZE(&table->pool, source->levels, int64_t, room);
        TRY(table->pool.error->status);
        memset(source->levels + source->room, 0, (size_t)(room - source->room) * sizeof(int64_t));
        source->room = room;
    }
    source->levels[level]++;
    return STATUS_OK;
}

static Status count_cells(TableCensus *table, const Batch *batch) {
    for (const IndexedEntry *cell = batch->entries; cell < batch->entries + batch->count; cell++) {
        SourceCounts *source = &table->sources[cell->index];
        if (!isnan(cell->value))
            source->numbers++;
        else if (token_code(cell->value) == TOKEN_HOLE)
            source->holes++;
        else
            TRY(count_level(table, source, token_code(cell->value)));
    }
    return STATUS_OK;
}

static Status keep_sample(TableCensus *table, const Batch *batch) {
    bool has_room = table->batches < (int)(sizeof table->batch_ends / sizeof *table->batch_ends);
    if (batch->count == 0 || table->sampled >= CENSUS_SAMPLE || !has_room)
        return STATUS_OK;
    table->sample =
        POOL_RESIZE(&table->pool, table->sample, IndexedEntry, table->sampled + batch->count);
    TRY(table->pool.error->status);
    memcpy(table->sample + table->sampled, batch->entries,
           (size_t)batch->count * sizeof(IndexedEntry));
    table->batch_ends[table->batches++] = table->sampled += batch->count;
    return STATUS_OK;
}

/* The final entries that so many equal cells become. */
static int64_t encoded(const CsvLayout *layout, int64_t index, double value, int64_t cells) {
    IndexedEntry made[2];
    return cells > 0
               ? cells * csv_recode(layout, &(IndexedEntry){0, (uint32_t)index, value}, 1, made)
               : 0;
}

static int64_t count_final_entries(const TableCensus *table, const CsvLayout *layout) {
    int64_t entries = 0;
    for (int64_t index = CSV_INDEX_BASE; index < CSV_INDEX_BASE + layout->sources; index++) {
        const SourceCounts *source = &table->sources[index];
        entries += encoded(layout, index, 1, source->numbers) +
                   encoded(layout, index, token_of(TOKEN_HOLE), source->holes);
        for (int64_t level = 0; level < source->room; level++)
            entries += encoded(layout, index, token_of(level), source->levels[level]);
    }
    return entries;
}

static Status settle_table(TableCensus *table, const CsvLayout *layout, Census *census) {
    int64_t cells = census->cells;
    for (int64_t k = 0, first = 0; k < table->batches; first = table->batch_ends[k++]) {
        int64_t count = table->batch_ends[k] - first;
        IndexedEntry *made = pool_alloc_raw(&table->pool, 2 * count, sizeof *made);
        TRY(table->pool.error->status);
        count = csv_recode(layout, table->sample + first, count, made);
        TRY(census_add_entries(census, made, count, table->pool.error));
        pool_free(&table->pool, made);
    }
    census->cells = cells;
    census->entries = count_final_entries(table, layout);
    return STATUS_OK;
}

static Status count_rounds(TextReader *reader, Census *census, TableCensus *table) {
    Comm *comm = reader->source.comm;
    const Batch *batch = &reader->batch;
    TRY(comm_agree(comm));
    while (reader->total.more && !census_is_full(census)) {
        TRY(text_reader_next(reader));
        if (!reader->is_csv)
            census_add_entries(census, batch->entries, batch->count, comm->error);
        else if (count_cells(table, batch) == STATUS_OK && keep_sample(table, batch) == STATUS_OK)
            census->cells += batch->count;
    }
    TRY(comm_agree(comm));
    if (reader->total.more)
        reader->libsvm.declared_rows = -1;
    TRY(text_reader_finish(reader));
    if (reader->is_csv)
        settle_table(table, &reader->csv, census);
    TRY(comm_agree(comm));
    reader->data->entries = comm_total_integer(comm, COMM_SUM, census->entries);
    return STATUS_OK;
}

Status text_census(TextReader *reader) {
    TableCensus table = {.pool = {.error = reader->source.comm->error}};
    table.sources = POOL_NEW(&table.pool, SourceCounts, CSV_INDEX_BASE + reader->csv.sources);
    Status status = count_rounds(reader, reader->options->census, &table);
    pool_release(&table.pool);
    return status;
}
