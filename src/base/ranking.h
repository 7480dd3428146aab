/* The few highest of many scores. A tie goes to the earlier position, and NaN has no place. */
#ifndef LASSOTUNE_BASE_RANKING_H
#define LASSOTUNE_BASE_RANKING_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double score;
    int64_t position;
} Ranked;

/* Start one as `{kept, room, 0}`, with room for at least one. Until ranking_finish, `kept` is a
 * heap whose first element ranks last. */
typedef struct {
    Ranked *kept;
    int64_t room, count;
} Ranking;

static inline bool ranks_before(Ranked a, Ranked b) {
    return a.score > b.score || (a.score == b.score && a.position < b.position);
}

void ranking_insert(Ranking *ranking, Ranked offered);

/* Whether the score is among the highest so far. */
static inline bool ranking_offer(Ranking *ranking, Ranked offered) {
    bool is_kept = ranking->count < ranking->room ? !__builtin_isnan(offered.score)
                                                  : ranks_before(offered, ranking->kept[0]);
    if (is_kept)
        ranking_insert(ranking, offered);
    return is_kept;
}

/* Puts the highest first. Offer no more until `count` is set back to 0. */
void ranking_finish(Ranking *ranking);

#endif
