/* --joint: many targets as the outputs of one problem. All is collective. */
#ifndef LASSOTUNE_RUN_SETUP_JOINT_H
#define LASSOTUNE_RUN_SETUP_JOINT_H

#include "run/setup/target_tally.h"

typedef struct {
    int count;       /* 0 unless targets are fitted jointly */
    int64_t rows;    /* of the plan's block */
    const double *y; /* target by target */
    const TargetTally *tallies;
} JointTargets;

static inline const double *joint_y(const JointTargets *joint, int target) {
    return joint->y + target * joint->rows;
}

/* Reads the targets for a plan that is still blank, which then has the first of them as its y. */
Status joint_read(JointTargets *joint, const Inputs *inputs, const Settings *settings,
                  const Loss *loss, Plan *plan, Pool *pool);

/* Makes them the problem's outputs. Refuses a target for which a fit has no finite intercept. */
Status joint_seat(const JointTargets *joint, const Inputs *inputs, const Plan *plan,
                  Problem *problem, Pool *pool);

#endif
