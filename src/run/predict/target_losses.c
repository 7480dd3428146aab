#include "run/predict/target_losses.h"

#include <math.h>
#include <stdio.h>

TargetLosses target_losses_open(ManyModels *models, const Loss *loss, Pool *pool) {
    return (TargetLosses){models, *loss, .tallies = POOL_NEW(pool, TargetTally, models->count)};
}

void target_losses_note(TargetLosses *losses, int64_t target, double y) {
    many_models_visit(losses->models, target);
    losses->tallies[target].y = y;
    if (losses->models->parameters)
        losses->loss.parameter = losses->models->parameters[target];
    losses->negative_counts += loss_unmet_need(&losses->loss, y) != NULL;
}

static bool is_positive(const TargetLosses *losses, int64_t target, double y) {
    return y == losses->models->positives[target];
}

/* Adds `times` the loss of these targets in the row in hand. They must share the loss's parameter.
 */
static void add_losses(TargetLosses *losses, const int64_t *targets, int count, double offset,
                       double times) {
    const ManyModels *models = losses->models;
    Loss *loss = &losses->loss;
    double y[LOSS_BLOCK];
    double z[LOSS_BLOCK];
    for (int k = 0; k < count; k++) {
        double own = losses->tallies[targets[k]].y;
        y[k] = loss->classifies ? is_positive(losses, targets[k], own) : own;
        z[k] = models->scores[targets[k]] + offset;
    }
    if (models->parameters)
        loss->parameter = models->parameters[targets[0]];
    LossBlock block;
    loss->at_block(loss, y, z, count, &block);
    for (int k = 0; k < count; k++) {
        TargetTally *tally = &losses->tallies[targets[k]];
        bool is_hole = isnan(tally->y);
        *tally = (TargetTally){0, tally->sum + (is_hole ? 0 : times * block.value[k]),
                               tally->holes + is_hole, tally->visits + times};
    }
}

void target_losses_add_row(TargetLosses *losses, double offset, const Ranking *ranking) {
    ManyModels *models = losses->models;
    for (int64_t k = 0; losses->loss.classifies && k < ranking->count && k < PRECISION_DEPTH; k++) {
        int64_t target = ranking->kept[k].position;
        losses->hits[k] += is_positive(losses, target, losses->tallies[target].y);
    }
    /* An offset moves every target's prediction. */
    if (offset != 0)
        many_models_visit_all(models);
    int64_t most = models->parameters ? 1 : LOSS_BLOCK;
    for (int64_t v = 0; v < models->visited_count; v += most) {
        int64_t left = models->visited_count - v;
        add_losses(losses, models->visited + v, (int)(left < most ? left : most), offset, 1);
    }
    losses->rows++;
}

/* Collective. Over the targets that have a model and a known row; NaN if none has. */
static double mean_loss(TargetLosses *losses, Comm *comm, int64_t rows) {
    const ManyModels *models = losses->models;
    TargetTally *tallies = losses->tallies;
    for (int64_t target = 0; target < models->count; target++)
        if (tallies[target].visits < (double)losses->rows)
            add_losses(losses, &target, 1, 0, (double)losses->rows - tallies[target].visits);
    comm_reduce(comm, COMM_SUM, (double *)tallies,
                models->count * (int64_t)(sizeof *tallies / sizeof(double)));
    double sum = 0;
    double counted = 0;
    for (int64_t target = 0; target < models->count; target++) {
        double known = (double)rows - tallies[target].holes;
        if (known > 0 && !isnan(models->intercepts[target])) {
            sum += tallies[target].sum / known;
            counted++;
        }
    }
    return counted > 0 ? losses->loss.reported_factor * sum / counted : (double)NAN;
}

void target_losses_put(TargetLosses *losses, Comm *comm, int64_t rows, Record *record) {
    if (comm_total_integer(comm, COMM_SUM, losses->negative_counts) > 0) {
        comm_warn(comm, "y has values that --loss %s cannot take, so no %s is reported",
                  losses->loss.name, losses->loss.measure);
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
