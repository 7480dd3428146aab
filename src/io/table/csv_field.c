#include "io/table/csv_field.h"

Status field_start_levels(Field *field, Pool *pool) {
    Levels *levels = field->levels = POOL_NEW(pool, Levels, 1);
    if (!levels)
        return STATUS_FAILURE;
    *levels = (Levels){.pool = {.error = pool->error}, .words = {.pool = &levels->pool}};
    return STATUS_OK;
}

Entry *field_encode(const Field *field, uint32_t row, double value, Entry *out) {
    if (!field_is_used(field))
        return out;
    int64_t level = isnan(value) ? token_code(value) : TOKEN_HOLE;
    if (level != TOKEN_HOLE && field->content == HOLDS_WORDS) {
        const int64_t *place = field->levels->place;
        *out++ = (Entry){row, field->first + (uint32_t)(place ? place[level] : level), 1};
        return out;
    }
    value = level != TOKEN_HOLE ? field->levels->meaning[level] : value;
    bool is_hole = isnan(value);
    value = is_hole ? field->fill : value;
    if (value != 0 && !isnan(value))
        *out++ = (Entry){row, field->first, value};
    if (is_hole && field->hole_index > 0)
        *out++ = (Entry){row, field->hole_index, 1};
    return out;
}
