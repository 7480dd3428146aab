#include "run/predict/target_losses.h"

#include <math.h>
#include <stdio.h>

bool is_listed_positive(const Item *positive, double y) {
    for (int64_t k = 0; k < item_count(positive); k++)
        if (y == (positive->type == ITEM_REAL ? ((const double *)positive->data)[k]
                                              : (double)((const int64_t *)positive->data)[k]))
            return true;
    return false;
}

TargetLosses target_losses_open(ManyModels *models, const Loss *loss, const Item *positive,
                                Pool *pool) {
    return (TargetLosses){models,
                          *loss,
                          positive,
                          .y = POOL_NEW(pool, double, models->count),
                          .sums = POOL_NEW(pool, double, models->count),
                          .holes = POOL_NEW(pool, double, models->count),
                          .visits = POOL_NEW(pool, int64_t, models->count)};
}

void target_losses_note(TargetLosses *losses, int64_t target, double y) {
    many_models_visit(losses->models, target);
    losses->y[target] = y;
    losses->negative_counts += losses->loss.counts && y < 0;
}

static bool is_positive(const TargetLosses *losses, int64_t target, double y) {
    return losses->positive ? is_listed_positive(losses->positive, y)
                            : y == losses->models->positives[target];
}

static double loss_of(TargetLosses *losses, int64_t target, double y, double z) {
    Loss *loss = &losses->loss;
    if (losses->models->parameters)
        loss->parameter = losses->models->parameters[target];
    return loss->at(loss, loss->classifies ? is_positive(losses, target, y) : y, z).value;
}

void target_losses_add_row(TargetLosses *losses, double offset, const Ranking *ranking) {
    ManyModels *models = losses->models;
    for (int64_t k = 0; losses->loss.classifies && k < ranking->count && k < PRECISION_DEPTH; k++) {
        int64_t target = ranking->kept[k].position;
        losses->hits[k] += is_positive(losses, target, losses->y[target]);
    }
    /* An offset moves every target's prediction. */
    for (int64_t target = 0; offset != 0 && target < models->count; target++)
        many_models_visit(models, target);
    for (int64_t v = 0; v < models->visited_count; v++) {
        int64_t target = models->visited[v];
        double y = losses->y[target];
        if (isnan(y))
            losses->holes[target]++;
        else
            losses->sums[target] += loss_of(losses, target, y, models->scores[target] + offset);
        losses->visits[target]++;
        losses->y[target] = 0;
    }
    losses->rows++;
}

/* Collective. Over the targets that have a model and a known row; NaN if none has. */
static double mean_loss(TargetLosses *losses, Comm *comm, int64_t rows) {
    const ManyModels *models = losses->models;
    for (int64_t target = 0; target < models->count; target++)
        if (losses->visits[target] < losses->rows)
            losses->sums[target] += (double)(losses->rows - losses->visits[target]) *
                                    loss_of(losses, target, 0, models->intercepts[target]);
    comm_reduce(comm, COMM_SUM, losses->sums, models->count);
    comm_reduce(comm, COMM_SUM, losses->holes, models->count);
    double sum = 0;
    double counted = 0;
    for (int64_t target = 0; target < models->count; target++) {
        double known = (double)rows - losses->holes[target];
        if (known > 0 && !isnan(models->intercepts[target])) {
            sum += losses->sums[target] / known;
            counted++;
        }
    }
    return counted > 0 ? losses->loss.reported_factor * sum / counted : (double)NAN;
}

void target_losses_put(TargetLosses *losses, Comm *comm, int64_t rows, Record *record) {
    if (comm_total_integer(comm, COMM_SUM, losses->negative_counts) > 0) {
        comm_warn(comm, "y has negative counts, so no %s is reported", losses->loss.measure);
        return;
    }
    double value = mean_loss(losses, comm, rows);
    if (isnan(value))
        return;
    record_put_real(record, "summary/value", value);
    comm_reduce(comm, COMM_SUM, losses->hits, PRECISION_DEPTH);
    double hits = 0;
    for (int k = 1; losses->loss.classifies && k <= PRECISION_DEPTH; k++) {
        char key[32];
        (void)snprintf(key, sizeof key, "summary/precision_at/%d", k);
        hits += losses->hits[k - 1];
        if (k % 2 == 1)
            record_put_real(record, key, hits / (double)(k * rows));
    }
}
