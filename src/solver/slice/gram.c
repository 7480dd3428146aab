#include "solver/slice/gram.h"

#include <string.h>

#include "kernel/dense.h"
#include "kernel/vector.h"
#include "solver/slice/constants.h"

double gram_work(double rows, double entries, double size, double fresh) {
    double pairs = fresh * (size - fresh / 2);
    double filled = entries / (rows * size + 1);
    if (filled >= GRAM_DENSE_FROM)
        return rows * (size + DENSE_PRODUCT_WORK * pairs);
    return LISTING_WORK * entries + 2 * rows * filled * filled * pairs;
}

typedef struct {
    int32_t position;
    double value;
} Term;

/* A tile's wanted entries, which are counted by row, listed by row, or, if they are sparse, written
 * to a table. */
typedef struct {
    enum { COUNT, LIST, TABLE } job;
    int64_t *end; /* by row */
    Term *terms;
    double *table; /* by place, then by row */
    int64_t rows;
} Listing;

static inline void take_entry(Listing listing, int64_t row, int32_t position, double value) {
    if (listing.job == TABLE)
        listing.table[position * listing.rows + row] = value;
    else if (listing.job == LIST && value != 0)
        listing.terms[listing.end[row]++] = (Term){position, value};
    else
        listing.end[row] += value != 0;
}

static void take_runs(Listing listing, const int32_t *position, const Runs *runs) {
    for (int run = 0; run < runs->count; run++) {
        int32_t place = position[runs->column[run] / SPACING];
        for (int k = run * runs->length; place >= 0 && k < (run + 1) * runs->length; k++)
            take_entry(listing, runs->row[k] / SPACING, place,
                       runs->value ? (double)runs->value[k] + (double)runs->rest[k] : 1);
    }
}

static void take_tile(const Slice *slice, const GramRequest *request, const Tile *tile,
                      Listing listing) {
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        take_runs(listing, request->position, runs);
    for (const DenseColumn *column = slice->dense.column;
         listing.job != TABLE && column && column < slice->dense.column + slice->dense.count;
         column++) {
        int32_t place = request->position[column->member];
        for (int64_t i = 0; place >= 0 && i < tile->rows; i++)
            take_entry(listing, i, place, column_value(column->exact, tile->first + i));
    }
}

static int64_t count_wanted(const Slice *slice, const GramRequest *request, const Tile *tile) {
    int64_t entries = 0;
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        for (int run = 0; run < runs->count; run++)
            entries += request->position[runs->column[run] / SPACING] >= 0 ? runs->length : 0;
    for (int64_t c = 0; c < slice->dense.count; c++)
        entries += request->position[slice->dense.column[c].member] >= 0 ? tile->rows : 0;
    return entries;
}

static void add_outer_product(const GramRequest *request, const Term *terms, int64_t count,
                              double weight, double *block) {
    for (int64_t a = 0; weight > 0 && a < count; a++) {
        if (terms[a].position < request->first)
            continue;
        double *sums = block + (int64_t)(terms[a].position - request->first) * request->size;
        double weighted = weight * terms[a].value;
        for (int64_t b = 0; b < count; b++)
            sums[terms[b].position] += weighted * terms[b].value;
    }
}

static void add_sparse_tile(const Slice *slice, const GramRequest *request, const Tile *tile,
                            const double *weight, Pool *pool) {
    Listing listing = {COUNT, .end = POOL_NEW(pool, int64_t, tile->rows)};
    if (!listing.end)
        return;
    take_tile(slice, request, tile, listing);
    int64_t total = 0;
    for (int i = 0; i < tile->rows; i++) {
        total += listing.end[i];
        listing.end[i] = total - listing.end[i];
    }
    listing.job = LIST;
    listing.terms = pool_alloc_raw(pool, total, sizeof(Term));
    if (!listing.terms)
        return;
    take_tile(slice, request, tile, listing);
    for (int l = 0; l < request->parts; l++)
        for (int64_t i = 0, first = 0; request->block[l] && i < tile->rows;
             first = listing.end[i++])
            add_outer_product(request, listing.terms + first, listing.end[i] - first,
                              weight[i * request->parts + l], request->block[l]);
}

/* Some of a tile's rows, part after part, each with the root of its weight there. */
typedef struct {
    int start[GRAM_PARTS + 1];
    int32_t row[GRAM_ROWS];
    double root[GRAM_ROWS];
} Choice;

/* Takes as many rows from `first` on as fit, and returns their end. */
static int choose_rows(const GramRequest *request, const double *weight, int first, int rows,
                       Choice *choice) {
    int parts = request->parts;
    int end = first;
    for (int count = 0; end < rows && count + parts <= GRAM_ROWS; end++)
        for (int p = 0; p < parts; p++)
            count += request->block[p] && weight[end * parts + p] > 0;
    choice->start[0] = 0;
    for (int p = 0, count = 0; p < parts; choice->start[++p] = count)
        for (int i = first; request->block[p] && i < end; i++)
            if (weight[i * parts + p] > 0) {
                choice->row[count] = i;
                choice->root[count++] = sqrt(weight[i * parts + p]);
            }
    return end;
}

/* By place: the cells on the tile's rows. NULL after a failure. */
static Column *list_cells(const Slice *slice, const GramRequest *request, const Tile *tile,
                          int64_t *first, Pool *pool) {
    Column *cells = POOL_NEW(pool, Column, request->size);
    int32_t sparse = request->size;
    for (int64_t c = 0; cells && c < slice->dense.count; c++) {
        int32_t place = request->position[slice->dense.column[c].member];
        if (place >= 0) {
            cells[place] = slice->dense.column[c].exact;
            first[place] = tile->first;
            sparse--;
        }
    }
    Listing listing = {
        TABLE,
        .table = POOL_NEW(pool, double, sparse > 0 ? (int64_t)tile->rows * request->size : 0),
        .rows = tile->rows};
    if (!cells || !listing.table)
        return NULL;
    take_tile(slice, request, tile, listing);
    for (int64_t place = 0; place < request->size; place++)
        if (!cells[place].cells)
            cells[place] = (Column){COLUMN_DOUBLES, .cells = listing.table + place * tile->rows};
    return cells;
}

static void add_dense_tile(const Slice *slice, const GramRequest *request, const Tile *tile,
                           const double *weight, double *weighed, Pool *pool) {
    int64_t *offset = POOL_NEW(pool, int64_t, request->size);
    const Column *cells = offset ? list_cells(slice, request, tile, offset, pool) : NULL;
    for (int first = 0; cells && first < tile->rows;) {
        Choice choice;
        first = choose_rows(request, weight, first, tile->rows, &choice);
        int count = choice.start[request->parts];
        for (int64_t place = 0; place < request->size; place++)
            column_gather(cells[place], offset[place], choice.row, choice.root, count,
                          weighed + place * count);
        for (int p = 0; p < request->parts; p++)
            if (choice.start[p + 1] > choice.start[p])
                dense_extend_gram(request->block[p], request->size, request->first,
                                  weighed + choice.start[p], choice.start[p + 1] - choice.start[p],
                                  count);
    }
}

void slice_add_gram(const Slice *slice, const GramRequest *request, Pool *pool) {
    int64_t most = slice->training_rows * request->parts < GRAM_ROWS
                       ? slice->training_rows * request->parts
                       : GRAM_ROWS;
    double *weighed = pool_alloc_raw(pool, most * request->size, sizeof *weighed);
    for (const Tile *tile = slice->tile; tile < slice->tile + slice->training_tiles; tile++) {
        Pool scratch = {.error = pool->error};
        double *weight =
            pool_alloc_raw(&scratch, (int64_t)tile->rows * request->parts, sizeof *weight);
        int64_t entries = count_wanted(slice, request, tile);
        slice->comm->meter->entries += entries;
        if (weight && weighed && entries > 0) {
            request->read_weights(request, tile->first, tile->rows, weight);

            bool dense = (double)entries >= GRAM_DENSE_FROM * tile->rows * request->size;
            if (dense)
                add_dense_tile(slice, request, tile, weight, weighed, &scratch);
            else
                add_sparse_tile(slice, request, tile, weight, &scratch);
        }
        pool_release(&scratch);
    }
    pool_free(pool, weighed);
}
