/* Making a problem from the caller's arrays. Both functions are collective. */
#ifndef LASSOTUNE_API_ARRAYS_H
#define LASSOTUNE_API_ARRAYS_H

#include "comm/comm.h"

/* The columns, or the rows, that a rank gives. */
typedef struct {
    int64_t rows, columns, first, end;
} ArrayPart;

/* `fault` is what is wrong with this rank's arguments, or NULL. */
Status arrays_agree_on_fault(Comm *comm, const char *name, const char *fault);

/* Refuses parts that overlap or differ in shape. `what` is "rows" or "columns". */
Status arrays_check_parts(Comm *comm, Pool *pool, const char *name, const char *what,
                          ArrayPart mine);

#endif
