/* CSR and CSC alike. A line is a row of the one, and a column of the other. */
#include <inttypes.h>
#include <math.h>

#include "io/anndata/matrix.h"

enum { RUN_ENTRIES = 1 << 17, OFFSETS = 1 << 12 };

typedef struct {
    const AnnMatrix *matrix;
    Intake *intake;
    int64_t lines, run;
    int64_t *offsets; /* [OFFSETS + 1] */
    int64_t *indices; /* these three [run] */
    double *values;
    Triplet *entries;
} CompressedWalk;

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* The offsets at which `count` lines begin, and that at which the last one ends. */
static Status read_offsets(const CompressedWalk *walk, int64_t line, int64_t count) {
    return array_read(&walk->matrix->indptr, H5T_NATIVE_INT64, line, count + 1, walk->offsets);
}

static Status check_offsets(const CompressedWalk *walk, int64_t first, int64_t end) {
    const AnnMatrix *matrix = walk->matrix;
    for (int64_t line = first; line < end; line += OFFSETS) {
        int64_t count = smaller(OFFSETS, end - line);
        const int64_t *offsets = walk->offsets;
        TRY(read_offsets(walk, line, count));
        if (line == 0 && offsets[0] != 0)
            return hdf5_refuse(matrix->file, "/X/indptr does not start at 0");
        for (int64_t k = 1; k <= count; k++)
            if (offsets[k] < offsets[k - 1])
                return hdf5_refuse(matrix->file, "/X/indptr falls at position %" PRId64, line + k);
        if (line + count == walk->lines && offsets[count] != matrix->entries)
            return hdf5_refuse(matrix->file,
                               "/X/indptr ends at %" PRId64 ", but /X/data has %" PRId64 " entries",
                               offsets[count], matrix->entries);
    }
    return STATUS_OK;
}

/* Moves *line on, to within OFFSETS of the line that holds this entry. */
static Status approach(const CompressedWalk *walk, int64_t entry, int64_t *line) {
    for (int64_t high = walk->lines; high - *line > OFFSETS;) {
        int64_t middle = (*line + high) / 2;
        TRY(read_offsets(walk, middle, 0));
        if (walk->offsets[0] <= entry)
            *line = middle;
        else
            high = middle;
    }
    return STATUS_OK;
}

static Status make_entry(const CompressedWalk *walk, int64_t line, int64_t k) {
    const AnnMatrix *matrix = walk->matrix;
    int64_t index = walk->indices[k];
    int64_t extent = matrix->by_row ? matrix->columns : matrix->rows;
    if (index < 0 || index >= extent)
        return hdf5_refuse(matrix->file,
                           "/X/indices holds %" PRId64 ", which is out of range for %" PRId64 " %s",
                           index, extent, matrix->by_row ? "columns" : "rows");
    Triplet *entry = &walk->entries[k];
    *entry = matrix->by_row ? (Triplet){line, index, walk->values[k]}
                            : (Triplet){index, line, walk->values[k]};
    return isfinite(entry->value) ? STATUS_OK
                                  : matrix_refuse_cell(matrix, entry->row, entry->column);
}

static Status read_run(const CompressedWalk *walk, int64_t first, int64_t count) {
    TRY(array_read(&walk->matrix->indices, H5T_NATIVE_INT64, first, count, walk->indices));
    TRY(array_read(&walk->matrix->values, H5T_NATIVE_DOUBLE, first, count, walk->values));
    int64_t line = 0;
    TRY(approach(walk, first, &line));
    for (int64_t k = 0; k < count; line += OFFSETS) {
        int64_t lines = smaller(OFFSETS, walk->lines - line);
        if (lines <= 0)
            return hdf5_refuse(walk->matrix->file, "/X/indptr changed while it was read");
        TRY(read_offsets(walk, line, lines));
        for (int64_t i = 0; i < lines; i++)
            for (; k < count && first + k < walk->offsets[i + 1]; k++)
                TRY(make_entry(walk, line + i, k));
    }
    return STATUS_OK;
}

Status matrix_add_compressed(const AnnMatrix *matrix, Intake *intake) {
    Comm *comm = intake->comm;
    CompressedWalk walk = {matrix, intake, .lines = matrix->by_row ? matrix->rows : matrix->columns,
                           .run = smaller(RUN_ENTRIES, matrix->entries / comm->size + 1)};
    walk.offsets = POOL_NEW(&intake->pool, int64_t, OFFSETS + 1);
    walk.indices = POOL_NEW(&intake->pool, int64_t, walk.run);
    walk.values = POOL_NEW(&intake->pool, double, walk.run);
    walk.entries = POOL_NEW(&intake->pool, Triplet, walk.run);
    if (comm->error->status == STATUS_OK)
        check_offsets(&walk, walk.lines * comm->rank / comm->size,
                      walk.lines * (comm->rank + 1) / comm->size);
    TRY(comm_agree(comm));
    for (int64_t start = 0; start < matrix->entries; start += walk.run * comm->size) {
        int64_t first = start + walk.run * comm->rank;
        int64_t count = smaller(walk.run, matrix->entries - first);
        if (count <= 0 || read_run(&walk, first, count) != STATUS_OK)
            count = 0;
        TRY(intake_add_entries(intake, walk.entries, count));
    }
    return STATUS_OK;
}
