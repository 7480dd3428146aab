/* The inner problems of a run. All share one design, loss and penalty, and differ in their training
 * rows and targets:
 *
 *     minimise  sum_i w_i loss(y_i, x_i b + c + o_i) / sum_i w_i  +  sum_j p_j(b_j)
 *
 * with x_i, y_i, w_i and o_i a row, its target, its weight and its offset; b the coefficients; c
 * the intercept. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_PROBLEM_H
#define LASSOTUNE_SOLVER_PROBLEM_PROBLEM_H

#include "data/shard.h"
#include "model/penalty.h"
#include "model/whole_loss.h"

/* Long loops take so many items at a time, which fit the stack and stay in the first cache. */
enum { STRETCH = 256 };

enum { MAX_PARTS = 3, NO_GROUP = -1 };

/* Trains on the groups of rows below `train_below`, except the one it validates on. If that one is
 * below `train_below`, then `train_below` must be the Problem's `training_groups`. */
typedef struct {
    const double *y;
    int32_t train_below, validates;
    double training_weight;
} Inner;

/* What many targets would each find out about the training shard's columns; see facts.h. All is by
 * held column, and NULL unless it is known. */
typedef struct {
    const double *norm;        /* |x|_1 */
    const int64_t *rounded_at; /* the offset of its 16-bit copy, or -1 */
    const int64_t *sums_at;    /* likewise of its ColumnSums */
    const char *rounded, *sums;
} ColumnFacts;

/* The groups of a group penalty. Every rank knows them all. */
typedef struct {
    int64_t count;
    const int32_t *of;  /* by column id; NULL if each column is a group */
    const double *size; /* [count] in columns, empty ones too */
} ColumnGroups;

/* lower <= b <= upper, in the file's units, with 0 between them. */
typedef struct {
    bool any; /* else the rest is not read */
    double lower, upper;
    const double *lower_of, *upper_of; /* by column id, on every rank; NULL for the number above */
} Limits;

typedef struct {
    /* The design is these shards, one above the other; the block's rows are numbered through. */
    const Shard *parts[MAX_PARTS];
    int part_count;
    int64_t rows, all_rows;          /* of this rank's block, and of all */
    const int32_t *group;            /* [rows] */
    const double *weight;            /* [rows] */
    const double *offset;            /* [rows], or NULL for all 0, as it is for a quadratic loss */
    int32_t training_groups;         /* no inner problem trains on a later group */
    const Shard *training;           /* has the design's entries in those groups */
    const double *factor;            /* [training->count] penalty factors, or NULL for all 1 */
    const int64_t *block;            /* [training->count] which alpha a column takes, or NULL */
    double mean_target, mean_offset; /* on the rows that some problem trains on */
    double scale; /* the size of predictions about their mean, by which floats are divided */
    const Inner *inner;
    int count;
    int64_t training_rows; /* of positive weight, in all blocks */
    const Loss *loss;
    const Penalty *penalty;
    bool intercept, standardize;
    bool nonnegative; /* no coefficient may fall below 0 */
    ColumnFacts known;
    /* With K outputs a row, the inner problems are K times the plan's: all of the first output's,
     * then the next one's. Those that have the same rows are one fit. 0 means 1. */
    int outputs;
    ColumnGroups groups;
    Limits limits;
    Survival survival;
} Problem;

static inline int problem_outputs(const Problem *problem) {
    return problem->outputs > 1 ? problem->outputs : 1;
}

static inline bool inner_trains_on(const Inner *inner, int32_t group) {
    return (group < inner->train_below) & (group != inner->validates);
}

/* The row's share of the inner problem's loss; 0 if it does not train on it. */
static inline double problem_row_share(const Problem *problem, const Inner *inner, int64_t row) {
    return inner_trains_on(inner, problem->group[row]) * problem->weight[row] *
           (1 / inner->training_weight);
}

static inline bool problem_trains_on(const Problem *problem, int64_t row) {
    return problem->group[row] < problem->training_groups && problem->weight[row] > 0;
}

static inline double problem_offset(const Problem *problem, int64_t row) {
    return problem->offset ? problem->offset[row] : 0;
}

static inline int problem_row_blocks(const Problem *problem) {
    return problem->training->owners.row_blocks;
}

static inline bool problem_owns(const Problem *problem, const Comm *comm, int64_t id) {
    return owner_of(problem->training->owners, id) == comm->rank;
}

static inline double problem_factor(const Problem *problem, int64_t column) {
    return problem->factor ? problem->factor[column] : 1;
}

static inline int64_t problem_block(const Problem *problem, int64_t column) {
    return problem->block ? problem->block[column] : 0;
}

/* Whether nothing stops a coefficient at zero, neither a kink nor a bound. */
static inline bool problem_is_smooth(const Problem *problem) {
    return problem->penalty->keeps_all && !problem->nonnegative;
}

/* The penalty of a column in the file's units, given its variance on the training rows. */
static inline Shape problem_shape(const Problem *problem, double alpha, double second,
                                  double factor, double variance) {
    Shape shape = problem->penalty->shape(alpha, second, factor);
    shape.nonnegative = problem->nonnegative;
    return problem->standardize && variance > 0 ? shape_scaled(shape, sqrt(variance)) : shape;
}

/* The mean square of a column, after centring if there is an intercept. 0 holds its coefficient at
 * zero. */
static inline double problem_column_square(const Problem *problem, double mean, double variance) {
    if (problem->intercept || (problem->standardize && variance == 0))
        return variance;
    return variance + mean * mean;
}

#endif
