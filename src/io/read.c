#include "io/read.h"

#include "io/data_file.h"
#include "io/text/entry_list.h"
#include "io/text/text_reader.h"

/* For a plain file, the share read so far tells how many entries to expect. */
static Status make_room(EntryList *list, int64_t needed, const TextSource *source) {
    if (needed <= list->capacity)
        return STATUS_OK;
    double growth = 2;
    if (source->file_bytes > 0)
        growth = 1.1 * (double)source->file_bytes / (double)source->position;
    growth = growth < 1.1 ? 1.1 : growth > 256 ? 256 : growth;
    return entry_list_reserve(list, (int64_t)(growth * (double)needed));
}

static Status keep_entries(TextReader *reader, Owners by_index, EntryList *list) {
    Comm *comm = reader->source.comm;
    Pool scratch = {.error = comm->error};
    Entry *entries = reader->batch.entries;
    int64_t count = reader->batch.count;
    Status status = STATUS_OK;
    if (comm->size > 1)
        status = entries_route(comm, &scratch, by_index, entries, count, &entries, &count);
    if (status == STATUS_OK && count > 0 &&
        make_room(list, list->count + count, &reader->source) == STATUS_OK)
        entry_list_append(list, entries, count);
    pool_release(&scratch);
    return status; /* the next round or the end agrees on a lack of memory */
}

static Status read_text(TextReader *reader, Shard *shard) {
    const ReadOptions *options = reader->options;
    Owners by_index = options->owners;
    by_index.offset = options->trained ? by_index.offset - reader->base : 0;
    EntryList list = {.pool = &shard->pool};
    while (reader->total.more) {
        TRY(text_reader_next(reader));
        TRY(keep_entries(reader, by_index, &list));
    }
    TRY(comm_agree(reader->source.comm));
    TRY(text_reader_finish(reader));
    shard->owners = by_index;
    shard->owners.offset += reader->base;
    if (entry_list_reserve(&list, list.count) == STATUS_OK && entry_list_sort(&list) == STATUS_OK)
        entry_list_columns(&list, reader->base, shard);
    pool_free(list.pool, list.index);
    return comm_agree(reader->source.comm);
}

Status dataset_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    Phase outer = meter_enter(comm->meter, PHASE_READ);
    TextReader reader;
    Status status = text_reader_open(&reader, comm, path, options, data);
    if (status == STATUS_OK)
        status = reader.source.is_hdf5 ? data_file_read(comm, path, options, data)
                                       : read_text(&reader, &data->x);
    text_reader_close(&reader);
    meter_enter(comm->meter, outer);
    return status;
}
