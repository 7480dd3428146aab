#include "solver/direct/weights.h"

#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/rows.h"

static void read_curvatures(const GramRequest *request, int64_t first, int count, double *weight) {
    rows_read_curvatures(((const Weights *)request)->bundle, first, count, weight);
}

static void read_by_group(const GramRequest *request, int64_t first, int count, double *weight) {
    const Weights *own = (const Weights *)request;
    const Problem *problem = own->bundle->set->problem;
    const uint32_t *row = own->bundle->set->slice.row + first;
    memset(weight, 0, (size_t)count * (size_t)request->parts * sizeof *weight);
    for (int i = 0; i < count; i++) {
        int part = (int)own->part_of_group[problem->group[row[i]]];
        if (part >= 0)
            weight[i * request->parts + part] = problem->weight[row[i]];
    }
}

/* A bit for each wanted lane that trains on the group. */
static unsigned lanes_on(const Bundle *bundle, const bool *wanted, int32_t group) {
    unsigned lanes = 0;
    for (int l = 0; l < bundle->count; l++)
        if (wanted[l] &&
            inner_trains_on(&bundle->set->problem->inner[bundle->lane[l].inner], group))
            lanes |= 1U << (unsigned)l;
    return lanes;
}

/* False if there would be too many parts. */
static bool join_groups(Weights *weights, const bool *wanted, int8_t *part_of_group) {
    const Bundle *bundle = weights->bundle;
    const Problem *problem = bundle->set->problem;
    unsigned lanes[GRAM_PARTS + 1];
    int parts = 0;
    for (int32_t g = 0; g < problem->training_groups && parts <= GRAM_PARTS; g++) {
        int part = 0;
        for (lanes[parts] = lanes_on(bundle, wanted, g); lanes[part] != lanes[parts];)
            part++;
        part_of_group[g] = (int8_t)(lanes[part] != 0 ? part : -1);
        parts += part == parts && lanes[part] != 0;
    }
    if (parts > GRAM_PARTS || parts == 0)
        return false;
    for (int l = 0; l < bundle->count; l++)
        for (int part = 0; part < parts; part++)
            weights->factor[l][part] = (lanes[part] >> (unsigned)l & 1U) /
                                       problem->inner[bundle->lane[l].inner].training_weight;
    weights->request = (GramRequest){read_by_group, .parts = parts};
    weights->part_of_group = part_of_group;
    return true;
}

void weights_open(Weights *weights, const Bundle *bundle, const bool *wanted, Pool *pool) {
    const Problem *problem = bundle->set->problem;
    *weights = (Weights){{read_curvatures, .parts = bundle->kernels->width}, .bundle = bundle};
    int8_t *part_of_group = POOL_NEW(pool, int8_t, problem->training_groups);
    if (problem->loss->quadratic && part_of_group && join_groups(weights, wanted, part_of_group))
        return;
    for (int l = 0; l < bundle->count; l++)
        weights->factor[l][l] = wanted[l];
}

bool weights_use(const Weights *weights, int part) {
    bool used = false;
    for (int l = 0; l < LANES; l++)
        used |= weights->factor[l][part] != 0;
    return used;
}

VECTORISED void weights_combine(const Weights *weights, int lane, int64_t first, int64_t count,
                                double *restrict out) {
    memset(out, 0, (size_t)count * sizeof *out);
    for (int part = 0; part < weights->request.parts; part++)
        if (weights->factor[lane][part] != 0)
            vector_add(out, weights->factor[lane][part], weights->request.block[part] + first,
                       count);
}
