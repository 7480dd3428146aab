/* Names that the root gathers and all ranks need, packed into one block. */
#ifndef LASSOTUNE_IO_MATRIX_NAMES_H
#define LASSOTUNE_IO_MATRIX_NAMES_H

#include "comm/comm.h"
#include "io/lexical/span.h"

/* Start one as `NameList list = {.pool = pool}`. */
typedef struct {
    Pool *pool;
    char *text; /* one UTF-8 string after another */
    int64_t count, bytes, room;
} NameList;

/* Not collective. Control characters become spaces. A lack of memory is recorded in the pool's
 * error. */
void name_list_add(NameList *list, Span name);

/* Not collective. Lengthens the latest name by a character and a text. */
void name_list_extend(NameList *list, char between, Span text);

/* Collective. Every rank gets the root's list, and its names in a block of the pool. */
Status name_list_share(NameList *list, Comm *comm, const char ***names);

#endif
