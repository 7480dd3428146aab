/* A design with its targets, spread over the ranks. */
#ifndef LASSOTUNE_DATA_DATASET_H
#define LASSOTUNE_DATA_DATASET_H

#include "data/left_out.h"
#include "data/schema.h"
#include "data/targets.h"

/* The named columns of the training data that a later file lacks. Equal on all ranks. */
typedef struct {
    int64_t count;
    const int64_t *columns; /* their positions, ascending */
} Absences;

/* How a later file writes a variant: with the alleles in the other order, or on the other strand.
 */
enum { ALLELES_SWAPPED = 1, ALLELES_FLIPPED = 2 };

/* Stands in y for a word that is no label of the training data. */
enum { NEW_LABEL = -2 };

enum { MAX_SIDE_COLUMNS = 8 };

/* A column of a table that was set aside to serve as a side file. */
typedef struct {
    const char *name;
    bool is_category;     /* if so, numbered 0, 1, ... in ascending order */
    const double *values; /* of this rank's block; NaN for a hole */
} SideColumn;

typedef struct {
    Owners owners; /* the grid that they were read on */
    int count;
    SideColumn columns[MAX_SIDE_COLUMNS];
} SideColumns;

/* Names, each with a number, packed end to end. io/common/row_names.h reads and writes them. */
typedef struct {
    char *bytes;
    int64_t length, room;
} NumberedNames;

/* The names of the file's rows, those left out too. Each name lies on one rank, whichever. */
typedef struct {
    int parts;          /* of a name: 0 if rows have none, and 2 for a family and a person */
    bool may_count;     /* nobody chose them as names, so 0, 1, 2, ... would be mere positions */
    const char *column; /* the heading that --id gave, or NULL */
    NumberedNames held; /* numbered by the file's rows, from 0 */
} RowNames;

/* The --targets and --target-file that data was read with; NULL where there was none. */
typedef struct {
    const char *list, *file;
} TargetOrigin;

typedef struct {
    Pool pool;
    Shard x;
    double *y; /* [shard_rows(&x)] of this rank's block; NULL if a file to predict has no targets */
    Targets targets; /* in place of y, if there are many */
    TargetOrigin target_origin;
    int64_t entries; /* on all ranks */
    Schema schema;
    LeftOut left_out;
    SideColumns sides;
    RowNames row_names;
    Absences absent;
    const uint8_t *allele_changes; /* by column of the training data; NULL if there are none */
} Dataset;

/* Takes a zeroed or half-built dataset. */
void dataset_release(Dataset *data);

/* Collective. A hash of shape, entries and targets that depends on neither the grid, the packing
 * nor the file format. On several row blocks it needs memory, so agree on failure afterwards. */
uint64_t dataset_fingerprint(Comm *comm, const Dataset *data);

/* Collective. The part of that which comes from many targets and their names. */
uint64_t many_targets_hash(Comm *comm, const Dataset *data);

/* Not collective. The part of that which comes from a block's targets. */
uint64_t targets_hash(Owners owners, int block, const double *y, int64_t count);

#endif
