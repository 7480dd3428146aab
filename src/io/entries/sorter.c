#include "io/entries/sorter.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void sorter_start(Sorter *sorter, Comm *comm, Owners owners, const char *beside, int64_t capacity) {
    *sorter = (Sorter){.comm = comm,
                       .pool = {.error = comm->error},
                       .router = {comm, owners, .pool = {.error = comm->error}},
                       .beside = beside,
                       .capacity = capacity,
                       .list = {.pool = &sorter->pool},
                       .descriptor = -1,
                       .width = 1};
}

void sorter_release(Sorter *sorter) {
    if (sorter->descriptor >= 0)
        close(sorter->descriptor);
    sorter->descriptor = -1;
    pool_release(&sorter->router.pool);
    pool_release(&sorter->pool);
}

static Status file_failure(const Sorter *sorter, int code) {
    return error_set(sorter->comm->error, STATUS_FAILURE,
                     "cannot use a temporary file beside %s: %s", sorter->beside, strerror(code));
}

/* It has no name, so nothing is left behind however the process ends. */
static Status open_file(Sorter *sorter) {
    const char *slash = strrchr(sorter->beside, '/');
    int folder = slash ? (int)(slash + 1 - sorter->beside) : 0;
    char *path = pool_format(&sorter->pool, "%.*s.lassotune-runs-XXXXXX", folder, sorter->beside);
    if (!path)
        return STATUS_FAILURE;
    sorter->descriptor = mkostemp(path, O_CLOEXEC);
    return sorter->descriptor >= 0 && unlink(path) == 0 ? STATUS_OK : file_failure(sorter, errno);
}

static Status transfer(const Sorter *sorter, bool writes, void *data, int64_t bytes,
                       int64_t offset) {
    for (int64_t done = 0; done < bytes;) {
        char *at = (char *)data + done;
        size_t left = (size_t)(bytes - done);
        ssize_t part = writes ? pwrite(sorter->descriptor, at, left, offset + done)
                              : pread(sorter->descriptor, at, left, offset + done);
        if (part == 0 || (part < 0 && errno != EINTR))
            return file_failure(sorter, part == 0 ? EIO : errno);
        done += part > 0 ? part : 0;
    }
    return STATUS_OK;
}

/* Between the run's entries done..stop-1 and the list's from `first` on. */
static Status transfer_run(const Sorter *sorter, bool writes, const SortedRun *run, int64_t first) {
    const EntryList *list = &sorter->list;
    int64_t count = run->stop - run->done;
    int64_t rows = run->offset + 4 * run->count;
    int64_t values = run->offset + 8 * run->count;
    TRY(transfer(sorter, writes, list->index + first, 4 * count, run->offset + 4 * run->done));
    TRY(transfer(sorter, writes, list->row + first, 4 * count, rows + 4 * run->done));
    return transfer(sorter, writes, list->value + first, 8 * count, values + 8 * run->done);
}

static Status spill(Sorter *sorter) {
    EntryList *list = &sorter->list;
    if (list->count == 0)
        return STATUS_OK;
    if (sorter->descriptor < 0)
        TRY(open_file(sorter));
    SortedRun *runs = POOL_RESIZE(&sorter->pool, sorter->runs, SortedRun, sorter->run_count + 1);
    if (!runs)
        return STATUS_FAILURE;
    sorter->runs = runs;
    SortedRun *run = &runs[sorter->run_count++];
    *run = (SortedRun){.offset = sorter->file_bytes, .count = list->count, .stop = list->count};
    sorter->file_bytes += list->count * (int64_t)sizeof(IndexedEntry);
    TRY(entry_list_sort(list));
    list->count = 0;
    return transfer_run(sorter, true, run, 0);
}

static Status keep(Sorter *sorter, const IndexedEntry *entries, int64_t count) {
    EntryList *list = &sorter->list;
    while (count > 0) {
        if (list->count == sorter->capacity)
            TRY(spill(sorter));
        int64_t room = sorter->capacity - list->count;
        int64_t part = count < room ? count : room;
        int64_t doubled = 2 * (list->count + part);
        if (list->count + part > list->capacity)
            TRY(entry_list_reserve(list, doubled < sorter->capacity ? doubled : sorter->capacity));
        entry_list_append(list, entries, part);
        entries += part;
        count -= part;
    }
    return STATUS_OK;
}

Status sorter_add(Sorter *sorter, const IndexedEntry *entries, int64_t count) {
    TRY(router_exchange(&sorter->router, &entries, &count));
    keep(sorter, entries, count);
    return comm_agree(sorter->comm);
}

void sorter_restart(Sorter *sorter, Sorter *old) {
    pool_release(&sorter->router.pool);
    *old = *sorter;
    old->list.pool = &old->pool;
    sorter_start(sorter, old->comm, old->router.owners, old->beside, old->capacity);
}

int64_t sorter_take(Sorter *sorter, IndexedEntry *entries, int64_t most) {
    const EntryList *list = &sorter->list;
    int64_t first = sorter->run_count > 0 ? 0 : sorter->taken;
    int64_t count = list->count - first < most ? list->count - first : most;
    if (sorter->run_count == 0) {
        sorter->taken += count;
    } else {
        if (spill(sorter) != STATUS_OK || sorter->taken == sorter->run_count)
            return 0;
        SortedRun *run = &sorter->runs[sorter->taken];
        count = run->count - run->done < most ? run->count - run->done : most;
        run->stop = run->done + count;
        if (transfer_run(sorter, false, run, 0) != STATUS_OK)
            return 0;
        run->done = run->stop;
        sorter->taken += run->done == run->count;
    }
    for (int64_t k = 0; k < count; k++)
        entries[k] = entry_list_at(list, first + k);
    return count;
}

/* Sets each run's `stop` for a window that ends at `end`, and returns the window's entries. */
static int64_t measure_window(Sorter *sorter, int64_t end) {
    int64_t total = 0;
    for (SortedRun *run = sorter->runs; run && run < sorter->runs + sorter->run_count; run++) {
        run->stop = run->done;
        /* Probing the first entry first settles a run that has nothing in this window. */
        for (int64_t high = run->count, probe = run->stop; run->stop < high;) {
            uint32_t index = 0;
            transfer(sorter, false, &index, sizeof index, run->offset + 4 * probe);
            if (index < end)
                run->stop = probe + 1;
            else
                high = probe;
            probe = run->stop + (high - run->stop) / 2;
        }
        total += run->stop - run->done;
    }
    return total;
}

/* Collective. Halves the width until the window fits every rank, and doubles it for next time if it
 * leaves much room. */
static Status choose_window(Sorter *sorter, int64_t end_index) {
    for (;; sorter->width /= 2) {
        int64_t end = sorter->next_index + sorter->width;
        end = end < end_index ? end : end_index;
        int64_t most = comm_total_integer(sorter->comm, COMM_MAX, measure_window(sorter, end));
        TRY(comm_agree(sorter->comm));
        if (most <= sorter->capacity) {
            sorter->next_index = end;
            sorter->width *= most <= sorter->capacity / 2 ? 2 : 1;
            return STATUS_OK;
        }
        if (sorter->width == 1)
            return error_set(sorter->comm->error, STATUS_BAD_INPUT,
                             "--memory is too small for a row or column of %" PRId64 " entries",
                             most);
    }
}

static Status load_window(Sorter *sorter) {
    EntryList *list = &sorter->list;
    if (list->capacity < sorter->capacity)
        TRY(entry_list_reserve(list, sorter->capacity));
    for (int64_t k = 0; k < sorter->run_count; k++) {
        SortedRun *run = &sorter->runs[k];
        TRY(transfer_run(sorter, false, run, list->count));
        list->count += run->stop - run->done;
        run->done = run->stop;
    }
    return STATUS_OK;
}

Status sorter_next(Sorter *sorter, int64_t end_index, int base, Shard *window) {
    pool_free(&sorter->pool, window->id);
    pool_free(&sorter->pool, window->start);
    pool_release(&sorter->router.pool);
    *window = (Shard){.owners = sorter->router.owners};
    if (comm_total_integer(sorter->comm, COMM_MAX, sorter->run_count) == 0) {
        sorter->next_index = end_index;
    } else {
        if (sorter->next_index == 0)
            spill(sorter);
        sorter->list.count = 0;
        TRY(comm_agree(sorter->comm));
        TRY(choose_window(sorter, end_index));
        load_window(sorter);
    }
    if (sorter->comm->error->status == STATUS_OK && entry_list_sort(&sorter->list) == STATUS_OK)
        entry_list_columns(&sorter->list, base, window);
    return comm_agree(sorter->comm);
}
