#include "solver/slice/outbox.h"

#include <string.h>

#include "solver/slice/constants.h"

/* A member's entries in one part of the design. */
typedef struct {
    Column column;
    int64_t part_rows;
    const Place *place; /* by row of the part */
    const Member *member;
    bool in_place; /* every row goes to the first box, with its own number */
} MemberPart;

static int64_t find_pieces(const Slice *slice, const Member *added, int64_t count,
                           MemberPart *pieces) {
    const Problem *problem = slice->problem;
    Owners owners = problem->training->owners;
    int shard = shard_of_rank(owners, slice->comm->rank);
    int64_t found = 0;
    for (const Member *member = added; member < added + count; member++) {
        if (shard_of_rank(owners, owner_of(owners, member->id)) != shard)
            continue;
        const Place *place = slice->place;
        for (int p = 0; p < problem->part_count; p++) {
            const Shard *part = problem->parts[p];
            int64_t held = shard_find(part, member->id);
            pieces[found++] = (MemberPart){
                held < 0 ? (Column){0} : shard_column(part, held), shard_rows(part), place, member,
                p == 0 && slice->in_order && slice_receivers(slice) == 1 &&
                    slice->training_rows == shard_rows(part)};
            place += shard_rows(part);
        }
    }
    return found;
}

/* Adds to each box's room what the piece may put there. A shift fills in the zeros. With only two
 * boxes, room for all in both is cheaper than a count. */
static void reserve(const Slice *slice, MemberPart piece, int64_t *room) {
    bool shifted = piece.member->shift != 0;
    int64_t length = shifted ? piece.part_rows : piece.column.length;
    if (slice_receivers(slice) == 1) {
        room[0] += length;
        room[1] += slice->rows > slice->training_rows ? length : 0;
        return;
    }
    for (int64_t k = 0; k < length; k++) {
        uint32_t box = piece.place[shifted ? k : column_row(piece.column, k)].box;
        if (box != NO_BOX)
            room[box]++;
    }
}

/* Returns the size of what it posted. */
static inline double post(Place place, uint32_t member, double value, Posted **next) {
    if (place.box == NO_BOX)
        return 0;
    *next[place.box]++ = (Posted){place.index, member, value};
    return fabs(value);
}

/* Returns the largest size. */
static double post_piece(MemberPart piece, Posted **next) {
    const Column column = piece.column;
    uint32_t member = (uint32_t)piece.member->number;
    double scale = 1 / piece.member->unit;
    double shift = piece.member->shift;
    double largest = 0;
    if (shift == 0 && column.kind == COLUMN_SPARSE) {
        const double *value = column.cells;
        for (int64_t k = 0; k < column.length; k++)
            largest =
                greater(largest, post(piece.place[column.row[k]], member, value[k] * scale, next));
        return largest;
    }
    if (shift == 0 && column.kind == COLUMN_ONES && piece.in_place) {
        for (int64_t k = 0; k < column.length; k++)
            next[0][k] = (Posted){column.row[k], member, scale};
        next[0] += column.length;
        return scale;
    }
    if (shift == 0 && column.kind == COLUMN_ONES) {
        for (int64_t k = 0; k < column.length; k++) {
            __builtin_prefetch(piece.place + row_ahead(column.row, k, column.length));
            post(piece.place[column.row[k]], member, scale, next);
        }
        return scale;
    }
    for (int64_t i = 0, k = 0; i < piece.part_rows; i++) {
        double value =
            k < column.length && column_row(column, k) == i ? column_value(column, k++) : 0;
        if (value != shift)
            largest = greater(largest, post(piece.place[i], member, (value - shift) * scale, next));
    }
    return largest;
}

static void check_size(const Member *member, double largest, Error *error) {
    if (largest > LARGEST_ENTRY)
        error_set(error, STATUS_BAD_INPUT,
                  "column %lld has a value over %.0e times its size on the training rows; "
                  "is that a code for a missing value?",
                  (long long)member->id, LARGEST_ENTRY);
}

static void post_pieces(const MemberPart *pieces, int64_t count, Posted **next, Error *error) {
    enum { AHEAD = 4 };
    for (int64_t c = 0; c < count; c++) {
        const MemberPart *soon = &pieces[c + AHEAD < count ? c + AHEAD : c];
        __builtin_prefetch(soon->column.row);
        __builtin_prefetch(soon->column.cells);
        check_size(pieces[c].member, post_piece(pieces[c], next), error);
    }
}

/* The piece's rows first..first+count-1, zeros included. `next` is its first entry not yet taken.
 */
static void expand(Column column, int64_t first, int64_t count, int64_t *next, double *value) {
    if (!column.row && column.length > 0) {
        column_values(column, first, count, value);
        return;
    }
    memset(value, 0, (size_t)count * sizeof *value);
    for (; *next < column.length && column.row[*next] < first + count; ++*next)
        value[column.row[*next] - first] = column_value(column, *next);
}

/* Returns the entry's size. */
static inline double copy_entry(Slice *slice, Place place, double entry, DenseColumn *out) {
    if (place.box == NO_BOX)
        return 0;
    int64_t row = slice->tile[place.index / TILE_ROWS].first + place.index % TILE_ROWS;
    dense_columns_set(&slice->dense, out, row, fabs(entry) > LARGEST_ENTRY ? 0 : entry);
    return fabs(entry);
}

static double copy_piece(Slice *slice, MemberPart piece, DenseColumn *out) {
    double shift = piece.member->shift;
    double scale = 1 / piece.member->unit;
    double largest = 0;
    if (shift == 0 && piece.column.row) {
        for (int64_t k = 0; k < piece.column.length; k++)
            largest = greater(copy_entry(slice, piece.place[piece.column.row[k]],
                                         column_value(piece.column, k) * scale, out),
                              largest);
        return largest;
    }
    for (int64_t first = 0, next = 0; first < piece.part_rows; first += STRETCH) {
        int64_t count = piece.part_rows - first < STRETCH ? piece.part_rows - first : STRETCH;
        double value[STRETCH];
        expand(piece.column, first, count, &next, value);
        for (int64_t k = 0; k < count; k++)
            largest =
                greater(copy_entry(slice, piece.place[first + k], (value[k] - shift) * scale, out),
                        largest);
    }
    return largest;
}

static bool can_lend(const Slice *slice, MemberPart piece) {
    return slice->in_order && slice->rows == slice->problem->rows &&
           slice->rows == slice->training_rows && piece.column.length == slice->rows &&
           piece.column.kind >= COLUMN_BYTES && piece.member->shift == 0 && piece.member->unit == 1;
}

/* The shorts of a column that is lent, if they resolve its spread in every inner problem. */
static Column for_sweeps(const Slice *slice, MemberPart piece) {
    if (slice->rows < LEAST_SHORTS)
        return piece.column;
    Column copy = shorts_column(slice->shorts, shard_find(slice->shorts->x, piece.member->id));
    bool fine = copy.kind == COLUMN_SHORTS &&
                *(const double *)copy.cells <= COARSEST_SHORTS * (double)piece.member->spread;
    return fine ? copy : piece.column;
}

void outbox_add_dense(Slice *slice, const Member *member) {
    MemberPart pieces[MAX_PARTS];
    int64_t count = find_pieces(slice, member, 1, pieces);
    if (count == 1 && can_lend(slice, pieces[0])) {
        dense_columns_borrow(&slice->dense, member->number, pieces[0].column,
                             for_sweeps(slice, pieces[0]));
        return;
    }
    dense_columns_add(&slice->dense, member->number, member->calls);
    for (int64_t p = 0; p < count && slice->comm->error->status == STATUS_OK; p++)
        check_size(member,
                   copy_piece(slice, pieces[p], &slice->dense.column[slice->dense.count - 1]),
                   slice->comm->error);
    slice->comm->meter->entries += slice->rows;
}

/* Takes out the room that the boxes have left unused. */
static void close_gaps(const Slice *slice, const int64_t *room, Posted *const *next,
                       Outbox *outbox) {
    const Shard *x = slice->problem->training;
    const Posted *first = outbox->entries;
    for (int box = 0; box < 2 * slice_receivers(slice); first += room[box++]) {
        int64_t used = next[box] - first;
        if (first != outbox->entries + outbox->count)
            memmove(outbox->entries + outbox->count, first, (size_t)used * sizeof *first);
        outbox->count += used;
        outbox->sent[rank_at(x->owners, x->block, box / 2)] += used;
    }
}

Outbox outbox_fill(const Slice *slice, const Member *added, int64_t count, Pool *pool) {
    int boxes = 2 * slice_receivers(slice);
    Outbox outbox = {.sent = POOL_NEW(pool, int64_t, slice->comm->size)};
    MemberPart *pieces = pool_alloc_raw(pool, slice->problem->part_count * count, sizeof *pieces);
    int64_t *room = POOL_NEW(pool, int64_t, boxes);
    Posted **next = POOL_NEW(pool, Posted *, boxes);
    if (!outbox.sent || !pieces || !room || !next)
        return outbox;
    int64_t found = find_pieces(slice, added, count, pieces);
    for (int64_t c = 0; c < found; c++)
        reserve(slice, pieces[c], room);
    int64_t total = 0;
    for (int box = 0; box < boxes; box++)
        total += room[box];
    outbox.entries = pool_alloc_raw(pool, total, sizeof(Posted));
    if (!outbox.entries)
        return outbox;
    for (int box = 0; box < boxes; box++)
        next[box] = box == 0 ? outbox.entries : next[box - 1] + room[box - 1];
    post_pieces(pieces, found, next, pool->error);
    close_gaps(slice, room, next, &outbox);
    return outbox;
}
