#include "io/text/text_load.h"

#include "data/builder/pack.h"
#include "io/entries/entry_list.h"
#include "io/entries/router.h"

enum { PIECE_ENTRIES = 1 << 17, SHRINKING = 16 };

/* For a plain file, the share read so far tells how many entries to expect. */
static Status make_room(EntryList *list, int64_t needed, const TextSource *source) {
    if (needed <= list->capacity)
        return STATUS_OK;
    double growth = 2;
    if (source->file_bytes > 0 && source->parts.count == 1)
        growth = 1.1 * (double)source->file_bytes / (double)source->position;
    growth = growth < 1.1 ? 1.1 : growth > 256 ? 256 : growth;
    return entry_list_reserve(list, (int64_t)(growth * (double)needed));
}

/* The index base is known only at the end, so entries are dealt by the file's own index. */
static Owners owners_by_index(const TextReader *reader) {
    Owners owners = reader->data->x.owners;
    owners.offset = reader->options->trained ? owners.offset - reader->base : 0;
    return owners;
}

static Status collect_entries(TextReader *reader, Router *router, EntryList *list) {
    while (reader->total.more) {
        TRY(text_reader_next(reader));
        const Entry *entries = reader->batch.entries;
        int64_t count = reader->batch.count;
        router->owners = owners_by_index(reader);
        TRY(router_exchange(router, &entries, &count));
        /* The next round, or the end, agrees on a lack of memory. */
        if (count > 0 && make_room(list, list->count + count, &reader->source) == STATUS_OK)
            entry_list_append(list, entries, count);
    }
    return comm_agree(router->comm);
}

/* Takes the list's last entries, the very last first, with the rows of the design. */
static int64_t take_piece(EntryList *list, const Shard *shard, int64_t most, Entry *piece) {
    int64_t count = list->count < most ? list->count : most;
    for (int64_t k = 0; k < count; k++) {
        piece[k] = entry_list_at(list, --list->count);
        piece[k].row = (uint32_t)design_row(shard->owners, shard->block, piece[k].row);
    }
    if (list->capacity - list->count > list->capacity / SHRINKING)
        entry_list_reserve(list, list->count);
    return count;
}

/* Replaces a table's first entries by its final ones. The old list is used up from its end, so that
 * it can shrink as the new one grows. */
static Status recode_entries(TextReader *reader, Router *router, EntryList *list) {
    Comm *comm = router->comm;
    Pool pool = {.error = comm->error};
    EntryList old = *list;
    *list = (EntryList){.pool = old.pool};
    int64_t most = PIECE_ENTRIES / column_shards(reader->data->x.owners) + 1;
    Entry *piece = pool_alloc_raw(&pool, 3 * most, sizeof *piece);
    int64_t rounds = comm_total_integer(comm, COMM_MAX, (old.count + most - 1) / most);
    entry_list_reserve(list, old.count + old.count / 8);
    for (; comm_agree(comm) == STATUS_OK && rounds > 0; rounds--) {
        const Entry *entries = piece + most;
        int64_t count = take_piece(&old, &reader->data->x, most, piece);
        count = csv_recode(&reader->csv, piece, count, piece + most);
        if (router_exchange(router, &entries, &count) != STATUS_OK)
            break;
        int64_t needed = list->count + count;
        if (count > 0 && (needed <= list->capacity ||
                          entry_list_reserve(list, needed + needed / 4) == STATUS_OK))
            entry_list_append(list, entries, count);
    }
    pool_free(old.pool, old.row);
    pool_free(old.pool, old.index);
    pool_free(old.pool, old.value);
    pool_release(&pool);
    entry_list_reverse(list);
    reader->data->entries = comm_total_integer(comm, COMM_SUM, list->count);
    return comm->error->status;
}

Status text_load(TextReader *reader) {
    Shard *shard = &reader->data->x;
    Comm *comm = reader->source.comm;
    EntryList list = {.pool = &shard->pool};
    Router router = {comm, .pool = {.error = comm->error}};
    Status status = collect_entries(reader, &router, &list);
    if (status == STATUS_OK)
        status = text_reader_finish(reader);
    if (status == STATUS_OK && reader->csv.recodes)
        status = recode_entries(reader, &router, &list);
    pool_release(&router.pool);
    csv_release(&reader->csv);
    TRY(status);
    shard->owners.offset = router.owners.offset + reader->base;
    if (entry_list_reserve(&list, list.count) == STATUS_OK && entry_list_sort(&list) == STATUS_OK)
        entry_list_columns(&list, reader->base, shard);
    pool_free(list.pool, list.index);
    if (comm->error->status == STATUS_OK)
        shard_pack(shard);
    return comm_agree(comm);
}
