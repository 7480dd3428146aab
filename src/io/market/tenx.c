#include "io/market/tenx.h"

#include <dirent.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "io/common/companion_names.h"
#include "io/matrix/names.h"
#include "io/stream/text_stream.h"
#include "io/table/csv_cells.h"

enum { BLOCK_BYTES = 1 << 16 };

/* It must not be moved while open. */
typedef struct {
    NameSource source;
    const char *path;
    TextStream stream;
    Span lines;
} NameFile;

const char *tenx_matrix_in(const char *folder, Pool *pool) {
    const char *found = NULL;
    int count = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (entry->d_name[0] != '.' && tenx_prefix_length(entry->d_name) >= 0 && count++ == 0)
            found = pool_format(pool, "%s/%s", folder, entry->d_name);
    if (listing)
        closedir(listing);
    return count == 1 ? found : NULL;
}

/* NULL if there is none. */
static const char *find_beside(const char *matrix, const char *name, Pool *pool) {
    for (const char *const *ending = (const char *const[]){"", ".gz", NULL}; *ending; ending++) {
        const char *path =
            pool_format(pool, "%.*s%s%s", tenx_prefix_length(matrix), matrix, name, *ending);
        if (path && access(path, F_OK) == 0)
            return path;
    }
    return NULL;
}

static void name_file_open(NameFile *file, const char *path) {
    file->path = path;
    file->lines = span_of("");
    text_stream_open(&file->stream, path, NULL, 0);
}

/* Gives the line's second cell if `second` and it has one, else its first. */
static bool next_name(NameFile *file, bool second, Span *name) {
    Span line = span_of("");
    while (span_length(span_trim(line)) == 0) {
        if (span_length(file->lines) == 0)
            file->lines = text_stream_next(&file->stream, BLOCK_BYTES);
        if (span_length(file->lines) == 0)
            return false;
        line = span_take_line(&file->lines);
    }
    Cell cell;
    cell_take(&line, '\t', &cell);
    if (second)
        cell_take(&line, '\t', &cell);
    *name = cell.text;
    return true;
}

/* Collective. Opens the file on the root, if it has so many lines. */
static bool open_if_fit(const Intake *intake, NameFile *file, const char *path, int64_t count) {
    Comm *comm = intake->comm;
    int64_t lines = 0;
    if (path) {
        name_file_open(file, path);
        for (Span name; next_name(file, false, &name);)
            lines++;
        if (file->stream.fault.status != STATUS_OK)
            fault_report(comm->error, path, 0, &file->stream.fault);
        else if (lines != count)
            comm_warn(comm,
                      "%s has %" PRId64 " lines and %s needs %" PRId64 ", so it gives no names",
                      path, lines, intake->name, count);
        text_stream_close(&file->stream);
    }
    if (lines == count)
        name_file_open(file, path);
    return comm_total_integer(comm, COMM_MAX, lines == count);
}

static Status refuse_early_end(NameFile *file, Error *error) {
    error_set(&file->stream.fault, STATUS_BAD_INPUT, "the file changed while it was read");
    return fault_report(error, file->path, 0, &file->stream.fault);
}

static Status fetch_barcodes(NameSource *source, int64_t first, int64_t count, Pool *pool,
                             NumberedNames *names) {
    for (int64_t k = 0; k < count; k++) {
        Span name;
        if (!next_name((NameFile *)source, false, &name))
            return refuse_early_end((NameFile *)source, pool->error);
        names_add(names, pool, first + k, (Span){NULL, NULL}, name);
    }
    return pool->error->status;
}

/* Collective. A column is named by its gene's symbol, as in the AnnData files made from these. */
static Status take_features(Intake *intake, NameFile *file) {
    NameList names = {.pool = &intake->data->pool};
    Span name;
    for (int64_t j = 0; intake->comm->rank == COMM_ROOT && j < intake->columns; j++) {
        if (next_name(file, true, &name))
            name_list_add(&names, name);
        else
            refuse_early_end(file, intake->comm->error);
    }
    return name_list_share(&names, intake->comm, &intake->data->schema.names);
}

Status tenx_take_names(Intake *intake, const char *matrix) {
    const char *barcodes = NULL;
    const char *features = NULL;
    if (intake->comm->rank == COMM_ROOT && tenx_prefix_length(matrix) >= 0) {
        barcodes = find_beside(matrix, TENX_BARCODES, &intake->pool);
        features = find_beside(matrix, TENX_FEATURES, &intake->pool);
        features = features ? features : find_beside(matrix, TENX_GENES, &intake->pool);
    }
    NameFile file = {.source = {fetch_barcodes}};
    if (open_if_fit(intake, &file, barcodes, intake->rows)) {
        intake->data->row_names.parts = 1;
        intake_row_names(intake, &file.source);
    }
    text_stream_close(&file.stream);
    NameFile genes = {.lines = span_of("")};
    if (open_if_fit(intake, &genes, features, intake->columns))
        take_features(intake, &genes);
    text_stream_close(&genes.stream);
    return comm_agree(intake->comm);
}
