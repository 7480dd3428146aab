/* A class's probability p_k is its own model's, q_k = sigmoid(z_k), over the sum of all the
 * classes'. That is the softmax of log q_k, in which form nothing underflows. The cross-entropy is
 *
 *     log sum_k q_k - log q_y,    with the derivative  (p_k - [k = y]) (1 - q_k)  in z_k.
 *
 * The classes arrive a bundle at a time, so each row keeps a running sum and no list of scores. */
#ifndef LASSOTUNE_CRITERION_SOFTMAX_H
#define LASSOTUNE_CRITERION_SOFTMAX_H

#include "criterion/batches.h"
#include "criterion/evaluate.h"

typedef struct {
    double top, sum; /* the largest log q, and the sum of exp(log q - top); 0 before any */
    double own;      /* log q of the row's own class */
    double top_z;    /* the largest score, which tells classes apart even where q rounds to 1 */
    int likeliest;
} RowScores;

static inline double log_sigmoid(double z) {
    return (z < 0 ? z : 0) - log1p(exp(-fabs(z)));
}

/* A multinomial's probabilities are the softmax of z itself. */
static inline double class_log_weight(const Loss *loss, double z) {
    return loss->one_model_a_class ? log_sigmoid(z) : z;
}

static inline void row_scores_add(RowScores *row, int position, double z, double log_q,
                                  bool is_own) {
    if (row->sum == 0 || z > row->top_z) {
        row->sum = row->sum == 0 ? 1 : row->sum * exp(row->top - log_q) + 1;
        row->top = log_q;
        row->top_z = z;
        row->likeliest = position;
    } else {
        row->sum += exp(log_q - row->top);
    }
    row->own = is_own ? log_q : row->own;
}

/* The probability of the class with this log q, once all have been added. */
static inline double row_probability(const RowScores *row, double log_q) {
    return exp(log_q - row->top) / row->sum;
}

static inline double row_cross_entropy(const RowScores *row) {
    return row->top - row->own + log(row->sum);
}

/* `rows` is by row of the problem; only those of the slice are used. All are collective. */

/* Adds the bundle's classes to the rows that validate them, and with `tests` to the test rows. */
void softmax_add(RowScores *rows, const Batches *batches, const Bundle *bundle, bool tests);

/* Collective over `place`, whose ranks have the same slice. Adds the classes that each has added.
 */
Status softmax_join(RowScores *rows, const Slice *slice, Comm *place);

/* The rest need all classes to have been added. This sets the outcome's values and accuracies, and
 * each scored inner problem's part. */
void softmax_total(const RowScores *rows, const Plan *plan, const Slice *slice, Outcome *outcome,
                   double *parts);

/* The derivative of the value in the bundle's coefficients, with the intercepts eliminated. */
void softmax_seed(RowScores *rows, const Batches *batches, const Bundle *bundle,
                  const LaneVectors *seed);

/* Adds the weight of the validation rows, by true and then by likeliest class, to a zeroed table.
 */
void softmax_confusion(const RowScores *rows, const Plan *plan, const Slice *slice, double *table);

#endif
