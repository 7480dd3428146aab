/* The targets in --target-file: numbers or words, some of them missing, perhaps below a header. */
#ifndef LASSOTUNE_IO_MATRIX_TARGET_FILE_H
#define LASSOTUNE_IO_MATRIX_TARGET_FILE_H

#include "io/matrix/targets.h"
#include "io/side/side_values.h"

typedef struct {
    bool is_plink;    /* so -9 is missing */
    bool are_words;   /* even if they look like numbers */
    const char *turn; /* advice for a file with one value for each of the `columns` */
    int64_t columns;
} TargetRules;

/* Start one with target_file_start. It must not be moved. */
typedef struct {
    TargetSource source;
    const Comm *comm;
    const char *path;
    int64_t rows;
    TargetRules rules;
    SideValues values;
    int64_t headings;
    int64_t numbers, words, like_first; /* among the values so far */
    bool holds_words;
    char mark; /* the decimal mark, once one has been seen */
} TargetFile;

/* The file is opened by the first fetch. */
void target_file_start(TargetFile *file, const Comm *comm, const char *path, int64_t rows,
                       TargetRules rules);
void target_file_close(TargetFile *file);

#endif
