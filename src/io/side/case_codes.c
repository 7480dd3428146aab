#include "io/side/case_codes.h"

#include <math.h>

#include "data/builder/target_list.h"

bool codes_are_cases(Comm *comm, const double *trait, int64_t count) {
    enum { OTHER = 3 };
    int64_t occurs[OTHER + 1] = {0}; /* 0, 1, 2 and any other value */
    for (int64_t i = 0; i < count; i++) {
        double y = trait[i];
        occurs[y == 0 || y == 1 || y == 2 ? (int)y : OTHER] |= !isnan(y);
    }
    comm_reduce_integers(comm, COMM_MAX, occurs, OTHER + 1);
    return occurs[0] && occurs[1] && occurs[2] && !occurs[OTHER];
}

void codes_mark_unknown(double *trait, int64_t count) {
    Error error = {0};
    Meter meter = {0};
    Comm alone = comm_alone(&error, &meter);
    bool is_coded = codes_are_cases(&alone, trait, count);
    for (int64_t i = 0; is_coded && i < count; i++)
        trait[i] = trait[i] == 0 ? (double)NAN : trait[i];
}

/* `y` is room for a block's rows. */
static void list_marked(const Targets *targets, const bool *is_coded, double *y, TargetList *list) {
    for (int64_t target = 0; target < targets->count; target++) {
        targets_expand(targets, target, y);
        for (int64_t i = 0; i < targets->rows; i++)
            if (y[i] != 0 || is_coded[target])
                target_list_add(list, i, target, y[i] != 0 ? y[i] : (double)NAN);
    }
}

static Status mark_unknown(Comm *comm, Dataset *data, Pool *scratch, TargetList *list) {
    const Targets *targets = &data->targets;
    double *y = POOL_NEW(scratch, double, targets->rows);
    bool *is_coded = POOL_NEW(scratch, bool, targets->count);
    TRY(comm_agree(comm));
    bool any = false;
    for (int64_t target = 0; target < targets->count; target++) {
        targets_expand(targets, target, y);
        is_coded[target] = codes_are_cases(comm, y, targets->rows);
        any |= is_coded[target];
    }
    if (!any)
        return STATUS_OK;
    list_marked(targets, is_coded, y, list);
    target_list_pack(list, "the targets", data);
    return comm_agree(comm);
}

Status codes_mark_unknown_targets(Comm *comm, Dataset *data) {
    Pool scratch = {.error = comm->error};
    TargetList list = {.pool.error = comm->error};
    Status status = mark_unknown(comm, data, &scratch, &list);
    pool_release(&list.pool);
    pool_release(&scratch);
    return status;
}
