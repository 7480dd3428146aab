/* A libsvm or CSV file parsed by all ranks, in rounds. The caller takes each round's entries; the
 * reader keeps the targets and works out the schema. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_READER_H
#define LASSOTUNE_IO_TEXT_TEXT_READER_H

#include "io/libsvm/libsvm.h"
#include "io/table/csv.h"
#include "io/table/target_cells.h"
#include "io/text/text_rows.h"
#include "io/text/text_source.h"

/* Counts for a rank's block, or for the file so far. */
typedef struct {
    int64_t lines, rows, entries, end_index, left_out;
    bool has_index_zero, has_words, failed, more;
} Tally;

/* It must not be moved while open. */
typedef struct {
    TextSource source;
    const ReadOptions *options;
    Dataset *data;
    int base; /* the index of position 0, or INDEX_BASE_AUTO until the end */
    bool is_csv, has_targets;
    LibsvmLayout libsvm;
    CsvLayout csv;
    Span unread_head;
    bool part_ended;
    int64_t counted_part, rows_before_count; /* libsvm: where the latest line of counts stands */
    int64_t head_bytes;                      /* of the rows that it held */
    Batch batch;                             /* this rank's part of the latest round */
    Tally total;                             /* total.more tells whether another round is due */
    Tally *tallies;
    TextRows rows;
    TargetCells targets; /* if there are many; libsvm uses only the list */
} TextReader;

/* Collective. Opening takes two steps, and the first starts `data`. Close the reader after a
 * failure too. Between them, a caller may find HDF5 or another format in reader->source, and read
 * that itself. */
Status text_reader_peek(TextReader *reader, Comm *comm, const char *path,
                        const ReadOptions *options, Dataset *data);
Status text_reader_start(TextReader *reader);

/* Not collective. Whether a reader that has peeked would start on libsvm text. */
bool text_reader_sees_libsvm(const TextReader *reader);

/* Collective; for text_reader_next. Goes on to the next part, and past what stands above its rows.
 */
Status text_reader_enter_part(TextReader *reader);

/* Not collective. libsvm: whether the rows so far are as many as a line of counts has announced. */
Status text_reader_check_count(const TextReader *reader);

/* Collective. Fills reader->batch, with rows numbered as in the whole file. The first call settles
 * the grid, in data->x.owners. */
Status text_reader_next(TextReader *reader);

/* Collective. Sets reader->base, and all of the dataset but the shard's columns. If
 * reader->csv.recodes, the entries so far must go through csv_recode, and be counted anew. */
Status text_reader_finish(TextReader *reader);

void text_reader_close(TextReader *reader);

#endif
