#include "comm/shared.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/pages.h"
#include "comm/call.h"

/* Arrays are aligned as a pool's blocks are. A move holds only one step of them twice. */
enum { ALIGNMENT = 64, STEP_BYTES = 4 << 20, NO_ARRAY = -1 };

typedef struct Mapping {
    struct Mapping *older;
    char *first; /* NULL until it is mapped */
    int64_t bytes;
} Mapping;

void mappings_release(Mappings *mappings) {
    for (const Mapping *mapping = mappings->newest; mapping; mapping = mapping->older)
        if (mapping->first)
            munmap(mapping->first, (size_t)mapping->bytes);
    mappings->newest = NULL;
    pool_release(&mappings->pool);
}

double shared_memory_room(void) {
    struct statvfs system;
    return statvfs("/dev/shm", &system) == 0 ? (double)system.f_bavail * (double)system.f_frsize
                                             : 0;
}

void sharers_open(Sharers *sharers, Comm *parent, RankRange range) {
    Comm *all = &sharers->all;
    sharers->host = sharers->writers = comm_alone(parent->error, parent->meter);
    comm_open_range(all, parent, range);
    if (all->size == 1)
        return;
    MPI_Comm handle = MPI_COMM_NULL;
    call_check(all,
               MPI_Comm_split_type(all->handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &handle));
    comm_adopt(&sharers->host, handle);
    bool writes = sharers->host.rank == COMM_ROOT;
    call_check(all, MPI_Comm_split(all->handle, writes ? 0 : MPI_UNDEFINED, 0, &handle));
    if (writes)
        comm_adopt(&sharers->writers, handle);
}

void sharers_close(Sharers *sharers) {
    comm_close_range(&sharers->writers);
    comm_close_range(&sharers->host);
    comm_close_range(&sharers->all);
}

static Status refuse(Error *error, const Mapping *mapping, int cause) {
    return error_set(error, STATUS_FAILURE,
                     "the teams on a host could not share %.3g MB in /dev/shm: %s; --teams 1 "
                     "needs no shared memory",
                     (double)mapping->bytes / 1e6, strerror(cause));
}

/* Collective over the host. Returns the file, or -1 on failure. The file loses its name while it is
 * still empty, so a job that is killed leaves no memory behind. */
static int open_file(Comm *host, const Mapping *mapping) {
    char name[64];
    (void)snprintf(name, sizeof name, "/lassotune-%d-%.0f", (int)getpid(), clock_now() * 1e9);
    bool writes = host->rank == COMM_ROOT;
    int file = writes ? shm_open(name, O_RDWR | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR) : -1;
    if (writes && (file < 0 || ftruncate(file, mapping->bytes) != 0))
        refuse(host->error, mapping, errno);
    comm_broadcast(host, name, sizeof name, COMM_ROOT);
    if (!writes && (file = shm_open(name, O_RDONLY, 0)) < 0)
        refuse(host->error, mapping, errno);
    comm_agree(host);
    if (writes && file >= 0)
        shm_unlink(name);
    return file;
}

/* Writing to a page that a full file system lacks would end the process. */
static Status reserve(int file, const Mapping *mapping, MessageSpan span, Error *error) {
    int cause = EINTR;
    while (cause == EINTR)
        cause = posix_fallocate(file, span.offset, span.bytes);
    return cause == 0 ? STATUS_OK : refuse(error, mapping, cause);
}

static const char *array_first(SharedArray array) {
    const char *first = NULL;
    memcpy((void *)&first, array.pointer, sizeof first);
    return first;
}

static Status copy_in(int file, const Mapping *mapping, SharedArray array, int64_t offset,
                      ShareMode mode, Error *error) {
    const char *first = array_first(array);
    const void *kept = first;
    for (int64_t done = 0; done < array.bytes; done += STEP_BYTES) {
        int64_t bytes = array.bytes - done < STEP_BYTES ? array.bytes - done : STEP_BYTES;
        TRY(reserve(file, mapping, (MessageSpan){offset + done, bytes}, error));
        memcpy(mapping->first + offset + done, first + done, (size_t)bytes);
        if (mode == SHARE_MOVE)
            kept = pages_discard(kept, first + done + bytes);
    }
    return STATUS_OK;
}

/* Sets each array's offset, and after those the bytes of all. */
static void lay_out(const SharedArray *arrays, int count, int64_t *offset) {
    int64_t end = 0;
    for (int k = 0; k < count; k++) {
        offset[k] = array_first(arrays[k]) ? end : NO_ARRAY;
        end += offset[k] == NO_ARRAY ? 0 : (arrays[k].bytes / ALIGNMENT + 1) * ALIGNMENT;
    }
    offset[count] = end + ALIGNMENT;
}

static Status fill(Sharers *sharers, int file, Mapping *mapping, const SharedArray *arrays,
                   int count, const int64_t *offset, ShareMode mode) {
    Error *error = sharers->all.error;
    TRY(error->status);
    bool writes = sharers->host.rank == COMM_ROOT;
    void *first = mmap(NULL, (size_t)mapping->bytes, writes ? PROT_READ | PROT_WRITE : PROT_READ,
                       MAP_SHARED, file, 0);
    if (first == MAP_FAILED)
        return refuse(error, mapping, errno);
    mapping->first = first;
    for (int k = 0; sharers->all.rank == COMM_ROOT && k < count; k++)
        if (offset[k] != NO_ARRAY)
            TRY(copy_in(file, mapping, arrays[k], offset[k], mode, error));
    return writes ? reserve(file, mapping, (MessageSpan){0, mapping->bytes}, error) : STATUS_OK;
}

Status comm_share(Sharers *sharers, const SharedArray *arrays, int count, ShareMode mode,
                  Mappings *kept) {
    Comm *all = &sharers->all;
    if (all->size == 1)
        return all->error->status;
    kept->pool.error = all->error;
    Mapping *mapping = POOL_NEW(&kept->pool, Mapping, 1);
    int64_t *offset = POOL_NEW(&kept->pool, int64_t, count + 1);
    TRY(comm_agree(all));
    if (all->rank == COMM_ROOT)
        lay_out(arrays, count, offset);
    comm_broadcast(all, offset, (count + 1) * (int64_t)sizeof *offset, COMM_ROOT);
    *mapping = (Mapping){kept->newest, .bytes = offset[count]};
    kept->newest = mapping;
    int file = open_file(&sharers->host, mapping);
    fill(sharers, file, mapping, arrays, count, offset, mode);
    if (file >= 0)
        close(file);
    TRY(comm_agree(all));
    if (sharers->host.rank == COMM_ROOT) {
        comm_broadcast(&sharers->writers, mapping->first, mapping->bytes, COMM_ROOT);
        mprotect(mapping->first, (size_t)mapping->bytes, PROT_READ);
    }
    for (int k = 0; k < count; k++) {
        const char *first = offset[k] == NO_ARRAY ? NULL : mapping->first + offset[k];
        memcpy(arrays[k].pointer, (const void *)&first, sizeof first);
    }
    return comm_agree(all); /* nobody reads before its host's copy is whole */
}
