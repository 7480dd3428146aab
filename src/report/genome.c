#include "report/genome.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/plot.h"
#include "report/variants.h"

enum { STRETCHES = 300, MOST_MODELS = 4, MOST_TRAITS = 1000, LONGEST_NAME = 40 };

typedef struct {
    const char *place; /* CHROMOSOME:POSITION */
    int length;        /* of the chromosome's name */
    long number;       /* of the chromosome, or 0 if it has a name of another kind */
    double position;
    int64_t column;
} Locus;

/* The chromosomes end to end, each as long as the training data's variants reach. */
typedef struct {
    double *x;       /* by variant; NaN if its place is not known */
    int *chromosome; /* by variant: its position among the names */
    AxisName *names;
    int count;
    double length;
} Genome;

static int compare_chromosomes(const Locus *a, const Locus *b) {
    if (a->number != b->number)
        return a->number == 0 || (b->number != 0 && a->number > b->number) ? 1 : -1;
    return a->length != b->length ? a->length - b->length
                                  : memcmp(a->place, b->place, (size_t)a->length);
}

static int compare_loci(const void *left, const void *right) {
    const Locus *a = left, *b = right;
    int order = compare_chromosomes(a, b);
    return order != 0 ? order : (a->position > b->position) - (a->position < b->position);
}

/* Returns how many variants have a place. */
static int64_t list_loci(const ModelVariants *variants, Locus *loci) {
    int64_t count = 0;
    for (int64_t j = 0; j < variants->count; j++) {
        const char *place = variants->places[j];
        const char *colon = memrchr(place, ':', strcspn(place, " "));
        if (colon)
            loci[count++] = (Locus){place, (int)(colon - place), strtol(place, NULL, 10),
                                    (double)strtoll(colon + 1, NULL, 10), j};
    }
    qsort(loci, (size_t)count, sizeof *loci, compare_loci);
    return count;
}

/* With no chromosomes if memory runs out. */
static Genome lay_out(Page *page, const ModelVariants *variants) {
    Genome genome = {POOL_NEW(page->pool, double, variants->count),
                     POOL_NEW(page->pool, int, variants->count),
                     .names = POOL_NEW(page->pool, AxisName, variants->count)};
    Locus *loci = POOL_NEW(page->pool, Locus, variants->count);
    if (!genome.x || !genome.chromosome || !genome.names || !loci)
        return (Genome){0};
    for (int64_t j = 0; j < variants->count; j++)
        genome.x[j] = NAN;
    const Locus *end = loci + list_loci(variants, loci);
    for (const Locus *first = loci, *locus = loci; first < end; first = locus) {
        for (; locus < end && compare_chromosomes(first, locus) == 0; locus++) {
            genome.x[locus->column] = genome.length + (locus->position - first->position);
            genome.chromosome[locus->column] = genome.count;
        }
        double span = locus[-1].position - first->position + 1;
        genome.names[genome.count++] = (AxisName){
            genome.length + span / 2, page_format(page, "%.*s", first->length, first->place)};
        genome.length += span;
    }
    pool_free(page->pool, loci);
    return genome;
}

/* Keeps each stretch's largest effect of either sign. Returns how many effects have a place. */
static int64_t choose_effects(const ModelVariants *variants, const Genome *genome, int64_t model,
                              const Effect *kept[2 * STRETCHES]) {
    int64_t count = 0;
    for (const Effect *effect = variants->effects;
         effect < variants->effects + variants->effect_count; effect++) {
        double share = genome->x[effect->column] / genome->length;
        if (effect->model != model || isnan(share))
            continue;
        int place = 2 * (int)fmin(share * STRETCHES, STRETCHES - 1) + (effect->weight > 0);
        if (!kept[place] || fabs(effect->weight) > fabs(kept[place]->weight))
            kept[place] = effect;
        count++;
    }
    return count;
}

static Point point_of(Page *page, const ModelVariants *variants, const Genome *genome,
                      const Effect *effect) {
    const char *place = variants->places[effect->column];
    place = page_format(page, "%.*s", (int)strcspn(place, " "), place);
    return (Point){
        .x = genome->x[effect->column],
        .y = effect->weight,
        .tip = page_format(page, "%s at %s: %.4g",
                           page_shorten(page, variants->names[effect->column], LONGEST_NAME),
                           page_shorten(page, place, LONGEST_NAME), effect->weight)};
}

static void write_effects(Page *page, const Result *run, const ModelVariants *variants,
                          const Genome *genome, int64_t model) {
    const Effect *kept[2 * STRETCHES] = {0};
    int64_t count = choose_effects(variants, genome, model, kept);
    if (count == 0)
        return;
    Plot plot = {.title = "Effects along the genome",
                 .x = {.label = "chromosome", .names = genome->names, .name_count = genome->count},
                 .y = {.label = "weight of one allele"}};
    if (variants->labels)
        plot.title = page_format(page, "%s: %s", plot.title,
                                 result_name(page, run, variants->labels, model));
    int64_t shown = 0;
    for (int colour = 0; colour < 2; colour++) {
        Series *series = plot_add(page, &plot, NULL, DRAW_MARKS, colour);
        for (int k = 0; k < 2 * STRETCHES; k++)
            if (kept[k] && genome->chromosome[kept[k]->column] % 2 == colour) {
                series_add(page, series, point_of(page, variants, genome, kept[k]));
                shown++;
            }
    }
    Series *zero = plot_add(page, &plot, NULL, DRAW_LINE, COLOUR_GUIDE);
    series_add(page, zero, (Point){0});
    series_add(page, zero, (Point){.x = genome->length});
    plot.caption = page_format(
        page, "%lld of %lld effects: the largest of either sign in each of %d equal stretches.%s",
        (long long)shown, (long long)count, STRETCHES,
        variants->models > MOST_MODELS ? " Only the first few traits are drawn." : "");
    plot_write_figure(page, &plot);
}

static void write_merits(Page *page, const Result *run, const char *name, const char *label) {
    const char *own = page_format(page, "summary/targets/%s", name);
    const char *base = page_format(page, "summary/targets/covariates_only/%s", name);
    int64_t count = result_length(run, base);
    if (count == 0)
        return;
    Plot plot = {page_format(page, "%s of each trait", label),
                 page_format(page,
                             "On the validation rows. A trait above the line gains from the "
                             "penalised columns.%s",
                             count > MOST_TRAITS ? " Only the first are drawn." : ""),
                 .x = {.label = "covariates alone"}, .y = {.label = "whole model"}};
    Series *traits = plot_add(page, &plot, NULL, DRAW_MARKS, 0);
    double low = INFINITY, high = -INFINITY;
    for (int64_t k = 0; k < count && k < MOST_TRAITS; k++) {
        Point point = {.x = result_element(run, base, k), .y = result_element(run, own, k)};
        const char *trait = result_name(page, run, "summary/targets/labels", k);
        point.tip = page_format(page, "%s: %.4g against %.4g",
                                page_shorten(page, trait, LONGEST_NAME), point.y, point.x);
        series_add(page, traits, point);
        low = fmin(low, point.x);
        high = fmax(high, fmax(point.x, point.y));
    }
    Series *equal = plot_add(page, &plot, NULL, DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    series_add(page, equal, (Point){.x = low, .y = low});
    series_add(page, equal, (Point){.x = high, .y = high});
    plot_write_figure(page, &plot);
}

void genome_write(Page *page, const Result *run) {
    write_merits(page, run, "r2", "R²");
    write_merits(page, run, "auc", "AUC");
    ModelVariants variants = model_variants(page, run);
    Genome genome = variants.places ? lay_out(page, &variants) : (Genome){0};
    for (int64_t k = 0; genome.count > 0 && k < variants.models && k < MOST_MODELS; k++)
        write_effects(page, run, &variants, &genome, k);
}
