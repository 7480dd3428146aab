/* Synthetic problems. Each column is a pure function of the recipe and its position, so any rank
 * can make any column, and the data cannot depend on the rank count. */
#ifndef LASSOTUNE_DATA_SIMULATE_SIMULATE_H
#define LASSOTUNE_DATA_SIMULATE_SIMULATE_H

#include "data/shard.h"

/* In the order of the choices of --design. */
typedef enum {
    DESIGN_GAUSSIAN,
    DESIGN_TOEPLITZ,
    DESIGN_SPARSE,
    DESIGN_NON_UNIQUE,
    DESIGN_CLICKS,
    DESIGN_FACTORS,
    DESIGN_GENOTYPES
} DesignKind;

/* These are made as tall.h says, and the others as below. */
static inline bool design_has_classes(DesignKind kind) {
    return kind == DESIGN_CLICKS || kind == DESIGN_FACTORS;
}

typedef struct {
    DesignKind kind;
    int64_t rows, columns;
    int64_t entries; /* sparse */
    int64_t labels;  /* sparse: so many targets in place of y, or 0 */
    double rho;      /* Toeplitz */
    int64_t support;
    double snr;
    uint64_t seed;
} Recipe;

/* The first member of each design's own state. */
typedef struct Design Design;
struct Design {
    Recipe recipe;
    int64_t informative; /* true coefficients lie among this many first columns */
    /* Fills row and value, which have room for all rows. Returns the number of entries. */
    int64_t (*make_column)(Design *design, int64_t column, uint32_t *row, double *value);
    /* About that number, or more, at little cost. Only windows need it. */
    double (*column_size)(const Design *design, int64_t column);
};

typedef struct {
    Pool pool;
    Design *design;
    int64_t support;
    int64_t *position; /* [support] ascending */
    double *coef;      /* [support] */
    double sigma;      /* the root mean square of the noise */
    double intercept;  /* of genotypes */
    double *y;
} Simulation;

/* Not collective. Makes the truth and y. Release simulation->pool, also after a failure. */
Status simulation_start(Simulation *simulation, Error *error, const Recipe *recipe);

/* Not collective. Where a window that begins at `first` ends, at a few megabytes for each rank. */
int64_t simulation_window_end(const Simulation *simulation, int64_t first, int ranks);

/* Not collective. This rank's columns among first..end-1. Release window->pool in any case. */
Status simulation_window(Simulation *simulation, const Comm *comm, int64_t first, int64_t end,
                         Shard *window);

/* ---- For the designs. Each returns NULL when out of memory. ---- */

Design *design_gaussian(Pool *pool, const Recipe *recipe);
Design *design_toeplitz(Pool *pool, const Recipe *recipe);
Design *design_sparse(Pool *pool, const Recipe *recipe);
Design *design_non_unique(Pool *pool, const Recipe *recipe);
Design *design_genotypes(Pool *pool, const Recipe *recipe);

/* The size of a variant's effect, if it has one. */
double genotypes_effect(const Design *design, int64_t column);

/* Column j draws from substream j, and everything else from these. Append only. */
typedef enum {
    DRAW_POSITION = -1,
    DRAW_SIGN = -2,
    DRAW_NOISE = -3,
    DRAW_LENGTH = -4,
    DRAW_AFFINITY = -5,
    DRAW_TOPIC = -6,
    DRAW_LEVEL = -7,
    DRAW_FACTOR = -8,
    DRAW_KEYWORD = -9,
    DRAW_BLOCK = -10,
    DRAW_LINEAGE = -11,
} Draw;

static inline Random recipe_random(const Recipe *recipe, int64_t column_or_draw) {
    return (Random){recipe->seed, STREAM_SIMULATION, (uint64_t)column_or_draw};
}

/* The recipe's support among the first `range` columns, with coefficients of 1, or of 1 and -1. */
void recipe_draw_truth(const Recipe *recipe, int64_t range, bool signs, int64_t *position,
                       double *coef);

#endif
