#include "base/ranking.h"

/* Overwrites the first element of the heap, and restores its order. */
static void replace_last_ranked(Ranked *heap, int64_t count, Ranked entry) {
    int64_t place = 0;
    for (int64_t child = 1; child < count; place = child, child = 2 * place + 1) {
        child += child + 1 < count && ranks_before(heap[child], heap[child + 1]);
        if (!ranks_before(entry, heap[child]))
            break;
        heap[place] = heap[child];
    }
    heap[place] = entry;
}

void ranking_insert(Ranking *ranking, Ranked offered) {
    Ranked *heap = ranking->kept;
    if (ranking->count == ranking->room) {
        replace_last_ranked(heap, ranking->count, offered);
        return;
    }
    int64_t place = ranking->count++;
    for (; place > 0 && ranks_before(heap[(place - 1) / 2], offered); place = (place - 1) / 2)
        heap[place] = heap[(place - 1) / 2];
    heap[place] = offered;
}

void ranking_finish(Ranking *ranking) {
    Ranked *heap = ranking->kept;
    for (int64_t count = ranking->count - 1; count > 0; count--) {
        Ranked last = heap[0];
        replace_last_ranked(heap, count, heap[count]);
        heap[count] = last;
    }
}
