#include "io/common/name_feed.h"

#include <stdlib.h>

Status name_feed_check(Comm *comm, const char *name_of_data, const Dataset *data) {
    if (comm->rank == COMM_ROOT && data->row_names.parts == 0)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "--ids needs rows with names, and those of %s have none; in a table, --id "
                  "tells which column holds them",
                  name_of_data);
    return comm_agree(comm);
}

Status name_feed_open(NameFeed *feed, Comm *comm, const Dataset *data, Pool *pool) {
    int64_t *gone = NULL;
    int64_t gone_count = 0;
    TRY(comm_concatenate(comm, pool, data->left_out.rows,
                         comm->rank == COMM_ROOT ? data->left_out.count : 0, sizeof *gone,
                         (void **)&gone, &gone_count));
    NumberedName own;
    int64_t count = 0;
    for (int64_t at = 0; names_next(&data->row_names.held, &at, &own);)
        count++;
    NumberedName *names = POOL_NEW(pool, NumberedName, count);
    TRY(comm_agree(comm));
    count = 0;
    for (int64_t at = 0; names_next(&data->row_names.held, &at, &own);)
        if (sorted_find(gone, gone_count, own.number) < 0)
            names[count++] =
                (NumberedName){own.number - sorted_rank(gone, gone_count, own.number), own.text};
    qsort(names, (size_t)count, sizeof *names, sorted_compare);
    feed->next = names;
    feed->end = names + count;
    return STATUS_OK;
}

Status name_feed_take(NameFeed *feed, Comm *comm, int64_t first, int64_t count, Pool *pool,
                      const char ***gathered) {
    const NumberedName *end = feed->next;
    int64_t bytes = 0;
    for (; end < feed->end && end->number < first + count; end++)
        bytes += name_bytes(end->text);
    char *own = POOL_NEW(pool, char, bytes);
    const char **names = *gathered = POOL_NEW(pool, const char *, count);
    for (char *out = own; own && feed->next < end; out += name_bytes(feed->next++->text))
        name_write(out, *feed->next);
    NumberedNames all = {0};
    TRY(comm_concatenate(comm, pool, own, bytes, 1, (void **)&all.bytes, &all.length));
    for (int64_t i = 0; i < count; i++)
        names[i] = "";
    NumberedName name;
    for (int64_t at = 0; names_next(&all, &at, &name);)
        names[name.number - first] = name.text.begin;
    return STATUS_OK;
}
