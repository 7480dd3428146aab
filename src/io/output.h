/* Output files appear whole or not at all. */
#ifndef LASSOTUNE_IO_OUTPUT_H
#define LASSOTUNE_IO_OUTPUT_H

#include "comm/comm.h"

/* Collective. Bad input unless a file can be put at `path`. Leaves nothing behind. */
Status output_check(Comm *comm, const char *path);

/* Not collective. Writes the bytes to a new file, syncs it and renames it to `path`. */
Status output_write(Error *error, const char *path, const void *bytes, int64_t count);

#endif
