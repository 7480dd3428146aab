#include "criterion/outputs.h"

#include <stdio.h>

Status outputs_seat(Problem *problem, const Plan *plan, int outputs, const double *const *y,
                    Pool *pool) {
    Inner *seat = POOL_NEW(pool, Inner, (int64_t)outputs * plan->count);
    TRY(comm_agree(plan->rows.block.comm));
    for (int k = 0, s = 0; k < outputs; k++)
        for (int inner = 0; inner < plan->count; inner++, s++) {
            seat[s] = plan->inner[inner];
            seat[s].y = y ? y[k] : seat[s].y;
        }
    problem->inner = seat;
    problem->count = outputs * plan->count;
    problem->outputs = outputs;
    return STATUS_OK;
}

Status outputs_seat_classes(Problem *problem, const Plan *plan, const char *const *names,
                            const double *numbers, Pool *pool) {
    int classes = plan->rows.classes;
    double *weight = POOL_NEW(pool, double, classes);
    TRY(comm_agree(plan->rows.block.comm));
    for (int inner = 0; inner < plan->count; inner++) {
        plan_weigh_classes(plan, problem, inner, weight);
        int k = 0;
        while (k < classes && weight[k] > 0)
            k++;
        if (k == classes)
            continue;
        char number[32];
        char cause[ERROR_MESSAGE_SIZE];
        (void)snprintf(number, sizeof number, "%.15g", numbers[k]);
        (void)snprintf(cause, sizeof cause,
                       "no training row of class '%.100s', and a multinomial needs every class; "
                       "merge rare classes, or use --loss multiclass",
                       names ? names[k] : number);
        return plan_refuse(plan, inner, pool->error, cause);
    }
    return outputs_seat(problem, plan, classes, NULL, pool);
}
