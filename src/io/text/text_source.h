/* A text file dealt to the ranks in rounds. In each round every rank gets a block of whole lines,
 * possibly none; the blocks follow each other in the file in rank order. Ranks read a plain file
 * themselves. Anything else is decoded by the root, which alone opens it. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_SOURCE_H
#define LASSOTUNE_IO_TEXT_TEXT_SOURCE_H

#include "io/common/read_options.h"
#include "io/stream/text_stream.h"

/* It must not be moved while open. */
typedef struct {
    Comm *comm;
    const char *path;
    Pool pool;
    TextStream stream;
    bool is_hdf5; /* if so, there is nothing to read here */
    Span head;    /* the first lines, on every rank; the rounds start after them */
    bool by_range;
    int64_t file_bytes;  /* 0 unless the file is plain and longer than its head */
    int64_t position;    /* how far the rounds have come; exact only if by_range */
    double likely_bytes; /* of all the text; a guess unless the file is plain */
    int64_t block_bytes;
    int64_t *counts; /* [2 ranks] */
    char *received;
    /* A table's delimiter, if a reader sets it. Line breaks in quoted cells are then folded (see
     * csv_breaks.h). Once such a cell spans two ranks' ranges, the root deals out the rest. */
    char folds_between;
    char *joined;
} TextSource;

typedef struct {
    Span lines;
    const Error *fault; /* why the file cannot be read past these lines, or NULL */
    bool more;          /* if true on any rank, another round is due */
} TextBlock;

/* Collective. Close the source after a failure too. */
Status text_source_open(TextSource *source, Comm *comm, const char *path,
                        const ReadOptions *options);

/* Collective. A round in which the root alone gets `lines`, which end the head. */
void text_source_take_head(TextSource *source, Span lines, TextBlock *block);

/* Collective. The block is valid until the next call. */
Status text_source_next(TextSource *source, TextBlock *block);

void text_source_close(TextSource *source);

#endif
