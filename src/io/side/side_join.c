#include "io/side/side_join.h"

#include "base/random.h"
#include "io/lexical/number.h"

enum { LINES_A_ROUND = 1 << 16 };

/* The data's name with this number first stands at this place of the file. A negative number stands
 * for the place -1 - number, whose line repeats the name of the other. */
typedef struct {
    int64_t number, place;
} NameMatch;

typedef struct {
    Comm *comm;
    Pool pool;
    int parts;            /* of a name, that both sides have */
    int64_t *counts;      /* [3 ranks] for an exchange */
    Words keys;           /* the file's names that fall to this rank */
    int64_t *first_place; /* by key */
    int64_t place_room;
    NameMatch *matches;
    int64_t match_count, match_room;
} Joiner;

static int rank_of_name(const Joiner *joiner, Span name) {
    uint64_t hash = 1;
    for (const char *at = name.begin; at < name.end; at++)
        hash = hash * 131 + (unsigned char)*at;
    return (int)(random_mix(hash) % (uint64_t)joiner->comm->size);
}

/* Collective. Sends each name to its rank. The caller frees arrived->bytes. */
static Status deal_names(Joiner *joiner, const NumberedNames *names, NumberedNames *arrived) {
    int ranks = joiner->comm->size;
    int64_t *counts = joiner->counts;
    int64_t *ends = counts + ranks;
    int64_t *received = ends + ranks;
    memset(counts, 0, (size_t)ranks * sizeof *counts);
    NumberedName name;
    for (int64_t at = 0; names_next(names, &at, &name);) {
        name.text = name_parts(name.text, joiner->parts);
        counts[rank_of_name(joiner, name.text)] += name_bytes(name.text);
    }
    ends[0] = 0;
    for (int rank = 1; rank < ranks; rank++)
        ends[rank] = ends[rank - 1] + counts[rank - 1];
    char *sent = pool_alloc_raw(&joiner->pool, names->length, 1);
    for (int64_t at = 0; sent && names_next(names, &at, &name);) {
        name.text = name_parts(name.text, joiner->parts);
        int64_t *end = &ends[rank_of_name(joiner, name.text)];
        name_write(sent + *end, name);
        *end += name_bytes(name.text);
    }
    void *bytes = NULL;
    TRY(comm_exchange(joiner->comm, &joiner->pool, sent, counts, 1, &bytes, received));
    pool_free(&joiner->pool, sent);
    *arrived = (NumberedNames){.bytes = bytes};
    for (int rank = 0; rank < ranks; rank++)
        arrived->length += received[rank];
    return STATUS_OK;
}

static void add_match(Joiner *joiner, NameMatch match) {
    if (joiner->match_count == joiner->match_room) {
        int64_t room = joiner->match_room + joiner->match_room / 2 + 64;
        NameMatch *matches = POOL_RESIZE(&joiner->pool, joiner->matches, NameMatch, room);
        if (!matches)
            return;
        joiner->matches = matches;
        joiner->match_room = room;
    }
    joiner->matches[joiner->match_count++] = match;
}

static void add_key(Joiner *joiner, NumberedName key) {
    int64_t known = joiner->keys.count;
    if (known == joiner->place_room) {
        int64_t *places = POOL_RESIZE(&joiner->pool, joiner->first_place, int64_t, 2 * known + 64);
        if (!places)
            return;
        joiner->first_place = places;
        joiner->place_room = 2 * known + 64;
    }
    int64_t word = words_add(&joiner->keys, key.text);
    if (word == known)
        joiner->first_place[word] = key.number;
    else if (word >= 0)
        add_match(joiner, (NameMatch){-1 - key.number, joiner->first_place[word]});
}

/* Collective. */
static Status deal_file(Joiner *joiner, SideTable *table) {
    Comm *comm = joiner->comm;
    NumberedNames keys = {0};
    for (bool more = true; more; more = comm_total_integer(comm, COMM_MAX, more)) {
        keys.length = 0;
        more = comm->rank == COMM_ROOT;
        for (int k = 0; more && k < LINES_A_ROUND; k++)
            more = side_table_next(table, &keys);
        side_table_report(table, comm->error);
        NumberedNames arrived;
        TRY(deal_names(joiner, &keys, &arrived));
        NumberedName key;
        for (int64_t at = 0; comm->error->status == STATUS_OK && names_next(&arrived, &at, &key);)
            add_key(joiner, key);
        pool_free(&joiner->pool, arrived.bytes);
    }
    return STATUS_OK;
}

/* Collective. */
static Status look_up_data(Joiner *joiner, const NumberedNames *names) {
    NumberedNames arrived;
    TRY(deal_names(joiner, names, &arrived));
    NumberedName name;
    for (int64_t at = 0; names_next(&arrived, &at, &name);) {
        int64_t word = words_find(&joiner->keys, name.text);
        if (word >= 0)
            add_match(joiner, (NameMatch){name.number, joiner->first_place[word]});
    }
    pool_free(&joiner->pool, arrived.bytes);
    return STATUS_OK;
}

/* Collective. */
static bool names_count(Comm *comm, const RowNames *names) {
    int64_t counts_from[] = {names->may_count, names->may_count}; /* from 0, and from 1 */
    NumberedName name;
    for (int64_t at = 0; counts_from[0] + counts_from[1] && names_next(&names->held, &at, &name);) {
        int64_t spelled = -1;
        spelled = count_parse(name.text, &spelled) ? spelled : -1;
        counts_from[0] &= spelled == name.number || span_length(name.text) == 0;
        counts_from[1] &= spelled == name.number + 1;
    }
    comm_reduce_integers(comm, COMM_MIN, counts_from, 2);
    return counts_from[0] || counts_from[1];
}

static bool same_value(double a, double b) {
    return isnan(a) && isnan(b) ? token_code(a) == token_code(b) : a == b;
}

/* On the root. */
static void apply_matches(SideTable *table, const NameMatch *matches, int64_t count,
                          int64_t numbers, SideJoin *join) {
    int64_t *place = join->place = POOL_NEW(&table->pool, int64_t, numbers);
    int64_t *first = POOL_NEW(&table->pool, int64_t, table->count); /* of each line's name */
    bool *in_doubt = POOL_NEW(&table->pool, bool, table->count);
    if (!place || !first || !in_doubt)
        return;
    for (int64_t k = 0; k < numbers; k++)
        place[k] = PLACE_ABSENT;
    for (int64_t k = 0; k < table->count; k++)
        first[k] = k;
    for (const NameMatch *match = matches; match < matches + count; match++) {
        if (match->number >= 0) {
            place[match->number] = match->place;
            continue;
        }
        int64_t repeat = -1 - match->number;
        first[repeat] = match->place;
        in_doubt[match->place] |= !same_value(table->cells[repeat], table->cells[match->place]);
    }
    int64_t header = table->count - table->query->expected;
    join->in_same_order = header == 0 || (header == 1 && !table->layout.has_header);
    for (int64_t k = 0; join->in_same_order && k < table->query->expected; k++)
        join->in_same_order = place[k] == first[k + header];
    join->header_lines = join->in_same_order ? header : 0;
    for (int64_t k = 0; k < numbers; k++)
        place[k] = place[k] >= 0 && in_doubt[place[k]] ? PLACE_IN_DOUBT : place[k];
    pool_free(&table->pool, first);
    pool_free(&table->pool, in_doubt);
}

/* Collective. */
static Status gather_matches(Joiner *joiner, SideTable *table, int64_t numbers, SideJoin *join) {
    Comm *comm = joiner->comm;
    int64_t *counts = joiner->counts;
    memset(counts, 0, (size_t)comm->size * sizeof *counts);
    counts[COMM_ROOT] = joiner->match_count;
    void *all = NULL;
    TRY(comm_exchange(comm, &joiner->pool, joiner->matches, counts, sizeof(NameMatch), &all,
                      counts + comm->size));
    pool_free(&joiner->pool, joiner->matches);
    int64_t total = 0;
    for (int rank = 0; rank < comm->size; rank++)
        total += counts[comm->size + rank];
    if (comm->rank == COMM_ROOT)
        apply_matches(table, all, total, numbers, join);
    return comm_agree(comm);
}

Status side_join(Comm *comm, SideTable *table, int key_parts, int64_t numbers, SideJoin *join) {
    const RowNames *names = &table->query->names;
    Joiner joiner = {
        comm, {.error = comm->error}, .parts = key_parts < names->parts ? key_parts : names->parts};
    Pool key_pool = {.error = comm->error};
    joiner.keys.pool = &key_pool;
    joiner.counts = POOL_NEW(&joiner.pool, int64_t, 3 * (int64_t)comm->size);
    *join = (SideJoin){.data_counts = names_count(comm, names)};
    bool matched = comm_agree(comm) == STATUS_OK && deal_file(&joiner, table) == STATUS_OK &&
                   look_up_data(&joiner, &names->held) == STATUS_OK;
    pool_release(&key_pool);
    if (matched)
        gather_matches(&joiner, table, numbers, join);
    pool_release(&joiner.pool);
    return comm->error->status;
}
