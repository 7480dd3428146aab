/* Precision at k, from the labels' scores on rows that their models did not train on.
 *
 * The coordinator keeps each row's five best scores. The least of all those is a floor below which
 * no score can matter, so teams send only the few above it. The chances of a label sum to its count
 * of positives, so what it sends follows that count, and not the rows. Until frequent labels are
 * done that floor is low, and a team with a long list is first told each row's own. */
#ifndef LASSOTUNE_FARM_PRECISION_H
#define LASSOTUNE_FARM_PRECISION_H

#include "run/setup/setup.h"

enum { RANKED = 5 };

/* Keys order the scores, and equal ones by target; the lowest bit tells a hit. 0 is below them all.
 */
typedef struct {
    int64_t row; /* counted through DATA, the validation file and the test file */
    int64_t key;
} Contender;

typedef struct {
    Pool pool;
    Contender *items;
    int64_t count, room;
} Contenders;

/* Collective. Adds a target's scores above `floor` to the list of the team's root. They are as
 * held_out_scores gives them. */
Status contenders_collect(Contenders *list, const Setup *setup, const double *z, int64_t target,
                          int64_t floor);

/* The leading bits of a row's last ranked key. */
typedef uint16_t RowFloor;

/* Drops those that are below their row's floor. */
void contenders_prune(Contenders *list, const RowFloor *floors);
void contenders_release(Contenders *list);

typedef struct {
    int64_t rows;   /* 0 if nothing is ranked */
    double *weight; /* by row: negative in the test, and 0 if it is not ranked */
    int64_t *best;  /* by row, its RANKED keys, descending */
    RowFloor *row_floor;
    int64_t floor;
    int64_t added; /* since the floor was found */
} Leaderboard;

/* Collective over the first team. Only the root's is filled. */
Status leaderboard_open(Leaderboard *board, const Setup *shared, Pool *pool);
void leaderboard_add(Leaderboard *board, const Contender *items, int64_t count);

/* As items of a checkpoint; false if they do not fit. */
void leaderboard_save(const Leaderboard *board, Record *record);
bool leaderboard_load(Leaderboard *board, const Record *record);

/* The precisions, as items of a result. */
void leaderboard_store(const Leaderboard *board, Record *record);

#endif
