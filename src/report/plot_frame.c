/* A plot's SVG: the title, the axes and the legend around its series. */
#include <math.h>

#include "report/plot_series.h"
#include "report/style.h"

/* Narrow enough that its text can be read when it is shrunk to a phone's width. */
enum { WIDTH = 480, TOP = 44, BOTTOM = 284, LEGEND_TOP = BOTTOM + 60, LEGEND_LINE = 19, EDGE = 10 };

/* Fonts are the reader's, so widths can only be estimated. */
static const double CHARACTER_WIDTH = 7.6;
enum { TITLE_CHARACTERS = 50, LABEL_CHARACTERS = 54, UPRIGHT_CHARACTERS = 40 };

static void fit_axes(Plot *plot) {
    for (int s = 0; s < plot->count; s++) {
        const Series *series = &plot->series[s];
        for (int64_t i = 0; i < series->count; i++) {
            const Point *point = &series->points[i];
            if (!plot_shows(plot, point))
                continue;
            axis_include(&plot->x, point->x);
            axis_include(&plot->y, point->y);
            if (series->drawing & (DRAW_BAND | DRAW_WHISKERS)) {
                axis_include(&plot->y, point->low);
                axis_include(&plot->y, point->high);
            }
        }
    }
    axis_finish(&plot->x);
    axis_finish(&plot->y);
}

static double widest_label(const Ticks *ticks) {
    double widest = 0;
    for (int i = 0; i < ticks->count; i++)
        widest = fmax(widest, CHARACTER_WIDTH * text_width(ticks->label[i]));
    return widest;
}

/* `attributes` place it. Text that had to be shortened shows whole on hover. */
static void write_label(Page *page, const char *attributes, const char *text, int characters) {
    page_print(page, "<text %s>", attributes);
    page_text(page, page_shorten(page, text, characters));
    if (text_width(text) > characters)
        page_element(page, "title", text);
    page_print(page, "</text>");
}

/* A name that would touch the one before it is left out. */
static void write_x_names(const Frame *frame) {
    enum { LONGEST_NAME = 10 };
    const Axis *axis = &frame->plot.x;
    double free_from = 0;
    for (const AxisName *name = axis->names; name < axis->names + axis->name_count; name++) {
        double x = frame_x(frame, name->value);
        double half_width = CHARACTER_WIDTH * fmin(text_width(name->text), LONGEST_NAME) / 2;
        if (x - half_width < free_from || x + half_width > WIDTH)
            continue;
        write_label(
            frame->page,
            page_format(frame->page, "class=\"x tick\" x=\"%.1f\" y=\"%d\"", x, BOTTOM + 18),
            name->text, LONGEST_NAME);
        free_from = x + half_width + 4;
    }
}

static void write_x_axis(const Frame *frame) {
    Page *page = frame->page;
    Ticks ticks = frame->plot.x.names ? (Ticks){0} : axis_ticks(&frame->plot.x);
    if (frame->plot.x.names)
        write_x_names(frame);
    double half_width = widest_label(&ticks) / 2, free_from = 0;
    for (int i = 0; i < ticks.count; i++) {
        double x = frame_x(frame, ticks.value[i]);
        page_print(page, "<path class=\"grid\" d=\"M%.1f %dV%d\"/>", x, TOP, BOTTOM + 4);
        if (x - half_width < free_from || x + half_width > WIDTH)
            continue;
        page_print(page, "<text class=\"x tick\" x=\"%.1f\" y=\"%d\">%s</text>", x, BOTTOM + 18,
                   ticks.label[i]);
        free_from = x + half_width + 2;
    }
    const char *place = page_format(page, "class=\"label\" x=\"%.1f\" y=\"%d\"",
                                    (frame->left + frame->right) / 2, BOTTOM + 38);
    write_label(page, place, frame->plot.x.label, LABEL_CHARACTERS);
}

static void write_y_axis(const Frame *frame, const Ticks *ticks) {
    Page *page = frame->page;
    for (int i = 0; i < ticks->count; i++) {
        double y = frame_y(frame, ticks->value[i]);
        page_print(page, "<path class=\"grid\" d=\"M%.1f %.1fH%.1f\"/>", frame->left - 4, y,
                   frame->right);
        page_print(page, "<text class=\"y tick\" x=\"%.1f\" y=\"%.1f\" dy=\"4.5\">%s</text>",
                   frame->left - 7, y, ticks->label[i]);
    }
    const char *place =
        page_format(page, "class=\"label\" transform=\"translate(%d %d) rotate(-90)\"", EDGE + 10,
                    (TOP + BOTTOM) / 2);
    write_label(page, place, frame->plot.y.label, UPRIGHT_CHARACTERS);
}

/* Entries flow like words. Returns the height of the whole plot. */
static int write_legend(Page *page, const Plot *plot) {
    int line = -1;
    double x = WIDTH;
    for (int s = 0; s < plot->count; s++) {
        const Series *series = &plot->series[s];
        if (!series->name || series->count == 0)
            continue;
        double width = KEY_WIDTH + 5 + CHARACTER_WIDTH * text_width(series->name);
        if (x + width > WIDTH - EDGE) {
            x = EDGE;
            line++;
        }
        int y = LEGEND_TOP + line * LEGEND_LINE;
        series_write_key(page, series, x, y - 4.5);
        const char *place =
            page_format(page, "class=\"key\" x=\"%.1f\" y=\"%d\"", x + KEY_WIDTH + 5, y);
        write_label(page, place, series->name, LABEL_CHARACTERS);
        x += width + 12;
    }
    return LEGEND_TOP + line * LEGEND_LINE + EDGE;
}

void plot_write_svg(Page *page, const Plot *plot, bool alone) {
    Frame frame = {.page = page, .plot = *plot, .right = WIDTH - 16, .top = TOP, .bottom = BOTTOM};
    fit_axes(&frame.plot);
    Ticks y_ticks = axis_ticks(&frame.plot.y);
    frame.left = EDGE + 26 + widest_label(&y_ticks);
    Page legend = {.pool = page->pool};
    int height = write_legend(&legend, plot);

    page_print(page, "<svg class=\"plot\" viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"", WIDTH,
               height);
    page_text(page, plot->title);
    if (alone)
        page_print(
            page,
            "\" xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\"><style>%s</style>"
            "<rect class=\"paper\" width=\"100%%\" height=\"100%%\" rx=\"8\"/>\n",
            WIDTH * 5 / 4, height * 5 / 4, STYLE_PLOT);
    else
        page_print(page, "\">\n");
    write_label(page, page_format(page, "class=\"heading\" x=\"%d\" y=\"24\"", EDGE), plot->title,
                TITLE_CHARACTERS);
    write_x_axis(&frame);
    write_y_axis(&frame, &y_ticks);
    page_print(page, "<path class=\"axis\" d=\"M%.1f %dV%dH%.1f\"/>\n", frame.left, TOP, BOTTOM,
               frame.right);
    for (int crowded = 1; crowded >= 0; crowded--)
        for (int s = plot->count - 1; s >= 0; s--) /* the first on top */
            if ((plot->series[s].count > CROWD) == crowded)
                series_write(&frame, &plot->series[s]);
    page_print(page, "%s</svg>\n", legend.bytes ? legend.bytes : "");
}
