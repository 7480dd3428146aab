#include "report/plot_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text_file.h"

/* Those before LOW are required. */
typedef enum {
    PLOT,
    SERIES,
    X,
    Y,
    LOW,
    HIGH,
    X_LABEL,
    Y_LABEL,
    X_SCALE,
    Y_SCALE,
    COLUMN_COUNT
} PlotColumn;
static const char *const NAMES[COLUMN_COUNT] = {"plot", "series",  "x",       "y",       "low",
                                                "high", "x_label", "y_label", "x_scale", "y_scale"};

typedef struct {
    Page *page;
    const char *path;
    const TextRow *row;                 /* the latest */
    int64_t width, place[COLUMN_COUNT]; /* -1 for a column that the file lacks */
    const char *cell[COLUMN_COUNT];     /* of that row */
} Table;

static Status refuse(const Table *table, const char *cause) {
    return error_set(table->page->pool->error, STATUS_BAD_INPUT, "%s:%lld: %s", table->path,
                     (long long)table->row->line, cause);
}

static Status read_header(Table *table) {
    table->width = table->row->width;
    for (int c = 0; c < COLUMN_COUNT; c++) {
        table->place[c] = -1;
        for (int64_t place = 0; place < table->width; place++)
            if (strcmp(table->row->cell[place], NAMES[c]) == 0)
                table->place[c] = place;
    }
    for (int c = 0; c < LOW; c++)
        if (table->place[c] < 0)
            return refuse(
                table, page_format(table->page,
                                   "no column \"%s\"; a table to plot needs plot, series, x and y",
                                   NAMES[c]));
    return STATUS_OK;
}

static Status read_row(Table *table) {
    if (table->row->width != table->width)
        return refuse(table, page_format(table->page, "%lld cells, but the header has %lld",
                                         (long long)table->row->width, (long long)table->width));
    for (int c = 0; c < COLUMN_COUNT; c++)
        table->cell[c] = table->place[c] < 0 ? "" : table->row->cell[table->place[c]];
    return STATUS_OK;
}

/* An empty cell is NaN. */
static Status read_number(const Table *table, PlotColumn column, double *value) {
    const char *cell = table->cell[column];
    char *end = NULL;
    *value = strtod(cell, &end);
    if (!*cell)
        *value = NAN;
    return *end ? refuse(table, page_format(table->page, "%s is \"%.40s\", not a number",
                                            NAMES[column], cell))
                : STATUS_OK;
}

static Status read_axis(const Table *table, PlotColumn label, PlotColumn scale, Axis *axis) {
    static const char *const scales[] = {
        [SCALE_LINEAR] = "linear", [SCALE_LOG] = "log", [SCALE_DOUBLING] = "log2"};
    if (*table->cell[label])
        axis->label = table->cell[label];
    if (!*table->cell[scale])
        return STATUS_OK;
    for (size_t i = 0; i < sizeof scales / sizeof scales[0]; i++)
        if (strcmp(table->cell[scale], scales[i]) == 0) {
            axis->scale = (Scale)i;
            return STATUS_OK;
        }
    return refuse(table, page_format(table->page, "%s is \"%.40s\"; use linear, log or log2",
                                     NAMES[scale], table->cell[scale]));
}

static Plot *find_plot(Page *page, Plots *plots, const char *title) {
    for (int i = 0; i < plots->count; i++)
        if (strcmp(plots->items[i].title, title) == 0)
            return &plots->items[i];
    Plot *items = POOL_RESIZE(page->pool, plots->items, Plot, plots->count + 1);
    if (!items)
        return NULL;
    plots->items = items;
    items[plots->count] = (Plot){.title = title, .x = {.label = "x"}, .y = {.label = "y"}};
    return &items[plots->count++];
}

static Series *find_series(Page *page, Plot *plot, const char *name) {
    for (int s = 0; s < plot->count; s++)
        if (strcmp(plot->series[s].name ? plot->series[s].name : "", name) == 0)
            return &plot->series[s];
    return plot_add(page, plot, *name ? name : NULL, DRAW_LINE | DRAW_MARKS | DRAW_WHISKERS,
                    plot->count);
}

static Status add_row(const Table *table, Plots *plots) {
    Point point = {0};
    TRY(read_number(table, X, &point.x));
    TRY(read_number(table, Y, &point.y));
    TRY(read_number(table, LOW, &point.low));
    TRY(read_number(table, HIGH, &point.high));
    Plot *plot = find_plot(table->page, plots, table->cell[PLOT]);
    if (!plot)
        return STATUS_FAILURE;
    TRY(read_axis(table, X_LABEL, X_SCALE, &plot->x));
    TRY(read_axis(table, Y_LABEL, Y_SCALE, &plot->y));
    series_add(table->page, find_series(table->page, plot, table->cell[SERIES]), point);
    return table->page->pool->error->status;
}

/* Puts the points in order, and says how many cannot be drawn. */
static void finish_plot(Page *page, Plot *plot) {
    long long hidden = 0;
    for (int s = 0; s < plot->count; s++) {
        series_sort(&plot->series[s]);
        for (int64_t i = 0; i < plot->series[s].count; i++)
            hidden += !plot_shows(plot, &plot->series[s].points[i]);
    }
    if (hidden > 0)
        plot->caption =
            page_format(page, "Points left out, as the axes have no place for them: %lld.", hidden);
}

Status plot_table_read(Page *page, const char *path, Plots *plots) {
    TextRow *rows = NULL;
    int64_t count = 0;
    TRY(text_read_rows(page->pool, path, &rows, &count));
    Table table = {.page = page, .path = path, .row = count > 0 ? rows : &(TextRow){.line = 1}};
    TRY(read_header(&table));
    if (count == 1)
        return refuse(&table, "no rows follow the header");
    for (table.row++; table.row < rows + count; table.row++) {
        TRY(read_row(&table));
        TRY(add_row(&table, plots));
    }
    for (int i = 0; i < plots->count; i++)
        finish_plot(page, &plots->items[i]);
    return STATUS_OK;
}
