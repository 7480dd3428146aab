/* A table in the caller's memory, encoded by the code that encodes a CSV file. lassotune.h
 * describes the members, in lassotune_table and lassotune_column. */
#ifndef LASSOTUNE_IO_TABLE_FRAME_H
#define LASSOTUNE_IO_TABLE_FRAME_H

#include "io/common/read_options.h"

/* Both are in the order of their public twins. */
typedef enum { FRAME_NUMBERS, FRAME_WORDS, FRAME_CATEGORIES, FRAME_DATES, FRAME_OTHER } FrameKind;
typedef enum { FRAME_FLOAT64, FRAME_FLOAT32, FRAME_UINT8 } FrameCellType;

typedef struct {
    FrameKind kind;
    int64_t count;
    const int32_t *row_index;
    FrameCellType type;
    int64_t stride;
    const void *values;
    int64_t word_count;
    const char *const *words;
} FrameColumn;

typedef struct {
    const char *name;
    int64_t row_count, column_count;
    const char *const *headings;
    const FrameColumn *columns;
} TableFrame;

/* The design's rows, in the caller's arrays. If `column` is NULL, only their starts are wanted. */
typedef struct {
    int64_t *start;
    int32_t *column;
    double *value;
} EncodedRows;

/* Collective. Settles the encoding of a training table of `rows` rows, as a schema in `pool`. */
Status frame_survey(Comm *comm, const TableFrame *frame, int64_t rows, const ReadOptions *options,
                    Pool *pool, Schema *schema);

/* Collective. Encodes this rank's rows as options->trained says. */
Status frame_encode(Comm *comm, const TableFrame *frame, const ReadOptions *options,
                    EncodedRows rows);

/* Collective. Lists in data->absent the columns of options->trained that the frame lacks. */
Status frame_find_absent(Comm *comm, const TableFrame *frame, const ReadOptions *options,
                         Dataset *data);

#endif
