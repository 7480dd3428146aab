/* Columns of a table that serve as many targets, whichever file they stand in. */
#ifndef LASSOTUNE_IO_TABLE_TARGET_CELLS_H
#define LASSOTUNE_IO_TABLE_TARGET_CELLS_H

#include "data/builder/target_list.h"
#include "io/common/read_options.h"
#include "io/lexical/words.h"

/* Not collective. The names that --targets lists, in the pool of `asked`; none for "all". */
Status target_names_asked(const char *list, Words *asked);

/* Whether it is a usual heading of a column that names the rows. */
bool is_heading_of_ids(Span heading);

/* Start one as `{.list.pool.error = error, .pool.error = error}`; it must not be moved. */
typedef struct {
    TargetList list;
    Pool pool;
    const char *name; /* of the file */
    const ReadOptions *options;
    int64_t *target_of; /* by field; -1 for one that is no target */
    struct TargetColumn *columns;
    int64_t count;
    struct TargetWord *words; /* those met on this rank */
    int64_t word_count;
} TargetCells;

/* Not collective, but all ranks must give the same. Chooses the targets among `fields`, of which
 * those with a NULL heading are not to be had. Without `has_header`, the headings are positions. */
Status target_cells_open(TargetCells *cells, const char *name, const ReadOptions *options,
                         const char *const *headings, int64_t fields, bool has_header);

/* Not collective. A cell of a chosen field, in a row of the design. A hole is NaN. A lack of memory
 * is recorded. */
void target_cells_add_number(TargetCells *cells, int64_t row, int64_t field, double value);
void target_cells_add_word(TargetCells *cells, int64_t row, int64_t field, Span word);

/* Collective. Sets data->targets, and names them in the schema. */
Status target_cells_finish(TargetCells *cells, Comm *comm, Dataset *data);

void target_cells_close(TargetCells *cells);

#endif
