#include "run/predict/dense_scores.h"

#include <string.h>

#include "kernel/vector.h"

enum { CELLS_A_STRIP = 512, SUMS_AT_ONCE = 1 << 18 };

VECTORISED static void add_multiple(double *restrict scores, const double *restrict cells,
                                    double factor, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        scores[i] += factor * cells[i];
}

void dense_column_add(Column column, int64_t first, int64_t end, const ModelTerm *terms,
                      int64_t term_count, double *scores, int64_t stride) {
    double cells[CELLS_A_STRIP];
    for (int64_t row = first; row < end; row += CELLS_A_STRIP) {
        int64_t count = end - row < CELLS_A_STRIP ? end - row : CELLS_A_STRIP;
        column_values(column, row, count, cells);
        for (const ModelTerm *term = terms; term < terms + term_count; term++)
            add_multiple(scores + term->model * stride + (row - first), cells, term->value, count);
    }
}

static int64_t sums_a_model(const DenseScores *dense) {
    return dense->turns * dense->x->owners.row_blocks;
}

Status dense_scores_open(DenseScores *dense, Pool *pool, int64_t *stretch) {
    if (comm_total_integer(dense->comm, COMM_MAX, dense->column_count) == 0)
        return STATUS_OK;
    int64_t most = 1 + SUMS_AT_ONCE / dense->models->count;
    *stretch = *stretch < most ? *stretch : most;
    dense->turns = *stretch / dense->x->owners.row_blocks + 2;
    dense->sums = POOL_NEW(pool, double, sums_a_model(dense) * dense->models->count);
    return comm_agree(dense->comm);
}

void dense_scores_advance(DenseScores *dense, int64_t first, int64_t end) {
    if (!dense->sums)
        return;
    const Shard *x = dense->x;
    int64_t count = sums_a_model(dense) * dense->models->count;
    memset(dense->sums, 0, (size_t)count * sizeof *dense->sums);
    dense->first_turn = first / x->owners.row_blocks;
    for (const TaggedColumn *own = dense->columns; own < dense->columns + dense->column_count;
         own++) {
        int64_t from = rows_of_block(x->owners, x->block, first);
        const ModelTerm *terms = dense->models->terms + own->tag;
        int64_t term_count = 1;
        while (terms[term_count].column == terms->column)
            term_count++;
        dense_column_add(own->column, from, rows_of_block(x->owners, x->block, end), terms,
                         term_count,
                         dense->sums + x->block * dense->turns + (from - dense->first_turn),
                         sums_a_model(dense));
    }
    comm_reduce(dense->comm, COMM_SUM, dense->sums, count);
}

void dense_scores_add(const DenseScores *dense, int64_t row) {
    if (!dense->sums)
        return;
    int blocks = dense->x->owners.row_blocks;
    const double *sums =
        dense->sums + row % blocks * dense->turns + (row / blocks - dense->first_turn);
    many_models_visit_all(dense->models);
    for (int64_t k = 0; k < dense->models->count; k++)
        dense->models->scores[k] += sums[k * sums_a_model(dense)];
}
