/* In each block of variants a haplotype has a random number, its lineage. A variant's allele is on
 * the lineages that lie below a threshold once some of their bits are flipped. Variants that flip
 * the same bits are nested, as mutations on one branch of a genealogy are, and so are linked.
 *
 * Lineages are kept as planes of bits. A word of a plane serves 64 haplotypes, which pair off into
 * the 32 calls of a word. */
#include "data/simulate/genotypes.h"

#include <math.h>
#include <string.h>

#include "kernel/calls.h"
#include "kernel/vector.h"

enum { PLANES = 10, BRANCHES = 4, STRETCH = 64, CHROMOSOMES = 22, CALLS_A_WORD = 32 };

static const double RAREST = 0.01, COMMONEST = 0.5, MOST_MISSING = 0.02, GENOME_LENGTH = 2.8e9;
static const uint64_t LOW_BITS = 0x5555555555555555U, STEP = 0x9e3779b97f4a7c15U;

/* The indices of a variant's own draws. */
enum {
    OF_FREQUENCY,
    OF_BRANCH,
    OF_MISSING_SHARE,
    OF_MISSING_ROWS,
    OF_PLACE,
    OF_ALLELES,
    OF_EFFECT
};

typedef struct {
    Design design;
    int64_t start[CHROMOSOMES + 1]; /* the first variant of each */
    int64_t words;                  /* of a plane, and of a column's calls */
    int64_t block;                  /* the first variant of the block that `planes` holds */
    uint64_t *planes;               /* [PLANES][words] the lowest bit first */
    double *fill;                   /* the calls follow it */
} Cohort;

static Random variant_random(const Cohort *cohort, int64_t column) {
    return recipe_random(&cohort->design.recipe, column);
}

static int chromosome_of(const Cohort *cohort, int64_t column) {
    int chromosome = 0;
    while (cohort->start[chromosome + 1] <= column)
        chromosome++;
    return chromosome;
}

/* Every stretch of variants is cut in two at a random place, and where a chromosome ends. */
static int64_t block_of(const Cohort *cohort, int64_t column) {
    Random cuts = recipe_random(&cohort->design.recipe, DRAW_BLOCK);
    int64_t cut = (int64_t)(random_bits(cuts, (uint64_t)(column / STRETCH)) % STRETCH);
    int64_t first = column - column % STRETCH + (column % STRETCH >= cut ? cut : 0);
    int64_t start = cohort->start[chromosome_of(cohort, column)];
    return first > start ? first : start;
}

/* Rare alleles are the more numerous: the density falls as the square root of the frequency. */
static double frequency_of(const Cohort *cohort, int64_t column) {
    double quantile = random_uniform(variant_random(cohort, column), OF_FREQUENCY);
    double root = sqrt(RAREST) + quantile * (sqrt(COMMONEST) - sqrt(RAREST));
    return root * root;
}

WIDELY_VECTORISED static void draw_words(uint64_t key, uint64_t *words, int64_t count) {
    for (int64_t w = 0; w < count; w++)
        words[w] = random_mix(key + (uint64_t)w * STEP);
}

/* Compares all lineages with the threshold from the lowest bit up, and adds up the pairs. */
WIDELY_VECTORISED static void count_alleles(const uint64_t *restrict planes, int64_t words,
                                            uint64_t flipped, uint64_t threshold,
                                            uint64_t *restrict calls) {
    memset(calls, 0, (size_t)words * sizeof *calls);
    for (unsigned bit = 0; bit < PLANES; bit++, planes += words) {
        uint64_t flip = -(flipped >> bit & 1U);
        uint64_t is_set = -(threshold >> bit & 1U);
        for (int64_t w = 0; w < words; w++) {
            uint64_t is_clear = ~planes[w] ^ flip;
            calls[w] = (is_clear & is_set) | (calls[w] & (is_clear | is_set));
        }
    }
    for (int64_t w = 0; w < words; w++)
        calls[w] = (calls[w] & LOW_BITS) + (calls[w] >> 1U & LOW_BITS);
}

static void lose_calls(Random random, int64_t rows, uint8_t *codes) {
    double expected = MOST_MISSING * random_uniform(random, OF_MISSING_SHARE) * (double)rows;
    uint64_t key = random_bits(random, OF_MISSING_ROWS);
    for (int64_t left = llround(expected); left > 0; left--, key += STEP)
        call_put(codes, (int64_t)((random_mix(key) >> 32U) * (uint64_t)rows >> 32U), MISSING_CALL);
}

Column genotypes_column(Design *design, int64_t column) {
    Cohort *cohort = (Cohort *)design;
    int64_t rows = design->recipe.rows;
    int64_t block = block_of(cohort, column);
    uint64_t key = random_bits(recipe_random(&design->recipe, DRAW_LINEAGE), (uint64_t)block);
    if (block != cohort->block)
        draw_words(key, cohort->planes, PLANES * cohort->words);
    cohort->block = block;
    Random random = variant_random(cohort, column);
    uint64_t *calls = (void *)(cohort->fill + 1);
    count_alleles(cohort->planes, cohort->words,
                  random_mix(key + 1 + random_bits(random, OF_BRANCH) % BRANCHES),
                  (uint64_t)llround(ldexp(frequency_of(cohort, column), PLANES)), calls);
    calls[cohort->words - 1] &= UINT64_MAX >> (uint64_t)(2 * (cohort->words * CALLS_A_WORD - rows));
    lose_calls(random, rows, (uint8_t *)calls);
    CallCounts counts = calls_count((const uint8_t *)calls, rows);
    int64_t called = rows - counts.of[MISSING_CALL];
    *cohort->fill = called > 0 ? (double)(counts.of[1] + 2 * counts.of[2]) / (double)called : 0;
    return (Column){COLUMN_CALLS, rows, NULL, cohort->fill};
}

static int64_t make_column(Design *design, int64_t column, uint32_t *row, double *value) {
    Column calls = genotypes_column(design, column);
    column_values(calls, 0, calls.length, value);
    for (int64_t i = 0; i < calls.length; i++)
        row[i] = (uint32_t)i;
    return calls.length;
}

/* Rare and common variants explain as much of the trait, on average. */
double genotypes_effect(const Design *design, int64_t column) {
    const Cohort *cohort = (const Cohort *)design;
    double frequency = frequency_of(cohort, column);
    return random_normal(variant_random(cohort, column), OF_EFFECT) /
           sqrt(2 * frequency * (1 - frequency) * (double)design->recipe.support);
}

SimulatedVariant genotypes_variant(const Design *design, int64_t column) {
    static const char ALLELES[][3] = {"AG", "GA", "CT", "TC", "AC", "CA", "GT", "TG"};
    const Cohort *cohort = (const Cohort *)design;
    Random random = variant_random(cohort, column);
    int chromosome = chromosome_of(cohort, column);
    int64_t spacing = (int64_t)ceil(GENOME_LENGTH / (double)design->recipe.columns);
    int64_t position = 1 + (column - cohort->start[chromosome]) * spacing +
                       (int64_t)(random_bits(random, OF_PLACE) % (uint64_t)spacing);
    const char *alleles =
        ALLELES[random_bits(random, OF_ALLELES) % (sizeof ALLELES / sizeof *ALLELES)];
    return (SimulatedVariant){chromosome + 1, position, alleles[0], alleles[1]};
}

Design *design_genotypes(Pool *pool, const Recipe *recipe) {
    Cohort *cohort = POOL_NEW(pool, Cohort, 1);
    if (!cohort)
        return NULL;
    int64_t words = (recipe->rows + CALLS_A_WORD - 1) / CALLS_A_WORD;
    *cohort = (Cohort){{*recipe, recipe->columns, make_column, NULL},
                       .words = words,
                       .block = -1,
                       .planes = POOL_NEW(pool, uint64_t, PLANES * words),
                       .fill = POOL_NEW(pool, double, 1 + words)};
    /* Chromosomes shrink steadily, the last to about a fifth of the first. */
    for (int k = 1; k <= CHROMOSOMES; k++) {
        double share = (double)k / CHROMOSOMES;
        cohort->start[k] = llround((double)recipe->columns * share * (5 - 2 * share) / 3);
    }
    return &cohort->design;
}
