#include "io/text/text_load.h"

#include "data/builder/builder.h"

enum { PIECE_ENTRIES = 1 << 17 };

/* The index base is known only at the end, so entries are dealt by the file's own index. */
static Status create_builder(const TextReader *reader, Builder **builder) {
    Owners owners = reader->data->x.owners;
    owners.offset = reader->options->trained ? owners.offset - reader->base : 0;
    return builder_create(reader->source.comm, path_name(reader->source.path), owners, builder);
}

static Status collect_entries(TextReader *reader, Builder **builder) {
    const TextSource *source = &reader->source;
    while (reader->total.more) {
        TRY(text_reader_next(reader));
        if (reader->total.rows == 0)
            continue;
        if (!*builder)
            TRY(create_builder(reader, builder));
        if (reader->is_csv && !reader->options->trained)
            builder_keep_listed(*builder);
        if (source->file_bytes > 0 && source->parts.count == 1)
            builder_note_progress(*builder, (double)source->position / (double)source->file_bytes);
        TRY(builder_add_parsed(*builder, reader->batch.entries, reader->batch.count));
    }
    TRY(comm_agree(source->comm));
    return text_reader_finish(reader);
}

/* Replaces the builder of a table's first entries by one that holds the final ones. */
static Status recode_entries(TextReader *reader, Builder **builder) {
    Comm *comm = reader->source.comm;
    Pool pool = {.error = comm->error};
    int64_t most = PIECE_ENTRIES / column_shards(reader->data->x.owners) + 1;
    IndexedEntry *piece = pool_alloc_raw(&pool, 3 * most, sizeof *piece);
    Builder *old = *builder;
    Status status = create_builder(reader, builder);
    while (status == STATUS_OK) {
        int64_t count = builder_take_back(old, piece, most);
        if (comm_total_integer(comm, COMM_MAX, count) == 0)
            break;
        count = csv_recode(&reader->csv, piece, count, piece + most);
        status = builder_add_parsed(*builder, piece + most, count);
    }
    builder_destroy(old);
    pool_release(&pool);
    return status;
}

Status text_load(TextReader *reader) {
    Dataset *data = reader->data;
    Builder *builder = NULL;
    Status status = collect_entries(reader, &builder);
    if (status == STATUS_OK && reader->csv.recodes)
        status = recode_entries(reader, &builder);
    csv_release(&reader->csv);
    if (status == STATUS_OK) {
        builder_set_base(builder, reader->base);
        status = builder_finish(builder, data->x.rows, data->x.columns, data);
    }
    builder_destroy(builder);
    return status;
}
