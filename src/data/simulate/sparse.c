/* A text-like design. Word j has a topic t, and occurs in document i a Poisson number of times,
 * with mean rate_j * weight_ti; the entry is log(1 + count). Rates follow Zipf's law in the
 * column's position. A weight is the document's length times its affinity to the topic, both
 * log-normal, so frequent words are correlated, and more so within a topic. */
#include <math.h>

#include "data/simulate/simulate.h"

enum { MOST_TOPICS = 32, MOST_WEIGHTS = 1 << 21, WEIGHT_BINS = 96, BINS_PER_DOUBLING = 3 };
enum { RUNS_PER_DOUBLING = 256 };

static const double LENGTH_SPREAD = 0.5, AFFINITY_SPREAD = 0.6;
static const double ZIPF_OFFSET = 10;        /* flattens the head of the law */
static const double LARGEST_MEAN = 200;      /* keeps a draw short, and exp(-mean) above zero */
static const double INFORMATIVE_RATE = 0.05; /* the signal lies in words at least this frequent */

typedef struct {
    Design design;
    int topics;
    double scale; /* rate_j = scale / (j + ZIPF_OFFSET) */
    /* For each topic, the documents lie along the line from 0 to rows, as long as their weights. */
    double *ends;    /* [topics][rows] where each ends */
    uint32_t *guide; /* [topics][rows] the document at each whole number */
} Corpus;

/* The weights of all topics, binned. */
typedef struct {
    double count[WEIGHT_BINS], total[WEIGHT_BINS];
} Histogram;

static double rate_of(double scale, double column) {
    return scale / (column + ZIPF_OFFSET);
}

static void histogram_add(Histogram *histogram, double weight) {
    int bin =
        (int)fmin(fmax(BINS_PER_DOUBLING * log2(weight) + WEIGHT_BINS / 2.0, 0), WEIGHT_BINS - 1);
    histogram->count[bin]++;
    histogram->total[bin] += weight;
}

static void lay_out_topic(Corpus *corpus, int topic, Histogram *histogram) {
    const Recipe *recipe = &corpus->design.recipe;
    int64_t rows = recipe->rows;
    double *ends = corpus->ends + topic * rows;
    double total = 0;
    for (int64_t i = 0; i < rows; i++) {
        double length = random_normal(recipe_random(recipe, DRAW_LENGTH), (uint64_t)i);
        double affinity =
            random_normal(recipe_random(recipe, DRAW_AFFINITY), (uint64_t)(topic * rows + i));
        ends[i] = exp(LENGTH_SPREAD * length + AFFINITY_SPREAD * affinity);
        total += ends[i];
    }
    double end = 0;
    for (int64_t i = 0, whole = 0; i < rows; i++) {
        double weight = ends[i] * (double)rows / total;
        histogram_add(histogram, weight);
        end = ends[i] = i == rows - 1 ? (double)rows : end + weight;
        for (; whole < rows && (double)whole < end; whole++)
            corpus->guide[topic * rows + whole] = (uint32_t)i;
    }
}

/* The sum over cells of 1 - exp(-rate * weight), taking columns in blocks of nearly equal rate. */
static double expected_entries(const Corpus *corpus, const Histogram *histogram, double scale) {
    int64_t columns = corpus->design.recipe.columns;
    double entries = 0;
    for (int64_t first = 0, width = 0; first < columns; first += width) {
        width = first / 8 + 1 < columns - first ? first / 8 + 1 : columns - first;
        double rate = rate_of(scale, (double)first + (double)(width - 1) / 2);
        for (int bin = 0; bin < WEIGHT_BINS; bin++)
            if (histogram->count[bin] > 0)
                entries -= (double)width * histogram->count[bin] *
                           expm1(-rate * histogram->total[bin] / histogram->count[bin]);
    }
    return entries / corpus->topics;
}

/* Bisects the logarithm of the scale. */
static double calibrate(const Corpus *corpus, const Histogram *histogram) {
    double low = -40;
    double high = 40;
    while (high - low > 1e-4) {
        double middle = (low + high) / 2;
        if (expected_entries(corpus, histogram, exp(middle)) <
            (double)corpus->design.recipe.entries)
            low = middle;
        else
            high = middle;
    }
    return exp(high);
}

/* By inversion. Most means are tiny, and 1 - mean is a lower bound on the chance of 0. */
static int poisson(double mean, double uniform) {
    if (uniform <= 1 - mean)
        return 0;
    mean = mean < LARGEST_MEAN ? mean : LARGEST_MEAN;
    int count = 0;
    double chance = exp(-mean);
    while (uniform > chance && chance > 0) {
        uniform -= chance;
        chance *= mean / ++count;
    }
    return count;
}

static double half_to_uniform(uint64_t half) {
    return ((double)(uint32_t)half + 0.5) * 0x1p-32;
}

/* Rarer words share their topic in ever longer runs, which keeps the topic's tables in cache. */
static int64_t topic_of(const Corpus *corpus, int64_t column) {
    int64_t run = 1;
    while (column / RUNS_PER_DOUBLING >= 2 * run)
        run *= 2;
    Random random = recipe_random(&corpus->design.recipe, DRAW_TOPIC);
    return (int64_t)(random_bits(random, (uint64_t)(column / run * run)) %
                     (uint64_t)corpus->topics);
}

/* Occurrences are a Poisson process along the topic's line. An exponential step finds the next
 * document that has one, and the rest of that document gives its further ones. So the work follows
 * the entries, and the rows come out in order. */
static int64_t sparse_column(Design *design, int64_t column, uint32_t *row, double *value) {
    const Corpus *corpus = (const Corpus *)design;
    const Recipe *recipe = &design->recipe;
    int64_t topic = topic_of(corpus, column);
    const double *ends = corpus->ends + topic * recipe->rows;
    const uint32_t *guide = corpus->guide + topic * recipe->rows;
    double rate = rate_of(corpus->scale, (double)column);
    double place = 0;
    for (int64_t k = 0;; k++) {
        uint64_t bits = random_bits(recipe_random(recipe, column), (uint64_t)k);
        place -= log(half_to_uniform(bits)) / rate;
        if (place >= (double)recipe->rows)
            return k;
        uint32_t i = guide[(int64_t)place];
        while (ends[i] <= place)
            i++;
        int further = poisson(rate * (ends[i] - place), half_to_uniform(bits >> 32U));
        row[k] = i;
        value[k] = further == 0 ? M_LN2 : log(further + 2);
        place = ends[i];
    }
}

static double sparse_size(const Design *design, int64_t column) {
    double rate = rate_of(((const Corpus *)design)->scale, (double)column);
    return (double)design->recipe.rows * (rate < 1 ? rate : 1);
}

Design *design_sparse(Pool *pool, const Recipe *recipe) {
    int topics = (int)fmin(fmax(MOST_WEIGHTS / (double)recipe->rows, 2), MOST_TOPICS);
    Corpus *corpus = POOL_NEW(pool, Corpus, 1);
    double *ends = POOL_NEW(pool, double, topics * recipe->rows);
    uint32_t *guide = POOL_NEW(pool, uint32_t, topics * recipe->rows);
    if (!corpus || !ends || !guide)
        return NULL;
    *corpus = (Corpus){{*recipe, 0, sparse_column, sparse_size}, topics, 0, ends, guide};
    Histogram histogram = {0};
    for (int topic = 0; topic < topics; topic++)
        lay_out_topic(corpus, topic, &histogram);
    corpus->scale = calibrate(corpus, &histogram);
    double frequent = fmax(corpus->scale / INFORMATIVE_RATE - ZIPF_OFFSET, (double)recipe->support);
    corpus->design.informative = (int64_t)fmin(frequent, (double)recipe->columns);
    return &corpus->design;
}
