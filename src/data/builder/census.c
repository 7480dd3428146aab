#include "data/builder/census.h"

void census_sample(Census *census, ColumnKind narrowest, int64_t nonzeros, int64_t rows) {
    ColumnKind kind = savings_add(&census->savings, narrowest, nonzeros, rows);
    if (kind <= COLUMN_ONES)
        return;
    census->dense_cells += rows;
    census->dense_bytes += cells_span(kind, rows);
    census->dense_doubles += kind == COLUMN_DOUBLES ? rows : 0;
    census->dense_calls += kind == COLUMN_CALLS ? rows : 0;
}

void census_add_pieces(Census *census, const ColumnPiece *pieces, int64_t count) {
    for (const ColumnPiece *given = pieces; given < pieces + count; given++) {
        if (given->cells.length == 0)
            continue;
        Piece piece = piece_of(given->cells, given->first_row);
        census->cells += given->cells.length;
        census->entries += piece.nonzeros;
        if (piece.nonzeros > 0)
            census_sample(census, piece.narrowest, piece.nonzeros,
                          piece_last(&piece) - piece.first + 1);
    }
}

static void sample_sorted(Census *census, const EntryList *list) {
    int64_t rows = entry_list_row_span(list);
    for (int64_t first = 0, end = 0; first < list->count; first = end) {
        end = entry_list_column_end(list, first);
        CellTally tally = {0};
        cells_tally(list->value + first, end - first, &tally);
        if (tally.zeros < tally.count)
            census_sample(census, cells_narrowest(tally), tally.count - tally.zeros, rows);
    }
}

Status census_add_entries(Census *census, const IndexedEntry *entries, int64_t count,
                          Error *error) {
    census->has_single_entries = true;
    census->cells += count;
    for (int64_t k = 0; k < count; k++)
        census->entries += entries[k].value != 0;
    if (count == 0 || census->savings.entries >= CENSUS_SAMPLE)
        return error->status;
    Pool pool = {.error = error};
    EntryList list = {.pool = &pool};
    if (entry_list_reserve(&list, count) == STATUS_OK) {
        entry_list_append(&list, entries, count);
        if (entry_list_sort(&list) == STATUS_OK)
            sample_sorted(census, &list);
    }
    pool_release(&pool);
    return error->status;
}
