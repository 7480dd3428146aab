/* From entries and targets in any order, on any ranks, to a Dataset on the grid.
 *
 * Pieces are kept in about their packed size, and are given back as the shard is written. Single
 * entries wait in a list, at 16 bytes each. If they would pack well they become pieces, and
 * otherwise the list is sorted into the shard itself. Beside that, a rank needs buffers in
 * proportion to the batches. Rows that ascend inside each column,
 * round after round and rank after rank, save a sort.
 *
 * The functions that return a Status are collective. Each begins by agreeing on failure, so a rank
 * that has recorded one may go on to the next with an empty batch. */
#ifndef LASSOTUNE_DATA_BUILDER_BUILDER_H
#define LASSOTUNE_DATA_BUILDER_BUILDER_H

#include "data/builder/census.h"
#include "data/builder/triplet.h"
#include "data/dataset.h"

typedef struct Builder Builder;

/* `name` is for messages, and must outlive the builder. On failure *builder is NULL. */
Status builder_create(Comm *comm, const char *name, Owners owners, Builder **builder);

/* Not collective. Takes NULL. */
void builder_destroy(Builder *builder);

/* Not collective. The shard will be plain, whatever packing would save. */
void builder_keep_plain(Builder *builder);

/* Not collective. Unless `census` is NULL, what is added is only counted there, and the shard will
 * be empty. An addition that fills the census returns STATUS_STOPPED, which suits only a lone rank.
 */
void builder_count_only(Builder *builder, Census *census);

/* Not collective. A promise, made first, of the shape, and that only pieces will come, in columns
 * that never fall. It saves a lone rank two copies. */
void builder_expect_order(Builder *builder, int64_t rows, int64_t columns);

/* Not collective. The same promise, where each piece is a whole column, and in each addition a
 * later rank has later columns. It saves those copies on any number of ranks. */
void builder_expect_whole_columns(Builder *builder, int64_t rows, int64_t columns);

/* Rows are those of the design, from 0 to INT32_MAX; columns are -1 or more. Zeros are dropped. */
Status builder_add_entries(Builder *builder, const Triplet *entries, int64_t count);

/* In place of builder_add_entries, for a parser that has done the checks: the indices serve as
 * columns, the values are finite and not 0, and the rows of each index ascend. */
Status builder_add_parsed(Builder *builder, const IndexedEntry *entries, int64_t count);

/* Not collective. With the next addition, about this share of all entries will have come. Knowing
 * that saves moving the list as it grows. */
void builder_note_progress(Builder *builder, double share);

/* Not collective. Parsed entries will stay as they come, so they may hold any value until the end.
 */
void builder_keep_listed(Builder *builder);

/* Not collective. After that promise and the last addition, and in place of builder_finish: takes
 * out this rank's next entries, at most `most`, in the order in which they came. Returns their
 * count. */
int64_t builder_take_back(Builder *builder, IndexedEntry *entries, int64_t most);

/* Much faster than single entries. Give a few megabytes at a time. */
Status builder_add_pieces(Builder *builder, const ColumnPiece *pieces, int64_t count);

/* The targets of the design's rows first_row..first_row+count-1. */
Status builder_add_targets(Builder *builder, int64_t first_row, const double *y, int64_t count);

/* Not collective. For a reader that learns its index base last: the finished shard's positions are
 * the columns given less `base`, and its owners.offset is greater by `base`. */
void builder_set_base(Builder *builder, int64_t base);

/* Replaces data->x, and sets data->entries, and data->y if any targets were given. A row
 * out of range, a repeated entry and a value or target that is not finite are bad input. */
Status builder_finish(Builder *builder, int64_t rows, int64_t columns, Dataset *data);

#endif
