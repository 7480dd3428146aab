/* The models of finished targets, in the order in which they came. A team sends its own to the
 * coordinator as a record, and a checkpoint holds the same items. */
#ifndef LASSOTUNE_FARM_LEDGER_H
#define LASSOTUNE_FARM_LEDGER_H

#include "base/record.h"
#include "run/store/terms.h"

/* Both orders are part of the checkpoint's format. */
typedef enum {
    STATE_TUNED,
    STATE_BORROWED,
    STATE_CONSTANT,
    STATE_OVERRAN,
    STATE_FAILED,
    STATE_UNFINISHED
} TargetState;
typedef enum {
    FIGURE_TARGET,
    FIGURE_STATE,
    /* The lengths of its three lists of pairs: coefficients, columns' own alphas, blocks' alphas.
     */
    FIGURE_SUPPORT,
    FIGURE_OWN_ALPHAS,
    FIGURE_BLOCKS,
    FIGURE_INTERCEPT,
    FIGURE_ALPHA,
    FIGURE_SECOND,
    FIGURE_ALPHA_MAX,
    FIGURE_VALUE,
    FIGURE_TEST_VALUE,
    FIGURE_EMPTY_VALUE,
    /* As in run/store/merit.h: the model's, and that of the covariates alone. */
    FIGURE_MERIT,
    FIGURE_TEST_MERIT,
    FIGURE_COVARIATES_MERIT,
    FIGURE_COVARIATES_TEST_MERIT,
    FIGURE_SLOPE,
    FIGURE_SECOND_SLOPE,
    FIGURE_GAP,
    FIGURE_CONVERGED,
    FIGURE_POSITIVE,
    FIGURE_LOSS_PARAMETER,
    FIGURE_EVALUATIONS,
    FIGURE_ENTRIES,
    FIGURE_SECONDS,
    FIGURE_STATUS,    /* of its failure */
    FIGURE_THRESHOLD, /* older checkpoints end before this one */
    FIGURE_F1,
    FIGURE_COUNT
} Figure;

typedef struct {
    double figure[FIGURE_COUNT]; /* NaN where unknown */
    int64_t first_pair;
    const char *message; /* its failure or last warning, or "" */
} TargetModel;

/* Start it as `{.pool.error = error}`. An addition that runs out of memory is dropped. */
typedef struct {
    Pool pool;
    TargetModel *models;
    int64_t count, room;
    FittedTerm *pairs; /* only those of coefficients have more than the pair */
    int64_t pair_count, pair_room;
} Ledger;

/* A target of which nothing is known. */
TargetModel target_model_blank(int64_t target, TargetState state);

static inline int64_t target_model_pairs(const TargetModel *model) {
    return (int64_t)(model->figure[FIGURE_SUPPORT] + model->figure[FIGURE_OWN_ALPHAS] +
                     model->figure[FIGURE_BLOCKS]);
}

/* Copies the model and its message. Returns the room for its pairs, or NULL. */
FittedTerm *ledger_add(Ledger *ledger, const TargetModel *model);

void ledger_store(const Ledger *ledger, Record *record);

/* Adds the models in a record, but for the failed ones if they are to be `retried`. False if they
 * are not those of targets below `targets`. */
bool ledger_load(Ledger *ledger, const Record *record, int64_t targets, bool retried);

/* Leaves it empty, to be used again. */
void ledger_release(Ledger *ledger);

#endif
