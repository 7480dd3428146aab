/* Sorts more entries than memory holds: sorted runs go to a temporary file, and come back in
 * windows of neighbouring indices. */
#ifndef LASSOTUNE_IO_ENTRIES_SORTER_H
#define LASSOTUNE_IO_ENTRIES_SORTER_H

#include "data/builder/entry_list.h"
#include "data/builder/router.h"
#include "io/entries/batch.h"

/* In the file: `count` indices, as many rows, as many values. */
typedef struct {
    int64_t offset, count;
    int64_t done, stop; /* the next window takes entries done..stop-1 */
} SortedRun;

/* It must not be moved. */
typedef struct {
    Comm *comm;
    Router router;
    Pool pool;
    const char *beside; /* the temporary file goes in this path's folder */
    int64_t capacity;   /* the most entries in memory */
    EntryList list;
    int descriptor; /* -1 until the first run */
    SortedRun *runs;
    int64_t run_count, file_bytes;
    int64_t taken;             /* by sorter_take: whole runs, or without any, entries */
    int64_t next_index, width; /* of the next window */
} Sorter;

void sorter_start(Sorter *sorter, Comm *comm, Owners owners, const char *beside, int64_t capacity);

/* Collective. Sends each entry to the rank that owns its index. Entries of one index stay in order
 * of arrival. */
Status sorter_add(Sorter *sorter, const IndexedEntry *entries, int64_t count);

/* Collective. Gives this rank's entries from sorter->next_index on, as columns at index - base, and
 * advances next_index, at most to `end_index`. Pass the same window each time, zeroed at first.
 * Nothing may be added afterwards. */
Status sorter_next(Sorter *sorter, int64_t end_index, int base, Shard *window);

/* For entries that must be changed: moves them to `old`, and leaves `sorter` as it started. */
void sorter_restart(Sorter *sorter, Sorter *old);

/* Not collective. Takes out up to `most` entries, those of one index in their order. Returns their
 * count: 0 at the end, and on failure. */
int64_t sorter_take(Sorter *sorter, IndexedEntry *entries, int64_t most);

void sorter_release(Sorter *sorter);

#endif
