/* Output files appear whole or not at all. */
#ifndef LASSOTUNE_IO_COMMON_OUTPUT_H
#define LASSOTUNE_IO_COMMON_OUTPUT_H

#include <limits.h>

#include "comm/comm.h"

/* Collective. Bad input unless a file can be put at `path`. Leaves nothing behind. */
Status output_check(Comm *comm, const char *path);

/* Not collective. Writes the bytes to a new file, syncs it and renames it to `path`. */
Status output_write(Error *error, const char *path, const void *bytes, int64_t count);

/* A hidden file beside its destination, until it is whole. None of these is collective. */
typedef struct {
    Error *error;
    const char *shown; /* the destination as the user gave it */
    char destination[PATH_MAX], path[PATH_MAX];
    bool is_open;
    int descriptor;
} Draft;

/* Also removes the drafts that killed writers left in that folder. */
Status draft_open(Draft *draft, Error *error, const char *path);

/* Fails unless the draft can grow to `bytes`, and claims the space where the file system can. */
Status draft_reserve(Draft *draft, int64_t bytes);

Status draft_append(Draft *draft, const void *bytes, int64_t count);

/* Syncs, renames and syncs the folder. After a failure the draft is gone. */
Status draft_commit(Draft *draft);

/* Takes a zeroed, committed or discarded draft too. */
void draft_discard(Draft *draft);

/* Not collective. Whether a write failed for a full disk, a quota or a limit on a file's size. */
bool output_lacked_space(const Error *error);

#endif
