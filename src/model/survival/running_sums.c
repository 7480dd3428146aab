/* A stretch turns the sum that comes into it into gain * sum + addend. So the ranks first tell each
 * other those two, and each works out what comes into its own stretch. */
#include "model/survival/running_sums.h"

#include "base/extremes.h"
#include "kernel/elementary.h"

enum { GAIN, ADDEND, WORDS_A_QUAD };

Status running_sums_open(RunningSums *sums, const LossRows *rows, Pool *pool) {
    TRY(time_order_open(&sums->order, rows, pool));
    int64_t quads = sums->quads = (rows->fits + QUAD - 1) / QUAD;
    sums->log_unit = POOL_NEW(pool, Quad, quads * sums->order.spells);
    sums->decay = POOL_NEW(pool, Quad, quads * sums->order.spells);
    sums->said = POOL_NEW(pool, Quad, quads * WORDS_A_QUAD);
    sums->told = POOL_NEW(pool, Quad, quads * WORDS_A_QUAD * rows->comm->size);
    return comm_agree(rows->comm);
}

static Quad *said_of(const RunningSums *sums, int64_t quad) {
    return sums->said + quad * WORDS_A_QUAD;
}

static const Quad *told_by(const RunningSums *sums, int64_t rank, int64_t quad) {
    return sums->told + (rank * sums->quads + quad) * WORDS_A_QUAD;
}

static void tell_all(RunningSums *sums) {
    comm_allgather(sums->order.comm, sums->said, sums->quads * WORDS_A_QUAD * (int)sizeof(Quad),
                   sums->told);
}

static inline void raise_to(Quad *most, const Quad *other) {
    for (int f = 0; f < QUAD; f++)
        (*most)[f] = greater((*other)[f], (*most)[f]);
}

/* All ranks of a tie add its pieces in the same order, and so get the same bits. */
static void join_pieces(const RunningSums *sums, Reduction reduction, const TimedRow *head,
                        int quad, Quad *tied) {
    const TimeOrder *order = &sums->order;
    if (head->is_censored)
        return;
    if (reduction == COMM_SUM)
        *tied = (Quad){0};
    for (int r = 0; r < order->comm->size; r++)
        for (int end = 0; end < 2 && end < order->ends[r].spells; end++) {
            if (!are_tied_events(head, &order->ends[r].head[end]))
                continue;
            if (reduction == COMM_SUM)
                *tied += told_by(sums, r, quad)[end];
            else
                raise_to(tied, &told_by(sums, r, quad)[end]);
        }
}

void running_sums_join_ties(RunningSums *sums, Reduction reduction, Quad *tied) {
    const TimeOrder *order = &sums->order;
    const int64_t spell[] = {0, order->spells - 1};
    if (!order->has_split_ties)
        return;
    for (int q = 0; q < sums->quads; q++)
        for (int end = 0; end < 2 && end < order->spells; end++)
            said_of(sums, q)[end] = tied[q * order->spells + spell[end]];
    tell_all(sums);
    for (int q = 0; q < sums->quads; q++)
        for (int end = 0; end < 2 && end < order->spells; end++)
            join_pieces(sums, reduction, &order->ends[order->comm->rank].head[end], q,
                        &tied[q * order->spells + spell[end]]);
}

/* ---- Units ---- */

/* Takes `most` through the stretch, and leaves the logarithms of the decays. Returns whether no
 * stratum ends here. */
VECTORISED static bool raise_through(RunningSums *sums, TiedAndRest largest, int quad, Quad *most) {
    const TimeOrder *order = &sums->order;
    bool passes = true;
    Quad unit = *most;
    for (int64_t s = order->spells - 1, at = quad * order->spells + s; s >= 0; s--, at--) {
        if (order->ends_stratum[s])
            unit = (Quad){0} + NO_Z;
        Quad next = unit;
        raise_to(&unit, &largest.tied[at]);
        raise_to(&unit, &largest.rest[at]);
        sums->log_unit[at] = unit;
        sums->decay[at] = (next - unit) * (double)!order->ends_stratum[s];
        passes &= !order->ends_stratum[s];
    }
    *most = unit;
    return passes;
}

VECTORISED static void exponentiate_decays(RunningSums *sums) {
    const TimeOrder *order = &sums->order;
    double *decay = (double *)sums->decay;
    for (int64_t k = 0, count = order->spells * sums->quads * QUAD; k < count; k++)
        decay[k] = exp(decay[k]);
    for (int q = 0; q < sums->quads; q++)
        for (int64_t s = 0; s < order->spells; s++)
            if (order->ends_stratum[s])
                sums->decay[q * order->spells + s] = (Quad){0};
}

void running_sums_choose_units(RunningSums *sums, TiedAndRest largest) {
    const Comm *comm = sums->order.comm;
    const Quad none = (Quad){0} + NO_Z;
    running_sums_join_ties(sums, COMM_MAX, largest.tied);
    for (int q = 0; comm->size > 1 && q < sums->quads; q++) {
        Quad *said = said_of(sums, q);
        said[ADDEND] = none;
        said[GAIN][0] = raise_through(sums, largest, q, &said[ADDEND]);
    }
    tell_all(sums);
    for (int q = 0; q < sums->quads; q++) {
        Quad most = none;
        for (int r = comm->size - 1; r > comm->rank; r--) {
            most = told_by(sums, r, q)[GAIN][0] > 0 ? most : none;
            raise_to(&most, &told_by(sums, r, q)[ADDEND]);
        }
        raise_through(sums, largest, q, &most);
    }
    exponentiate_decays(sums);
}

/* ---- Sums ---- */

/* Takes the gain and the addend through the stretch. The first piece of a tie passes it on. */
VECTORISED static void pass_to_earlier(const RunningSums *sums, TiedAndRest of_rows, int quad,
                                       bool stores, Quad *carried) {
    const TimeOrder *order = &sums->order;
    Quad gain = carried[GAIN];
    Quad sum = carried[ADDEND];
    for (int64_t s = order->spells - 1, at = quad * order->spells + s; s >= 0; s--, at--) {
        sum = sum * sums->decay[at] + of_rows.rest[at];
        if (stores)
            of_rows.rest[at] = sum;
        else
            gain *= sums->decay[at];
        if (s > 0 || !order->tie_before)
            sum += of_rows.tied[at];
    }
    carried[GAIN] = gain;
    carried[ADDEND] = sum;
}

/* Likewise, and here the last piece does. */
VECTORISED static void pass_to_later(const RunningSums *sums, TiedAndRest given, int quad,
                                     bool stores, Quad *carried) {
    const TimeOrder *order = &sums->order;
    Quad gain = carried[GAIN];
    Quad sum = carried[ADDEND];
    for (int64_t s = 0, at = quad * order->spells; s < order->spells; s++, at++) {
        Quad with_own = sum + given.rest[at];
        if (stores) {
            given.tied[at] += sum;
            given.rest[at] = with_own;
        } else {
            gain *= sums->decay[at];
        }
        sum = (s + 1 < order->spells || !order->tie_after ? with_own : sum) * sums->decay[at];
    }
    carried[GAIN] = gain;
    carried[ADDEND] = sum;
}

typedef void SpellPass(const RunningSums *sums, TiedAndRest numbers, int quad, bool stores,
                       Quad *carried);

static void run_through_ranks(RunningSums *sums, SpellPass *pass, int first_rank,
                              TiedAndRest numbers) {
    const Comm *comm = sums->order.comm;
    for (int q = 0; comm->size > 1 && q < sums->quads; q++) {
        Quad *said = said_of(sums, q);
        said[GAIN] = (Quad){0} + 1;
        said[ADDEND] = (Quad){0};
        pass(sums, numbers, q, false, said);
    }
    tell_all(sums);
    for (int q = 0; q < sums->quads; q++) {
        Quad carried[WORDS_A_QUAD] = {{0}};
        for (int r = first_rank; r != comm->rank; r += first_rank == 0 ? 1 : -1) {
            const Quad *told = told_by(sums, r, q);
            carried[ADDEND] = carried[ADDEND] * told[GAIN] + told[ADDEND];
        }
        pass(sums, numbers, q, true, carried);
    }
}

void running_sums_add_later(RunningSums *sums, TiedAndRest of_rows) {
    running_sums_join_ties(sums, COMM_SUM, of_rows.tied);
    run_through_ranks(sums, pass_to_earlier, sums->order.comm->size - 1, of_rows);
}

void running_sums_add_earlier(RunningSums *sums, TiedAndRest given) {
    run_through_ranks(sums, pass_to_later, 0, given);
}
