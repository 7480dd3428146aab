#include "kernel/panel.h"

#include "kernel/cells.h"
#include "kernel/vector.h"
#include <string.h>

/* The rows of a strip, so that its lanes of a vector by row stay in the first cache. */
enum { STORED_ROWS = 512, CONVERTED_ROWS = 256 };

/* Goes through a panel by strips: down LANES columns, then the next ones. */
typedef struct {
    Panel *panel;
    ColumnKind kind; /* of converted cells */
    bool any_kind;   /* the kernel reads all three */
    bool squared;
    int column, row, rows; /* of the strip in hand, without padding */
    Strip strip;
    union {
        _Alignas(64) float floats[LANES][CONVERTED_ROWS];
        double doubles[LANES][CONVERTED_ROWS];
    };
} StripWalk;

static void begin_walk(StripWalk *walk, Panel *panel, ColumnKind kind, bool any_kind,
                       bool squared) {
    walk->panel = panel;
    walk->kind = kind;
    walk->any_kind = any_kind;
    walk->squared = squared;
    walk->column = walk->row = walk->rows = 0;
}

static bool can_read_as_stored(const StripWalk *walk, const Column *const *column) {
    ColumnKind kind = column[0]->kind;
    bool can = (!walk->squared || walk->kind == COLUMN_FLOATS) &&
               walk->panel->rows >= LEAST_STRIP_ROWS && (walk->any_kind || kind == walk->kind) &&
               (kind != COLUMN_CALLS ||
                (walk->kind == COLUMN_FLOATS && walk->panel->first % CALLS_A_BYTE == 0)) &&
               (kind != COLUMN_SHORTS || walk->kind == COLUMN_FLOATS);
    for (int c = 1; c < walk->strip.count; c++)
        can &= column[c]->kind == kind;
    return can;
}

VECTORISED static const void *convert(StripWalk *walk, Column column, int c) {
    int64_t first = walk->panel->first + walk->row;
    int rows = walk->rows;
    if (walk->kind == COLUMN_DOUBLES) {
        double *cells = walk->doubles[c];
        (column.kind == COLUMN_CALLS ? walk->panel->kernels->calls_values
                                     : column_values)(column, first, rows, cells);
        for (int k = 0; walk->squared && k < rows; k++)
            cells[k] *= cells[k];
        return cells;
    }
    float *cells = walk->floats[c];
    column_values32(column, first, rows, cells);
    for (int k = rows; k < LEAST_STRIP_ROWS; k++)
        cells[k] = 0;
    return cells;
}

static const void *stored_cells(const Column *column, int64_t row) {
    bool has_header = column->kind == COLUMN_SHORTS || column->kind == COLUMN_CALLS;
    return (const char *)column->cells + (has_header ? sizeof(double) : 0) +
           cells_offset(column->kind, row);
}

/* Further down the same columns, or at the top of the next ones. */
static void look_ahead(StripWalk *walk) {
    const Panel *panel = walk->panel;
    bool down = walk->row + walk->rows < panel->rows;
    for (int c = 0; c < LANES; c++) {
        int next = walk->column + c + (down ? 0 : LANES);
        if (!down && next < panel->count) /* a step or a fill may stand there */
            __builtin_prefetch(panel->column[next]->cells);
        walk->strip.ahead[c] =
            next < panel->count ? stored_cells(panel->column[next],
                                               panel->first + (down ? walk->row + walk->rows : 0))
                                : walk->strip.cells[c];
    }
}

static void list_meanings(Strip *strip, const Column *const *column) {
    for (int c = 0; c < LANES; c++) {
        const float values[] = {0, 1, 2, (float)calls_fill(*column[c < strip->count ? c : 0])};
        for (int k = 0; k < LEAST_STRIP_ROWS; k += MISSING_CALL + 1)
            memcpy(strip->meaning[c] + k, values, sizeof values);
    }
}

/* The kernels for converted strips do not look ahead, and one line holds a column's next calls. */
static void prefetch_calls(const Strip *strip) {
    for (int c = 0; c < strip->count; c++)
        __builtin_prefetch((const char *)strip->ahead[c] +
                           cells_span(COLUMN_CALLS, CONVERTED_ROWS) - 1);
}

/* A short rest joins the strip before it. Calls take little room in the cache, so their strips are
 * longer. */
static int rows_of_strip(int left, bool as_stored, ColumnKind kind) {
    if (!as_stored)
        return left < CONVERTED_ROWS ? left : CONVERTED_ROWS;
    int most = kind == COLUMN_CALLS ? 2 * STORED_ROWS : STORED_ROWS;
    return left < most + most / 4 ? left : most;
}

/* At the end it empties the panel, and returns false. */
static bool next_strip(StripWalk *walk) {
    Panel *panel = walk->panel;
    Strip *strip = &walk->strip;
    walk->row += walk->rows;
    if (walk->row == panel->rows) {
        walk->row = 0;
        walk->column += LANES;
    }
    if (walk->column >= panel->count || panel->rows == 0) {
        panel->count = 0;
        return false;
    }
    const Column *const *column = panel->column + walk->column;
    strip->count = panel->count - walk->column < LANES ? panel->count - walk->column : LANES;
    strip->column = panel->place + walk->column;
    bool as_stored = can_read_as_stored(walk, column);
    walk->rows = rows_of_strip(panel->rows - walk->row, as_stored, column[0]->kind);
    strip->rows = walk->kind == COLUMN_FLOATS && walk->rows < LEAST_STRIP_ROWS ? LEAST_STRIP_ROWS
                                                                               : walk->rows;
    strip->squared = walk->squared;
    strip->kind = as_stored ? column[0]->kind : walk->kind;
    bool stepped = strip->kind == COLUMN_SHORTS;
    for (int c = 0; c < LANES; c++) {
        strip->cells[c] = c >= strip->count ? strip->cells[0]
                          : as_stored       ? stored_cells(column[c], panel->first + walk->row)
                                            : convert(walk, *column[c], c);
        strip->step[c] = stepped && c < strip->count ? (float)*(const double *)column[c]->cells : 1;
    }
    if (strip->kind == COLUMN_CALLS && walk->row == 0)
        list_meanings(strip, column);
    look_ahead(walk);
    if (!as_stored && column[0]->kind == COLUMN_CALLS)
        prefetch_calls(strip);
    return true;
}

static ByLane from_row(ByLane t, int row) {
    t.values += row;
    return t;
}

void panel_spread(Panel *panel, const float *v, ByLane t) {
    StripWalk walk;
    for (begin_walk(&walk, panel, COLUMN_FLOATS, true, false); next_strip(&walk);)
        panel->kernels->strip_spread(&walk.strip, v, from_row(t, walk.row));
}

void panel_collect(Panel *panel, ByLane t, bool squared, float *out) {
    StripWalk walk;
    for (begin_walk(&walk, panel, COLUMN_FLOATS, true, squared); next_strip(&walk);)
        panel->kernels->strip_collect(&walk.strip, from_row(t, walk.row), out);
}

void panel_multiply(Panel *panel, const double *v, double *z) {
    int64_t width = panel->kernels->width;
    StripWalk walk;
    for (begin_walk(&walk, panel, COLUMN_DOUBLES, false, false); next_strip(&walk);)
        panel->kernels->strip_multiply(&walk.strip, v, z + walk.row * width);
}

void panel_transpose(Panel *panel, const double *u, bool squared, double *out) {
    int64_t width = panel->kernels->width;
    StripWalk walk;
    for (begin_walk(&walk, panel, COLUMN_DOUBLES, width == 1, squared); next_strip(&walk);)
        panel->kernels->strip_transpose(&walk.strip, u + walk.row * width, out);
}
