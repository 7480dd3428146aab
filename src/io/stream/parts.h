/* The files that make up one DATA, in the order of their rows. A path lists them one a line, and a
 * folder stands for the files in it. */
#ifndef LASSOTUNE_IO_STREAM_PARTS_H
#define LASSOTUNE_IO_STREAM_PARTS_H

#include "comm/comm.h"

typedef struct {
    const char *path;     /* as text_stream_open takes it */
    int64_t bytes;        /* of its file or archive; -1 unless other processes can open that */
    int64_t lines_before; /* in all earlier parts; INT64_MAX until a reader has come this far */
} DataPart;

/* Equal on all ranks. */
typedef struct {
    const char *name; /* for messages about all of them; for a lone part, its path */
    int64_t count;    /* at least 1 */
    DataPart *list;
} DataParts;

/* Collective; only the root looks at the files. If there is a `member`, each file is an archive
 * that holds it. All memory is the pool's. */
Status parts_find(Comm *comm, const char *path, const char *member, Pool *pool, DataParts *parts);

/* Not collective. What DataPart.bytes would be for this process. */
int64_t part_bytes(const char *path);

/* Not collective. As fault_report, for a line that is counted through all the parts. */
Status parts_report(const DataParts *parts, Error *error, int64_t line, const Error *fault);

#endif
