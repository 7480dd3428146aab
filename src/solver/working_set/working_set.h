/* The working set: the few columns that may have a non-zero coefficient in some inner problem. It
 * grows until it is cleared. The members' entries lie in the slices.
 *
 * While the set is small, every rank keeps every member's vectors and repeats the arithmetic on
 * them. Then it is spread: each member is kept by its owner alone, and sums over the members become
 * short reductions. The code is the same; only the communicator of those sums differs. */
#ifndef LASSOTUNE_SOLVER_WORKING_SET_WORKING_SET_H
#define LASSOTUNE_SOLVER_WORKING_SET_WORKING_SET_H

#include "solver/problem/moments.h"
#include "solver/slice/slice.h"

/* Vectors that follow the members. */
typedef enum {
    /* One for each inner problem: */
    FIELD_MEAN, /* of the shifted column */
    FIELD_VARIANCE,
    FIELD_MARK, /* see Moment */
    FIELD_COEF,
    FIELD_TANGENT, /* d coef / d log alpha, and next that of the second hyperparameter */
    /* One in all: */
    FIELD_HYPERGRADIENT = FIELD_TANGENT + MAX_SHARED, /* in the log of the column's own alpha */
    FIELD_NEAR,                                       /* non-zero: active or nearly so */
    FIELD_COUNT
} MemberField;

/* Below these sizes, messages would cost more than sharing the work saves. */
typedef struct {
    double dealt_from;  /* entries */
    double spread_from; /* members */
} Sharing;

typedef struct {
    int64_t id, index;
} Lookup;

typedef struct {
    Pool pool;
    const Problem *problem;
    Comm *comm;
    Sharing sharing;
    Catalog catalog;
    Moments moments;
    RoundedCopies shorts; /* of the training shard */
    Slice slice;
    int64_t total, entries; /* of all members */
    bool spread;
    Comm *sums;     /* of the ranks that keep different members */
    Comm *copies;   /* of those that keep the same */
    int64_t *start; /* [comm->size + 1] if spread: the number of each rank's first member */
    /* The members kept here: */
    int64_t count;
    Member *member; /* in the order of arrival */
    Lookup *lookup; /* ascending by id */
    double *table;
    bool *owned, *held; /* whether a column of the catalog, or of the training shard, is a member */
    double *level;      /* [problem->count] the mean prediction, from which the intercept follows */
} WorkingSet;

enum { ENTRIES_A_MEMBER = 10 }; /* what a member's short vectors cost a lane, in entries */

/* Collective. */
Status working_set_open(WorkingSet *set, const Problem *problem, Comm *comm, Sharing sharing);
/* Collective. Drops all members. */
Status working_set_clear(WorkingSet *set);
void working_set_close(WorkingSet *set);

/* `inner` tells vectors of one field apart. */
double *working_set_field(const WorkingSet *set, MemberField field, int inner);

/* The rows of the table: each field for each inner problem. */
int64_t working_set_fields(const WorkingSet *set);

/* Collective. Sums over the members from each rank's sums over those that it keeps. */
static inline void working_set_sum(const WorkingSet *set, double *values, int64_t count) {
    comm_reduce(set->sums, COMM_SUM, values, count);
}

/* The number of the first member kept here. */
static inline int64_t working_set_first(const WorkingSet *set) {
    return set->spread ? set->start[set->comm->rank] : 0;
}

/* Whether a sweep is so quick that neither shortcuts nor a preconditioner pay. */
static inline bool working_set_is_cheap(const WorkingSet *set) {
    enum { CHEAP_ENTRIES = 20000 };
    return set->entries < CHEAP_ENTRIES && set->problem->all_rows < CHEAP_ENTRIES;
}

/* Whether most members are dense, and so long that a sweep costs far more than their short vectors.
 */
static inline bool working_set_is_dense(const WorkingSet *set) {
    enum { LEAST_ROWS = 256 };
    return set->slice.dense.count * 2 > set->total && set->problem->training_rows >= LEAST_ROWS;
}

/* The index of a member that is kept here, or -1. */
int64_t working_set_find(const WorkingSet *set, int64_t id);

/* Collective, like all below. */
double working_set_intercept(const WorkingSet *set, int inner);

/* Of the inner problems first..first+count-1, at most LANES. */
int64_t working_set_largest_support(const WorkingSet *set, int first, int count);

typedef struct {
    int64_t id;
    double value;
} Coefficient;

/* Gives every rank the elements of a vector by member that are not zero, ascending by id. */
Status working_set_list(const WorkingSet *set, const double *values, Pool *pool, Coefficient **list,
                        int64_t *count);

#endif
