#include "io/stream/parts.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "io/stream/text_stream.h"

/* Each part's bytes, followed by its path with a terminator, ready to be sent. */
typedef struct {
    Pool *pool;
    const char *member;
    char *text;
    int64_t length, room, count;
} PartListing;

int64_t part_bytes(const char *path) {
    char file[PATH_MAX];
    size_t length = tar_archive_length(path);
    (void)snprintf(file, sizeof file, "%.*s", (int)(length > 0 ? length : strlen(path)), path);
    return shared_file_bytes(file);
}

static bool is_folder(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static Status add_file(PartListing *listing, const char *file) {
    Pool *pool = listing->pool;
    const char *path = listing->member ? pool_format(pool, "%s:%s", file, listing->member) : file;
    TRY(pool->error->status);
    int64_t bytes = part_bytes(path);
    int64_t length = listing->length + (int64_t)(sizeof bytes + strlen(path) + 1);
    if (length > listing->room) {
        listing->room = 2 * length;
        listing->text = POOL_RESIZE(pool, listing->text, char, listing->room);
        TRY(pool->error->status);
    }
    memcpy(mempcpy(listing->text + listing->length, &bytes, sizeof bytes), path, strlen(path) + 1);
    listing->length = length;
    listing->count++;
    return STATUS_OK;
}

/* Spark and Hadoop start the names of their marks and checksums with these signs. */
static int is_part(const struct dirent *entry) {
    return entry->d_name[0] != '_' && entry->d_name[0] != '.';
}

static Status add_from_folder(PartListing *listing, const char *folder, const char *name) {
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    const char *path = pool_format(listing->pool, "%s%s%s", folder, slash, name);
    TRY(listing->pool->error->status);
    if (is_folder(path))
        return error_set(listing->pool->error, STATUS_BAD_INPUT,
                         "%s is a folder among the parts; to stack such folders, give them all, as "
                         "in %s%s*/",
                         path, folder, slash);
    return add_file(listing, path);
}

/* Numbers in the names are compared by value, so part-2 comes before part-10. */
static Status add_folder(PartListing *listing, const char *folder) {
    Error *error = listing->pool->error;
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, is_part, versionsort);
    if (count < 0)
        return error_set(error, STATUS_BAD_INPUT, "%s: cannot open: %s", folder, strerror(errno));
    if (count == 0)
        error_set(error, STATUS_BAD_INPUT,
                  "%s is a directory with no parts; names that start with _ or . do not count",
                  folder);
    for (int k = 0; k < count; k++) {
        if (error->status == STATUS_OK)
            add_from_folder(listing, folder, entries[k]->d_name);
        free(entries[k]);
    }
    free((void *)entries);
    return error->status;
}

/* A file whose own name has a line break is not a list. */
static Status list_parts(PartListing *listing, const char *path) {
    struct stat status;
    const char *breaks = stat(path, &status) == 0 ? "" : "\n";
    for (const char *next = path;; next++) {
        size_t length = strcspn(next, breaks);
        const char *one = pool_format(listing->pool, "%.*s", (int)length, next);
        TRY(listing->pool->error->status);
        TRY(is_folder(one) ? add_folder(listing, one) : add_file(listing, one));
        next += length;
        if (!*next)
            return STATUS_OK;
    }
}

static void unpack(const char *text, DataParts *parts) {
    for (DataPart *part = parts->list; part < parts->list + parts->count; part++) {
        memcpy(&part->bytes, text, sizeof part->bytes);
        part->path = text + sizeof part->bytes;
        part->lines_before = part == parts->list ? 0 : INT64_MAX;
        text = part->path + strlen(part->path) + 1;
    }
}

Status parts_find(Comm *comm, const char *path, const char *member, Pool *pool, DataParts *parts) {
    PartListing listing = {pool, member, .text = NULL};
    if (comm->rank == COMM_ROOT)
        list_parts(&listing, path);
    void *text = NULL;
    TRY(comm_concatenate(comm, pool, listing.text, listing.length, 1, &text, &listing.length));
    parts->count = comm_total_integer(comm, COMM_MAX, listing.count);
    parts->list = POOL_NEW(pool, DataPart, parts->count);
    TRY(comm_agree(comm));
    unpack(text, parts);
    parts->name = parts->list->path;
    if (parts->count > 1)
        parts->name = pool_format(pool, "%s and %" PRId64 " more", path_name(parts->list->path),
                                  parts->count - 1);
    return comm_agree(comm);
}

Status parts_report(const DataParts *parts, Error *error, int64_t line, const Error *fault) {
    if (line == 0)
        return fault_report(error, parts->name, 0, fault);
    const DataPart *part = &parts->list[parts->count - 1];
    while (part->lines_before >= line)
        part--;
    return fault_report(error, part->path, line - part->lines_before, fault);
}
