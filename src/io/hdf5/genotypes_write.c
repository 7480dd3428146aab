#include "io/hdf5/genotypes_write.h"

#include <string.h>

#include "io/common/bed_codes.h"
#include "io/common/row_names.h"
#include "io/hdf5/genotype_file.h"
#include "io/hdf5/items.h"

Status genotype_writer_start(GenotypeWriter *writer, Hdf5File *file, Pool *pool, int64_t rows) {
    writer->rows = rows;
    vector_stream_start(&writer->stream, file, pool, GENOTYPE_CALLS, H5T_NATIVE_UINT8);
    return comm_agree(file->comm);
}

Status genotype_writer_append(GenotypeWriter *writer, const ColumnPiece *pieces, int64_t count) {
    Comm *comm = writer->stream.array.file->comm;
    Pool scratch = {.error = comm->error};
    int64_t width = calls_bytes(writer->rows);
    uint8_t *mine = pool_alloc_raw(&scratch, count, (size_t)width);
    for (int64_t k = 0; mine && k < count; k++)
        bed_encode(pieces[k].cells, mine + k * width);
    void *all = NULL;
    int64_t bytes = 0;
    if (comm_concatenate(comm, &scratch, mine, count * width, 1, &all, &bytes) == STATUS_OK)
        vector_stream_append(&writer->stream, all, bytes);
    pool_release(&scratch);
    return comm->error->status;
}

/* Every rank lists the two parts of all names, but for those of rows that were left out. */
static Status list_people(Comm *comm, const Dataset *data, Record *record) {
    int64_t file_rows = data->x.rows + data->left_out.count;
    const char **name_of = POOL_NEW(&record->pool, const char *, file_rows);
    const char **families =
        record_put_vector(record, GENOTYPE_FAMILIES, ITEM_TEXT, NULL, data->x.rows);
    const char **people = record_put_vector(record, GENOTYPE_PEOPLE, ITEM_TEXT, NULL, data->x.rows);
    NumberedNames names = {0};
    TRY(comm_concatenate(comm, &record->pool, data->row_names.held.bytes,
                         data->row_names.held.length, 1, (void **)&names.bytes, &names.length));
    int64_t *gone = NULL;
    int64_t gone_count = 0;
    TRY(comm_concatenate(comm, &record->pool, data->left_out.rows,
                         comm->rank == COMM_ROOT ? data->left_out.count : 0, sizeof *gone,
                         (void **)&gone, &gone_count));
    NumberedName name;
    for (int64_t at = 0; names_next(&names, &at, &name);)
        name_of[name.number] = name.text.begin;
    for (int64_t row = 0, passed = 0; row < file_rows; row++) {
        if (passed < gone_count && gone[passed] == row) {
            passed++;
            continue;
        }
        char *tab = strchr(name_of[row], '\t');
        *tab = '\0';
        families[row - passed] = name_of[row];
        people[row - passed] = tab + 1;
    }
    return STATUS_OK;
}

Status genotype_writer_finish(GenotypeWriter *writer, const Dataset *outline) {
    Hdf5File *file = writer->stream.array.file;
    TRY(vector_stream_finish(&writer->stream));
    int64_t shape[2] = {writer->rows, writer->stream.length / calls_bytes(writer->rows)};
    if (shape[1] != outline->schema.columns)
        return error_set(file->comm->error, STATUS_FAILURE,
                         "cannot write %s: the variants do not match their names", file->path);
    hdf5_put_word(file, "/X", "encoding-type", GENOTYPE_ENCODING);
    hdf5_put_integers(file, "/X", "shape", shape, 2);
    Record record = {.pool.error = file->comm->error};
    if (list_people(file->comm, outline, &record) == STATUS_OK)
        items_write(file, &record);
    record_release(&record);
    return comm_agree(file->comm);
}
