/* Damaging files, and checking what comes of it. All collective, on test_comm(). */
#ifndef LASSOTUNE_TESTS_DAMAGE_H
#define LASSOTUNE_TESTS_DAMAGE_H

#include "comm/comm.h"

int64_t damage_file_size(const char *path);

/* Inverts one byte; a second call restores it. */
void damage_flip(const char *path, int64_t place);
void damage_cut(const char *path, int64_t size);

/* Stands in for a full disk. A negative size lifts the limit. */
void limit_file_size(int64_t size);

/* Unfinished output files in the current folder. */
int64_t drafts_left(void);

/* The status must be `want`, with `part` in the message. Clears the error. */
void expect_failure(Status status, Status want, const char *part);

#endif
