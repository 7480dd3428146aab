#include "run/setup/joint.h"

#include "criterion/outputs.h"
#include "run/setup/target_values.h"

/* Later teams have no names. */
static Status blame_target(const Inputs *inputs, int target) {
    const Schema *schema = inputs->target_schema;
    Error *error = inputs->comm->error;
    if (schema->target_names)
        return error_prefix(error, "--joint: target '%.200s'", schema->target_names[target]);
    return schema->target_numbers
               ? error_prefix(error, "--joint: target %.15g", schema->target_numbers[target])
               : error_prefix(error, "--joint: the target in place %d", target + 1);
}

static Status read_target(TargetValues values, const Inputs *inputs, const Plan *blank,
                          const Loss *loss) {
    TRY(target_values_read(&values, inputs, blank, loss));
    if (values.holes > 0)
        return error_set(inputs->comm->error, STATUS_BAD_INPUT,
                         "it has no value in %.0f of the rows, and one problem needs all its "
                         "targets on the same rows; leave those rows out, give them --weights of "
                         "0, or fit without --joint",
                         values.holes);
    return STATUS_OK;
}

Status joint_read(JointTargets *joint, const Inputs *inputs, const Settings *settings,
                  const Loss *loss, Plan *plan, Pool *pool) {
    if (!inputs->targets[0])
        return error_set(pool->error, STATUS_BAD_INPUT, "--joint needs --targets");
    int64_t count = inputs->targets[0]->count;
    if (count > INT32_MAX / plan->count)
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "--joint: the targets times the folds are more than %d", INT32_MAX);
    Rows rows = plan->rows;
    *joint = (JointTargets){(int)count, .rows = rows.data + rows.validation + rows.test};
    double *y = POOL_NEW(pool, double, count * joint->rows);
    double *weight = POOL_NEW(pool, double, joint->rows);
    TargetTally *tallies = POOL_NEW(pool, TargetTally, count);
    targets_tally(inputs, plan, settings, tallies, pool->error);
    TRY(comm_agree(inputs->comm));
    for (int k = 0; k < joint->count; k++) {
        TargetValues values = {k, tallies[k].positive, y + k * joint->rows, .weight = weight};
        if (read_target(values, inputs, plan, loss) != STATUS_OK)
            return blame_target(inputs, k);
    }
    pool_free(pool, weight);
    joint->tallies = tallies;
    joint->y = rows.y = y;
    plan_replace_rows(plan, rows, plan->group);
    return STATUS_OK;
}

Status joint_seat(const JointTargets *joint, const Inputs *inputs, const Plan *plan,
                  Problem *problem, Pool *pool) {
    const double **y = POOL_NEW(pool, const double *, joint->count);
    TRY(comm_agree(inputs->comm));
    Plan of_target = *plan;
    of_target.rows.loss = problem->loss;
    for (int k = 0; k < joint->count; k++) {
        of_target.rows.y = y[k] = joint_y(joint, k);
        if (plan_refuse_one_sided(&of_target, pool) != STATUS_OK)
            return blame_target(inputs, k);
    }
    return outputs_seat(problem, plan, joint->count, y, pool);
}
