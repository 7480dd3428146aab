#include "io/text/text_sort.h"

enum { PIECE = 1 << 16 };

typedef struct {
    Sorter *sorter;
    bool transposes;
    CellTally *tally;
} Outlet;

static void transpose(IndexedEntry *entries, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        entries[k] = (IndexedEntry){entries[k].index, entries[k].row, entries[k].value};
}

/* Collective. */
static Status pass_on(const Outlet *outlet, IndexedEntry *entries, int64_t count) {
    enum { STRIDE = 1024 };
    double values[STRIDE];
    for (int64_t first = 0; first < count; first += STRIDE) {
        int64_t part = count - first < STRIDE ? count - first : STRIDE;
        for (int64_t k = 0; k < part; k++)
            values[k] = entries[first + k].value;
        cells_tally(values, part, outlet->tally);
    }
    if (outlet->transposes)
        transpose(entries, count);
    return sorter_add(outlet->sorter, entries, count);
}

static Status recode(TextReader *reader, Sorter *old, const Outlet *outlet) {
    Comm *comm = old->comm;
    int64_t most = PIECE / comm->size + 1;
    IndexedEntry *piece = POOL_NEW(&old->pool, IndexedEntry, 3 * most);
    int64_t entries = 0;
    for (int64_t count = 1; comm_total_integer(comm, COMM_MAX, count) > 0;) {
        count = piece ? sorter_take(old, piece, most) : 0;
        TRY(comm_agree(comm));
        if (outlet->transposes)
            transpose(piece, count);
        int64_t made = csv_recode(&reader->csv, piece, count, piece + most);
        entries += made;
        TRY(pass_on(outlet, piece + most, made));
    }
    reader->data->entries = comm_total_integer(comm, COMM_SUM, entries);
    return STATUS_OK;
}

Status text_sort(TextReader *reader, Sorter *sorter, bool transposes, CellTally *tally) {
    const Outlet outlet = {sorter, transposes, tally};
    const CellTally before = *tally;
    while (reader->total.more) {
        TRY(text_reader_next(reader));
        TRY(pass_on(&outlet, reader->batch.entries, reader->batch.count));
    }
    TRY(text_reader_finish(reader));
    if (!reader->csv.recodes)
        return STATUS_OK;
    Sorter old;
    sorter_restart(sorter, &old);
    *tally = before;
    Status status = recode(reader, &old, &outlet);
    sorter_release(&old);
    return status;
}
