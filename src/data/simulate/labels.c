/* Label k is meant for top * (1 + k / offset)^-power rows. Most of them come from its keywords: a
 * row that has one gets the label with that keyword's chance. The others are drawn at random. So
 * the work follows the keywords' entries, and not the rows times the labels. */
#include "data/simulate/labels.h"

#include <math.h>

#include "data/builder/target_list.h"

static const double TOP_SHARE = 0.28, LEAST_SIZE = 5, LABELS_A_ROW = 5, RANDOM_SHARE = 0.1;
/* The chances that keywords are chosen for. Their logarithms are uniform. */
static const double LEAST_CHANCE = 0.05, MOST_CHANCE = 0.8;

typedef struct {
    double top, offset, power;
} SizeLaw;

typedef struct {
    Design *design;
    SizeLaw law;
    int64_t *start; /* [labels + 1] offsets into the next two */
    int64_t *column;
    double *chance;
} Keywords;

static double label_size(SizeLaw law, int64_t label) {
    return law.top * pow(1 + (double)label / law.offset, -law.power);
}

/* The offset makes the last label the least. */
static SizeLaw law_of_power(const Recipe *recipe, double power) {
    double top = TOP_SHARE * (double)recipe->rows;
    double ratio = fmax(top / LEAST_SIZE, 2);
    return (SizeLaw){top, fmax((double)recipe->labels - 1, 1) / expm1(log(ratio) / power), power};
}

/* Bisects the power for LABELS_A_ROW. Too few or too many labels end at one of its bounds. */
static SizeLaw calibrate_sizes(const Recipe *recipe) {
    double low = 0.5;
    double high = 4;
    while (high - low > 1e-3) {
        SizeLaw law = law_of_power(recipe, (low + high) / 2);
        double total = 0;
        for (int64_t label = 0; label < recipe->labels; label++)
            total += label_size(law, label);
        *(total < LABELS_A_ROW * (double)recipe->rows ? &low : &high) = law.power;
    }
    return law_of_power(recipe, high);
}

/* A column with about so many entries. If none is that rare, any of the rarer half. */
static int64_t column_of_size(const Design *design, double size, uint64_t bits) {
    int64_t last = design->recipe.columns - 1;
    if (design->column_size(design, last) > size)
        return last - (int64_t)(bits % (uint64_t)(last / 2 + 1));
    int64_t low = 0;
    while (low < last) {
        int64_t middle = low + (last - low) / 2;
        if (design->column_size(design, middle) > size)
            low = middle + 1;
        else
            last = middle;
    }
    return low;
}

/* The keywords bring equal numbers of rows, with an allowance for rows that several bring. */
static void choose_keywords(Keywords *keywords, int64_t label) {
    const Design *design = keywords->design;
    Random random = recipe_random(&design->recipe, DRAW_KEYWORD);
    double rows = (double)design->recipe.rows;
    int64_t first = keywords->start[label];
    int64_t end = keywords->start[label + 1];
    double each = -(1 - RANDOM_SHARE) * rows * log1p(-label_size(keywords->law, label) / rows) /
                  (double)(end - first);
    for (int64_t k = first; k < end; k++) {
        double chance =
            LEAST_CHANCE * pow(MOST_CHANCE / LEAST_CHANCE, random_uniform(random, 2 * (uint64_t)k));
        keywords->column[k] =
            column_of_size(design, each / chance, random_bits(random, 2 * (uint64_t)k + 1));
        keywords->chance[k] = fmin(each / design->column_size(design, keywords->column[k]), 1);
    }
}

static Status list_keywords(Keywords *keywords, Record *truth) {
    int64_t labels = keywords->design->recipe.labels;
    int64_t *start = keywords->start =
        record_put_vector(truth, "truth/keywords/start", ITEM_INTEGER, NULL, labels + 1);
    if (!start)
        return STATUS_FAILURE;
    for (int64_t label = 0; label < labels; label++)
        start[label + 1] = start[label] + (int64_t)ceil(sqrt(label_size(keywords->law, label)) / 2);
    keywords->column =
        record_put_vector(truth, "truth/keywords/columns", ITEM_INTEGER, NULL, start[labels]);
    keywords->chance =
        record_put_vector(truth, "truth/keywords/chances", ITEM_REAL, NULL, start[labels]);
    for (int64_t label = 0; keywords->column && keywords->chance && label < labels; label++)
        choose_keywords(keywords, label);
    return truth->pool.error->status;
}

typedef struct {
    TargetList list;
    int64_t *latest; /* [rows] one more than the last label that the row got */
    uint32_t *row;   /* room for a column */
    double *value;
} Labeller;

static void give_label(Labeller *labeller, int64_t row, int64_t label) {
    if (labeller->latest[row] != label + 1)
        target_list_add(&labeller->list, row, label, 1);
    labeller->latest[row] = label + 1;
}

static void draw_label(const Keywords *keywords, int64_t label, Labeller *labeller) {
    Design *design = keywords->design;
    uint64_t key = random_bits(recipe_random(&design->recipe, DRAW_NOISE), (uint64_t)label);
    for (int64_t k = keywords->start[label]; k < keywords->start[label + 1]; k++) {
        int64_t count =
            design->make_column(design, keywords->column[k], labeller->row, labeller->value);
        for (int64_t i = 0; i < count; i++)
            if ((double)random_mix(key++) * 0x1p-64 < keywords->chance[k])
                give_label(labeller, labeller->row[i], label);
    }
    int64_t strays = (int64_t)ceil(RANDOM_SHARE * label_size(keywords->law, label));
    for (int64_t k = 0; k < strays; k++)
        give_label(labeller, (int64_t)(random_mix(key++) % (uint64_t)design->recipe.rows), label);
}

Status simulation_make_labels(Simulation *simulation, Comm *comm, Dataset *outline, Record *truth) {
    const Recipe *recipe = &simulation->design->recipe;
    Keywords keywords = {simulation->design, .law = calibrate_sizes(recipe)};
    Pool *pool = &simulation->pool;
    Labeller labeller = {{.pool.error = comm->error},
                         POOL_NEW(pool, int64_t, recipe->rows),
                         POOL_NEW(pool, uint32_t, recipe->rows),
                         POOL_NEW(pool, double, recipe->rows)};
    double *numbers = POOL_NEW(&outline->pool, double, recipe->labels);
    Status status = list_keywords(&keywords, truth);
    if (comm_agree(comm) != STATUS_OK || status != STATUS_OK)
        return comm->error->status;
    for (int64_t label = 0; label < recipe->labels; label++) {
        numbers[label] = (double)label;
        if (label % comm->size == comm->rank)
            draw_label(&keywords, label, &labeller);
    }
    schema_take_targets(&outline->schema, &(Schema){.target_count = recipe->labels,
                                                    .target_numbers = numbers,
                                                    .targets_are_labels = true});
    status = target_list_finish(&labeller.list, comm, "the labels", outline);
    pool_release(&labeller.list.pool);
    return status;
}
