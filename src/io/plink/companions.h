/* The text files beside a PLINK .bed: a line for each sample in .fam, and for each variant in .bim.
 * Both are read by one process, and failures go to the pool's error. */
#ifndef LASSOTUNE_IO_PLINK_COMPANIONS_H
#define LASSOTUNE_IO_PLINK_COMPANIONS_H

#include "io/matrix/intake.h"
#include "io/matrix/names.h"
#include "io/stream/text_stream.h"

/* It must not be moved while open. */
typedef struct {
    const char *path;
    Error *error;
    TextStream stream;
    Span lines;
    int64_t line;
} Companion;

/* The path of the .bed with another ending, in `pool`. */
const char *companion_path(Pool *pool, const char *bed, const char *ending);

/* The number of samples or variants. */
Status companion_count(const char *path, Error *error, int64_t *count);

/* The FID and IID of a .fam. Close `file.stream` with text_stream_close. */
typedef struct {
    NameSource source;
    Companion file;
} SampleNames;

void sample_names_start(SampleNames *names, const char *path, Error *error);

/* The phenotypes of a .fam's samples but those that are gone, in `pool`. A missing one is NaN. */
double *phenotypes_read(const char *path, int64_t samples, LeftOut gone, Pool *pool);

/* Names each variant of a .bim ID_ALLELE, by its first allele, and lists Schema.variants. The
 * lists grow to `total`. */
Status variants_read(const char *path, int64_t total, NameList *names, NameList *variants);

#endif
