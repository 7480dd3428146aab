/* The rows of all ranks in order of stratum and time, with events before the times that are
 * censored with them. Each rank has a stretch of that order, cut into spells: a spell is the events
 * of one time, and the censored rows up to the next event. A stretch may begin or end anywhere, so
 * its first spell may lack events, and a tie may have pieces on several ranks. */
#ifndef LASSOTUNE_MODEL_SURVIVAL_TIME_ORDER_H
#define LASSOTUNE_MODEL_SURVIVAL_TIME_ORDER_H

#include "model/whole_loss.h"

typedef struct {
    double stratum, time, weight;
    int32_t rank;
    uint32_t row : 31, is_censored : 1;
} TimedRow;

typedef struct {
    int64_t spells;
    TimedRow head[2]; /* the first rows of the first spell and of the last */
} StretchEnds;

typedef struct {
    Comm *comm;
    int64_t rows, spells; /* of the stretch */
    uint32_t *row;        /* [rows] where each lies in a fetched matrix */
    double *weight;       /* [rows] */
    /* Spell s has the events from bound[2 s], and censored rows from bound[2 s + 1] to the next. */
    uint32_t *bound;
    bool *ends_stratum; /* [spells] */
    StretchEnds *ends;  /* by rank */
    /* Whether a tie goes on before the first spell, after the last, or between any two ranks. */
    bool tie_before, tie_after, has_split_ties;
    /* The way there, which a lone rank lacks: */
    int64_t own_rows;
    uint32_t *own_row; /* [own_rows] in order */
    int64_t *sent, *received;
    double *parcel;
} TimeOrder;

/* Collective, like all below. It agrees on failure. */
Status time_order_open(TimeOrder *order, const LossRows *rows, Pool *pool);

/* Room for a fetched matrix, of which a lone rank needs none. Not collective. */
double *time_order_room(const TimeOrder *order, int width, Pool *pool);

/* Brings the stretch's rows of a matrix into `room`. It is at most as wide as Z. */
void time_order_fetch(const TimeOrder *order, const double *matrix, int width, double *room);

/* Takes them back. */
void time_order_return(const TimeOrder *order, const double *room, int width, double *matrix);

static inline bool are_tied_events(const TimedRow *a, const TimedRow *b) {
    return !a->is_censored && !b->is_censored && a->stratum == b->stratum && a->time == b->time;
}

#endif
