/* y for a matrix that keeps it elsewhere: in a file of its own, or in a table beside it. */
#ifndef LASSOTUNE_IO_MATRIX_TARGETS_H
#define LASSOTUNE_IO_MATRIX_TARGETS_H

#include "io/common/read_options.h"
#include "io/lexical/words.h"

/* The first member of whatever holds the targets. Only the root's is asked for them. */
typedef struct TargetSource TargetSource;
struct TargetSource {
    const char *name; /* for messages */
    /* Gives the targets of the next rows: NaN for a missing one, and a word by targets_label. */
    Status (*fetch)(TargetSource *source, int64_t first, int64_t count, double *y);
    Words *labels; /* set by targets_read */
};

/* Not collective. Gives the word's provisional number. */
Status targets_label(TargetSource *source, Span word, double *y);

typedef enum {
    TARGETS_NEEDED,     /* rows without y are left out */
    TARGETS_IF_ANY,     /* the same, unless that is all of them: then the data has no y */
    TARGETS_ALL_OR_NONE /* every row stays, and the data has y only if each has one */
} TargetNeed;

/* Collective. Sets data->y, x.rows, the schema's labels, and left_out on every rank. The grid
 * x.owners has been chosen. The source has nothing for rows that are left out already. */
Status targets_read(Comm *comm, TargetSource *source, int64_t rows, TargetNeed need, Dataset *data);

#endif
