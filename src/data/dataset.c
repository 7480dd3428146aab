#include "data/dataset.h"

#include <string.h>

void dataset_release(Dataset *data) {
    pool_release(&data->x.pool);
    pool_release(&data->targets.pool);
    pool_release(&data->pool);
    *data = (Dataset){.pool = data->pool, .x.pool = data->x.pool};
}
