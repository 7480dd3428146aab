#include "io/side/side_probe.h"

enum { PROBED_FIELDS = 64 };

/* Under --id, a line such as 101,3 may be a name and its value, and no number with a comma. */
static bool may_hide_names(const SideTable *table) {
    return table->layout.shape == SIDE_LIST && table->query->names.column &&
           table->sample.count > 0 &&
           span_contains(table->sample.line[table->sample.count - 1], ',');
}

/* On the root. Each cell is numbered by its field. */
static void list_cells(const SideTable *table, Pool *pool, NumberedNames *cells) {
    const SideLayout *layout = &table->layout;
    bool is_list = may_hide_names(table);
    char delimiter = (char)(is_list ? ',' : layout->delimiter);
    int fields = is_list ? 1 : layout->is_unkeyed || layout->key_parts == 2 ? PROBED_FIELDS : 0;
    for (int i = layout->skipped; i < table->sample.count; i++) {
        Span line = table->sample.line[i];
        Cell cell;
        for (int field = 0; field < fields && cell_take(&line, delimiter, &cell); field++)
            if (span_length(cell.text) > 0)
                names_add(cells, pool, field, (Span){NULL, NULL}, cell.text);
    }
}

/* Collective. Sets, for each of the words, whether it is a name of the data. */
static void look_for_names(Comm *comm, const RowNames *names, const Words *words,
                           int64_t *is_name) {
    NumberedName name;
    for (int64_t at = 0; names_next(&names->held, &at, &name);) {
        int64_t word = words_find(words, name_parts(name.text, 1));
        if (word >= 0)
            is_name[word] = true;
    }
    comm_reduce_integers(comm, COMM_MAX, is_name, words->count);
}

/* On the root. A number may equal a name by chance, so numbers count only if most lines have
 * another one that does. The values' own field has no say. */
static void choose_field(SideTable *table, const NumberedNames *cells, const Words *words,
                         const int64_t *is_name, uint64_t *fields_seen) {
    const SideLayout *layout = &table->layout;
    int64_t found[PROBED_FIELDS] = {0};
    bool has_word[PROBED_FIELDS] = {false};
    NumberedName cell;
    for (int64_t at = 0; names_next(cells, &at, &cell);) {
        int64_t word = words_find(words, cell.text);
        uint64_t bit = UINT64_C(1) << (unsigned)cell.number;
        if (!is_name[word] || (fields_seen[word] & bit))
            continue;
        fields_seen[word] |= bit;
        found[cell.number]++;
        has_word[cell.number] |= side_is_word(cell.text);
    }
    int64_t last_key = layout->key_field + layout->key_parts - 1;
    int64_t most = layout->key_parts > 0 && last_key < PROBED_FIELDS ? found[last_key] : 0;
    int64_t lines = table->sample.count - layout->skipped;
    table->shares_last_parts = layout->key_parts == 2 && most > 0;
    if (layout->shape == SIDE_TABLE && !layout->is_unkeyed)
        return;
    for (int field = layout->key_parts; field < PROBED_FIELDS; field++) {
        bool is_picked = table->hints.pick && field == layout->value_field;
        bool is_telling = (has_word[field] && layout->shape != SIDE_LIST) ||
                          (most == 0 && 4 * found[field] > 3 * lines);
        if (!is_picked && is_telling && found[field] > most) {
            most = found[field];
            table->hints.key_field = field;
        }
    }
}

static Status probe(Comm *comm, SideTable *table, Pool *pool) {
    NumberedNames own = {0};
    if (comm->rank == COMM_ROOT)
        list_cells(table, pool, &own);
    void *bytes = NULL;
    NumberedNames cells = {0};
    TRY(comm_concatenate(comm, pool, own.bytes, own.length, 1, &bytes, &cells.length));
    cells.bytes = bytes;
    if (cells.length == 0)
        return STATUS_OK;
    Words words = {.pool = pool};
    NumberedName cell;
    for (int64_t at = 0; names_next(&cells, &at, &cell);)
        words_add(&words, cell.text);
    int64_t *is_name = POOL_NEW(pool, int64_t, words.count);
    uint64_t *fields_seen = POOL_NEW(pool, uint64_t, words.count);
    TRY(comm_agree(comm));
    look_for_names(comm, &table->query->names, &words, is_name);
    if (comm->rank == COMM_ROOT)
        choose_field(table, &own, &words, is_name, fields_seen);
    return STATUS_OK;
}

Status side_probe_keys(Comm *comm, SideTable *table) {
    Pool pool = {.error = comm->error};
    Status status = probe(comm, table, &pool);
    pool_release(&pool);
    return status;
}
