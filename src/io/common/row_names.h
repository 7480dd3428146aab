/* Lists of names with numbers. The two parts of a name, such as PLINK's FID and IID, stand on
 * either side of a tab. */
#ifndef LASSOTUNE_IO_COMMON_ROW_NAMES_H
#define LASSOTUNE_IO_COMMON_ROW_NAMES_H

#include "comm/comm.h"
#include "data/dataset.h"
#include "io/lexical/span.h"

typedef struct {
    int64_t number;
    Span text; /* in UTF-8, with a terminator after it */
} NumberedName;

/* family.begin is NULL for a name of one part. A lack of memory is recorded in the pool's error. */
void names_add(NumberedNames *names, Pool *pool, int64_t number, Span family, Span name);

/* Gives the name at the byte *at, and moves past it. False at the end. */
bool names_next(const NumberedNames *names, int64_t *at, NumberedName *name);

/* Adds `shift` to the numbers of the names from the byte `at` on. */
void names_shift(NumberedNames *names, int64_t at, int64_t shift);

/* Collective. The rank `keeper` appends the root's `names` to `held`, in `pool`. Agree on failure
 * afterwards. */
Status names_pass(Comm *comm, const NumberedNames *names, int keeper, Pool *pool,
                  NumberedNames *held);

/* The bytes that a name takes in a list. */
static inline int64_t name_bytes(Span text) {
    return (int64_t)sizeof(int64_t) + span_length(text) + 1;
}

/* Writes those bytes. */
void name_write(char *out, NumberedName name);

/* The last `parts` parts of a name. */
Span name_parts(Span text, int parts);

#endif
