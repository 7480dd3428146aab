/* One file inside a tar archive of the ustar, GNU or pax kind, which may be compressed. */
#ifndef LASSOTUNE_IO_STREAM_TAR_H
#define LASSOTUNE_IO_STREAM_TAR_H

#include "io/stream/byte_stream.h"

/* It must not be moved while open. */
typedef struct {
    ByteSource source; /* gives the member's bytes */
    ByteStream archive;
    const char *name;
    int64_t left; /* of the member's bytes */
    bool is_finished;
} TarMember;

/* For a path of the form ARCHIVE:NAME that is no file's own, the length of ARCHIVE. Otherwise 0. */
size_t tar_archive_length(const char *path);

/* `path` has that form, and must outlive the member. Failures go to the pool's error, without the
 * path. Close member->archive after a failure too. */
Status tar_member_open(TarMember *member, Pool *pool, const char *path, int64_t memory);

#endif
