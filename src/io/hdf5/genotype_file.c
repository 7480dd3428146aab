#include "io/hdf5/genotype_file.h"

#include <math.h>
#include <string.h>

#include "io/hdf5/array.h"
#include "io/hdf5/items.h"
#include "io/hdf5/signature.h"
#include "kernel/calls.h"

struct GenotypeFile {
    Meter meter;
    Comm alone;
    Hdf5File file;
    int64_t shape[2];
    Array calls;
};

static bool holds_genotypes_and(const char *path, const char *link) {
    if (!hdf5_file_detect(path))
        return false;
    Error fault = {0};
    Comm alone = comm_alone(&fault, &(Meter){0});
    Hdf5File file;
    char encoding[HDF5_WORD_SIZE];
    bool found = hdf5_open(&file, &alone, path) == STATUS_OK && hdf5_has(&file, link) &&
                 hdf5_get_word(&file, "/X", "encoding-type", encoding) &&
                 strcmp(encoding, GENOTYPE_ENCODING) == 0;
    hdf5_close(&file, false);
    return found;
}

bool genotype_file_detect(const char *path) {
    return holds_genotypes_and(path, "X");
}

bool genotype_file_has_targets(const char *path) {
    return holds_genotypes_and(path, "Y");
}

static Status open_calls(GenotypeFile *opened, const char *path) {
    Hdf5File *file = &opened->file;
    const int64_t *shape = opened->shape;
    TRY(hdf5_open(file, &opened->alone, path));
    if (!hdf5_get_integers(file, "/X", "shape", opened->shape, 2))
        return hdf5_refuse(file, "/X lacks the attribute shape");
    TRY(hdf5_check_shape(file, shape));
    if ((double)shape[0] * (double)shape[1] > 0x1p60)
        return hdf5_refuse(file, "/X has more genotypes than any file can hold");
    TRY(array_open_vector(&opened->calls, file, GENOTYPE_CALLS, true,
                          calls_bytes(shape[0]) * shape[1]));
    if (H5Tget_size(opened->calls.type) != 1 || H5Tget_sign(opened->calls.type) != H5T_SGN_NONE)
        return hdf5_refuse(file, GENOTYPE_CALLS " must hold uint8");
    return STATUS_OK;
}

GenotypeFile *genotype_file_open(Pool *pool, const char *path) {
    GenotypeFile *file = POOL_NEW(pool, GenotypeFile, 1);
    if (file) {
        file->alone = comm_alone(pool->error, &file->meter);
        open_calls(file, path);
    }
    return file;
}

/* Whole chunks are read the quick way, so what lies before the first of them goes apart. */
Status genotype_file_read(GenotypeFile *file, int64_t first, int64_t count, uint8_t *bytes) {
    int64_t offset = first * calls_bytes(file->shape[0]);
    int64_t length = count * calls_bytes(file->shape[0]);
    int64_t head = (CHUNK_LENGTH - offset % CHUNK_LENGTH) % CHUNK_LENGTH;
    head = head < length ? head : length;
    TRY(array_read(&file->calls, H5T_NATIVE_UINT8, offset, head, bytes));
    return array_read(&file->calls, H5T_NATIVE_UINT8, offset + head, length - head, bytes + head);
}

void genotype_file_close(GenotypeFile *file) {
    if (!file)
        return;
    array_close(&file->calls);
    hdf5_close(&file->file, false);
}

/* ---- All but the calls ---- */

/* NULL after a failure. */
static const void *read_by_row(GenotypeFile *opened, Record *record, const char *key,
                               ItemType type) {
    int64_t count = 0;
    if (item_read(&opened->file, key, record) != STATUS_OK)
        return NULL;
    const void *elements = record_array(record, key, type, &count);
    if (elements && count == opened->shape[0])
        return elements;
    hdf5_refuse(&opened->file, "/%s must hold %s for each row", key,
                type == ITEM_TEXT ? "a text" : "a float");
    return NULL;
}

static Status check_targets(const Hdf5File *file, const GenotypeOutline *outline) {
    const Schema *schema = &outline->schema;
    for (int64_t i = 0; outline->y && i < outline->rows; i++) {
        double y = outline->y[i];
        if (!isfinite(y))
            return hdf5_refuse(file, "/y[%lld] is not a finite number", (long long)i);
        if (schema->labels && (y < 0 || y >= (double)schema->label_count || y != floor(y)))
            return hdf5_refuse(file, "/y[%lld] is not a position in /schema/labels", (long long)i);
    }
    return STATUS_OK;
}

static Status read_outline(GenotypeFile *opened, Record *record, GenotypeOutline *outline) {
    Hdf5File *file = &opened->file;
    Schema *schema = &outline->schema;
    outline->rows = opened->shape[0];
    outline->families = read_by_row(opened, record, GENOTYPE_FAMILIES, ITEM_TEXT);
    outline->people = read_by_row(opened, record, GENOTYPE_PEOPLE, ITEM_TEXT);
    outline->y = hdf5_has(file, "y") ? read_by_row(opened, record, "y", ITEM_REAL) : NULL;
    TRY(items_read(file, "schema/", record));
    Error fault = {0};
    if (schema_load(record, &fault, schema) != STATUS_OK)
        return hdf5_refuse(file, "%s", fault.message);
    if (schema->columns != opened->shape[1] || !schema->names || !schema->variants)
        return hdf5_refuse(file, "/schema must have a name and a variant for each column of /X");
    return check_targets(file, outline);
}

Status genotype_file_outline(Pool *pool, const char *path, GenotypeOutline *outline) {
    Record record = {.pool.error = pool->error};
    GenotypeFile *file = genotype_file_open(pool, path);
    if (file && pool->error->status == STATUS_OK)
        read_outline(file, &record, outline);
    genotype_file_close(file);
    pool_adopt(pool, &record.pool);
    return pool->error->status;
}
