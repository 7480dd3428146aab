/* Fisher and Yates's shuffle, inside out, without its chain of dependent swaps. At step i, row i
 * takes the seat j(i) <= i, and whoever sat there moves to seat i. So the rows that draw one seat
 * displace each other in turn, and the first of them displaces the row that had moved there. Each
 * rank draws for one range of rows, and keeps that range of seats. A row moves once on average. */
#include "data/shuffle.h"

#include "base/random.h"

static const uint32_t NOBODY = UINT32_MAX;

typedef struct {
    uint32_t row, seat;
    int32_t label; /* its stratum, and in the end its part */
} Guest;

typedef struct {
    Guest *of;
    int64_t count;
} Guests;

typedef struct {
    uint32_t row;        /* that sits here now, or NOBODY */
    uint32_t first_draw; /* the first row to draw it, or NOBODY */
    int32_t label;
} Seat;

typedef struct {
    Comm *comm; /* of the ranks that share the work */
    Pool pool;
    OwnRows rows;
    uint32_t range; /* the seats that a rank keeps */
    int64_t first, count;
    Seat *seat;
} Hall;

enum { TO_SEATS = -2 };

/* The rank that keeps the guest's seat, or else the one that holds its row in this column shard. */
static inline int destination(const Hall *hall, const Guest *guest, int shard) {
    Owners owners = hall->rows.owners;
    if (shard == TO_SEATS)
        return (int)(guest->seat / hall->range);
    return shard < 0 ? 0 : rank_at(owners, (int)(guest->row % (uint32_t)owners.row_blocks), shard);
}

/* Collective. Replaces the guests with those that arrive: by sender, in the order of sending. */
static Status travel(Hall *hall, int shard, Guests *guests) {
    int ranks = hall->comm->size;
    if (ranks == 1)
        return comm_agree(hall->comm);
    int64_t *sent = POOL_NEW(&hall->pool, int64_t, 2 * (int64_t)ranks);
    Guest *sorted = pool_alloc_raw(&hall->pool, guests->count, sizeof *sorted);
    TRY(comm_agree(hall->comm));
    int64_t *next = sent + ranks;
    int64_t count = guests->of ? guests->count : 0;
    for (int64_t k = 0; k < count; k++)
        sent[destination(hall, &guests->of[k], shard)]++;
    for (int r = 1; r < ranks; r++)
        next[r] = next[r - 1] + sent[r - 1];
    for (int64_t k = 0; k < count; k++)
        sorted[next[destination(hall, &guests->of[k], shard)]++] = guests->of[k];
    pool_free(&hall->pool, guests->of);
    *guests = (Guests){0};
    TRY(comm_exchange(hall->comm, &hall->pool, sorted, sent, sizeof *sorted, (void **)&guests->of,
                      next));
    for (int r = 0; r < ranks; r++)
        guests->count += next[r];
    pool_free(&hall->pool, sorted);
    pool_free(&hall->pool, sent);
    return STATUS_OK;
}

/* Collective. Leaves the rows that have drawn this rank's seats, ascending. */
static Status draw_seats(Hall *hall, uint64_t seed, const int32_t *stratum, Guests *guests) {
    OwnRows rows = hall->rows;
    bool speaks = hall->comm->size == 1 || shard_of_rank(rows.owners, hall->comm->rank) == 0;
    guests->count = speaks ? rows_of_block(rows.owners, rows.block, rows.rows) : 0;
    guests->of = pool_alloc_raw(&hall->pool, guests->count, sizeof(Guest));
    for (int64_t i = 0; guests->of && i < guests->count; i++) {
        uint32_t row = (uint32_t)design_row(rows.owners, rows.block, i);
        guests->of[i] = (Guest){row, row, stratum[i]};
    }
    TRY(travel(hall, TO_SEATS, guests));
    for (const Guest *guest = guests->of; guest < guests->of + guests->count; guest++)
        hall->seat[guest->row - hall->first] = (Seat){NOBODY, NOBODY, guest->label};
    Random random = {seed, STREAM_ROW_ORDER, 0};
    for (int64_t k = 0, row = hall->first; guests->of && k < hall->count; k++, row++)
        guests->of[k] =
            (Guest){(uint32_t)row, (uint32_t)random_swap(random, row), hall->seat[k].label};
    return travel(hall, TO_SEATS, guests);
}

/* The seats outgrow the cache, and guests come in no order. */
static inline Seat *seat_of(const Hall *hall, const Guests *guests, int64_t k) {
    enum { AHEAD = 24 };
    int64_t soon = k + AHEAD < guests->count ? k + AHEAD : k;
    __builtin_prefetch(hall->seat + (guests->of[soon].seat - hall->first), 1);
    return hall->seat + (guests->of[k].seat - hall->first);
}

/* Seats the rows where they have drawn. Leaves those that were displaced, with their next seats. */
static void seat_drawn(const Hall *hall, Guests *guests) {
    int64_t displaced = 0;
    for (int64_t k = 0; k < guests->count; k++) {
        Guest guest = guests->of[k];
        Seat *seat = seat_of(hall, guests, k);
        guests->of[displaced] = (Guest){seat->row, guest.row, seat->label};
        displaced += seat->row != NOBODY;
        *seat = (Seat){guest.row, seat->row == NOBODY ? guest.row : seat->first_draw, guest.label};
    }
    guests->count = displaced;
}

/* Seats displaced rows where nobody has drawn, and leaves the others with their next seats. */
static void seat_displaced(const Hall *hall, Guests *guests) {
    int64_t displaced = 0;
    for (int64_t k = 0; k < guests->count; k++) {
        Guest guest = guests->of[k];
        Seat *seat = seat_of(hall, guests, k);
        if (seat->first_draw == NOBODY)
            *seat = (Seat){guest.row, NOBODY, guest.label};
        else
            guests->of[displaced++] = (Guest){guest.row, seat->first_draw, guest.label};
    }
    guests->count = displaced;
}

/* Collective. By stratum: how many rows are dealt before this rank's first. */
static Status count_earlier(Hall *hall, int32_t strata, int64_t *earlier) {
    for (int64_t k = 0; k < hall->count; k++)
        earlier[hall->seat[k].label]++;
    int64_t *all = NULL;
    int64_t total = 0;
    TRY(comm_concatenate(hall->comm, &hall->pool, earlier, strata, sizeof *all, (void **)&all,
                         &total));
    for (int64_t stratum = 0, dealt = 0; stratum < strata; stratum++)
        for (int64_t r = 0; r < hall->comm->size; dealt += all[r++ * strata + stratum])
            if (r == hall->comm->rank)
                earlier[stratum] = dealt;
    return STATUS_OK;
}

typedef struct {
    Shuffle how;
    int64_t dealt;
    int64_t *sizes; /* of the parts */
} RowDealer;

/* The part of the row that has so many before it, which must be more than at the last call. */
static int32_t deal(RowDealer *dealer, int64_t earlier) {
    const double *shares = dealer->how.shares;
    int32_t part = 0;
    for (; dealer->dealt <= earlier; dealer->sizes[part]++) {
        double out = (double)++dealer->dealt;
        part = 0;
        for (int32_t k = 1; k < dealer->how.parts; k++)
            if (shares[k] * out - (double)dealer->sizes[k] >
                shares[part] * out - (double)dealer->sizes[part])
                part = k;
    }
    return part;
}

/* Turns the seats' strata into parts. Equal parts take turns. */
static void deal_seats(const Hall *hall, RowDealer dealer, int64_t *earlier) {
    Seat *end = hall->seat + hall->count;
    if (!dealer.how.shares) {
        for (Seat *seat = hall->seat; seat < end; seat++)
            seat->label = (int32_t)((uint32_t)earlier[seat->label]++ % (uint32_t)dealer.how.parts);
        return;
    }
    /* Until the end, a seat that has been dealt holds -1 - part. */
    for (int32_t stratum = 0; stratum < dealer.how.strata; stratum++)
        for (Seat *seat = hall->seat; seat < end; seat++)
            if (seat->label == stratum)
                seat->label = -1 - deal(&dealer, earlier[stratum]++);
    for (Seat *seat = hall->seat; seat < end; seat++)
        seat->label = -1 - seat->label;
}

/* Collective. Tells the parts to one column shard, or with -1 to a dedicated coordinator. */
static Status tell_shard(Hall *hall, int shard, int32_t *part) {
    uint32_t blocks = (uint32_t)hall->rows.owners.row_blocks;
    Guests guests = {pool_alloc_raw(&hall->pool, hall->count, sizeof(Guest)), 0};
    for (const Seat *seat = hall->seat; guests.of && seat < hall->seat + hall->count; seat++)
        if (shard >= 0 || seat->row % blocks == 0)
            guests.of[guests.count++] = (Guest){.row = seat->row, .label = seat->label};
    TRY(travel(hall, shard, &guests));
    for (int64_t k = 0; k < guests.count; k++)
        part[guests.of[k].row / blocks] = guests.of[k].label;
    pool_free(&hall->pool, guests.of);
    return STATUS_OK;
}

static Status shuffle_in(Hall *hall, Shuffle how, int32_t *part) {
    hall->seat = pool_alloc_raw(&hall->pool, hall->count, sizeof(Seat));
    int64_t *earlier = POOL_NEW(&hall->pool, int64_t, how.strata);
    RowDealer dealer = {how, .sizes = POOL_NEW(&hall->pool, int64_t, how.parts)};
    Guests guests = {0};
    TRY(draw_seats(hall, how.seed, part, &guests));
    seat_drawn(hall, &guests);
    while (comm_total_integer(hall->comm, COMM_MAX, guests.count) > 0) {
        TRY(travel(hall, TO_SEATS, &guests));
        seat_displaced(hall, &guests);
    }
    pool_free(&hall->pool, guests.of);
    TRY(count_earlier(hall, how.strata, earlier));
    deal_seats(hall, dealer, earlier);
    if (hall->comm->size == 1)
        return tell_shard(hall, 0, part);
    for (int shard = -hall->rows.owners.first; shard < column_shards(hall->rows.owners); shard++)
        TRY(tell_shard(hall, shard, part));
    return STATUS_OK;
}

/* With one row block each rank has all rows anyway, and sends nothing. */
Status shuffle_rows(OwnRows rows, Shuffle how, int32_t *part) {
    Comm alone = comm_alone(rows.comm->error, rows.comm->meter);
    Hall hall = {
        rows.owners.row_blocks > 1 ? rows.comm : &alone, {.error = rows.comm->error}, .rows = rows};
    hall.range = (uint32_t)(rows.rows / hall.comm->size + 1);
    hall.first = (int64_t)hall.range * hall.comm->rank;
    int64_t left = rows.rows > hall.first ? rows.rows - hall.first : 0;
    hall.count = left < hall.range ? left : hall.range;
    shuffle_in(&hall, how, part);
    pool_release(&hall.pool);
    return comm_agree(rows.comm);
}
