#include "model/penalty.h"

#include <stddef.h>

#include "base/sorted.h"

extern const Penalty penalty_wlasso, penalty_mcp, penalty_ridge, penalty_scad, penalty_group,
    penalty_sparse_group;

const Penalty *penalty_at(int index) {
    static const Penalty *const table[] = {&penalty_lasso, &penalty_wlasso,       &penalty_mcp,
                                           &penalty_enet,  &penalty_ridge,        &penalty_scad,
                                           &penalty_group, &penalty_sparse_group, NULL};
    return index >= 0 && (size_t)index < sizeof table / sizeof(Penalty *) ? table[index] : NULL;
}

const char *penalty_name(int index) {
    return penalty_at(index) ? penalty_at(index)->name : NULL;
}

double hyper_alpha_of(const Hyper *hyper, int64_t column) {
    int64_t k = sorted_find(hyper->own_id, hyper->own_count, column);
    return k < 0 ? hyper->alpha : hyper->own_alpha[k];
}
