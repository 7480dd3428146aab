/* A text dealt to the ranks in rounds, one part after another. In each round every rank gets a
 * block of whole lines, possibly none; the blocks follow each other in the part in rank order.
 * Ranks read a plain file themselves. Any other part is decoded by one rank, its dealer. The ranks
 * take turns at that, and each decodes its next part ahead, at the same time as the others. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_SOURCE_H
#define LASSOTUNE_IO_TEXT_TEXT_SOURCE_H

#include "io/common/read_options.h"
#include "io/stream/parts.h"
#include "io/stream/text_stream.h"

/* It must not be moved while open. */
typedef struct {
    Comm *comm;
    const char *path; /* for messages about the whole text */
    const ReadOptions *options;
    Pool pool;
    DataParts parts;
    int64_t part; /* the one being read */
    int dealer;
    TextStream *stream; /* this rank's view of that part: one of the next two */
    TextStream own, ahead;
    int64_t ahead_part; /* the one in `ahead`, or -1 */
    int64_t turns_end;  /* the ranks have opened the parts before this one */
    bool is_hdf5;       /* if so, there is nothing to read here */
    Span head;          /* the part's first lines, on every rank; its rounds start after them */
    /* The lines to tell the format by, which last as long as the source: the first head, and if
     * that is all of a short part, the first rows of the next parts. */
    Span preview;
    bool by_range;
    int64_t file_bytes;  /* 0 unless the part is plain and longer than its head */
    int64_t position;    /* how far the rounds have come; exact only if by_range */
    double likely_bytes; /* of all parts; a guess unless they are plain */
    int64_t block_bytes;
    int64_t *counts; /* [2 ranks] */
    char *received;
    /* A table's delimiter, if a reader sets it. Line breaks in quoted cells are then folded (see
     * csv_breaks.h). Once such a cell spans two ranks' ranges, the dealer deals out the rest. */
    char folds_between;
    char *joined;
} TextSource;

typedef struct {
    Span lines;
    const Error *fault; /* why the part cannot be read past these lines, or NULL */
    bool more;          /* if true on any rank, another round of this part is due */
} TextBlock;

/* Collective. `path` is as for parts_find. Empty parts at the start are passed over. Close the
 * source after a failure too. */
Status text_source_open(TextSource *source, Comm *comm, const char *path,
                        const ReadOptions *options);

/* Collective. A round in which the dealer alone gets `lines`, which end the head. */
void text_source_take_head(TextSource *source, Span lines, TextBlock *block);

/* Collective. The block is valid until the next call. */
Status text_source_next(TextSource *source, TextBlock *block);

static inline bool text_source_has_next_part(const TextSource *source) {
    return source->part + 1 < source->parts.count;
}

/* Collective. Goes on to the next part and its head, after so many lines in all. */
Status text_source_next_part(TextSource *source, int64_t lines_before);

/* For a lone rank that reads regular files: the share of their bytes that has been used. */
double text_source_share_used(const TextSource *source);

void text_source_close(TextSource *source);

#endif
