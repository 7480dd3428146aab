#include "io/anndata/frame.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "io/lexical/unicode.h"

enum { LISTED_COLUMNS = 16, WIDEST_TEXT = 1 << 16, MOST_CATEGORIES = 1 << 27 };

static Status status_of(const Hdf5File *file) {
    return file->comm->error->status;
}

/* ---- Series ---- */

static bool is_open(const AnnSeries *series) {
    return series->array.id > 0;
}

static bool holds_text(const AnnSeries *series) {
    return H5Tget_class(series->type) == H5T_STRING;
}

/* `path` is NULL after a lack of memory. A negative `length` allows any. */
static Status series_open(AnnSeries *series, Hdf5File *file, const char *path, const char *field,
                          int64_t length) {
    TRY(status_of(file));
    Array *array = &series->array;
    TRY(array_open(array, file, path));
    series->field = field;
    series->type =
        field ? H5Tget_member_type(array->type, (unsigned)H5Tget_member_index(array->type, field))
              : H5Tcopy(array->type);
    H5T_class_t class = H5Tget_class(series->type);
    if (array->dimensions != 1 || H5Tget_size(series->type) > WIDEST_TEXT ||
        (class != H5T_INTEGER && class != H5T_FLOAT && class != H5T_ENUM && class != H5T_STRING))
        return hdf5_refuse(file, "%s is not a vector of numbers or of texts", path);
    if (length >= 0 && array->shape[0] != length)
        return hdf5_refuse(file, "%s has %" PRId64 " elements, but the shape of X needs %" PRId64,
                           path, array->shape[0], length);
    return STATUS_OK;
}

static Status series_read(const AnnSeries *series, hid_t type, int64_t first, int64_t count,
                          void *out) {
    if (!series->field)
        return array_read(&series->array, type, first, count, out);
    hid_t record = H5Tcreate(H5T_COMPOUND, H5Tget_size(type));
    H5Tinsert(record, series->field, 0, type);
    Status status = array_read(&series->array, record, first, count, out);
    hdf5_release(record);
    return status;
}

static Status series_texts(const AnnSeries *series, int64_t first, int64_t count, Pool *pool,
                           const char **texts) {
    size_t width = H5Tget_size(series->type);
    bool varies = H5Tis_variable_str(series->type) > 0;
    void *raw = pool_alloc(pool, count, width);
    if (raw)
        series_read(series, series->type, first, count, raw);
    for (int64_t i = 0; raw && i < count; i++) {
        char *text = varies ? ((char **)raw)[i] : (char *)raw + (size_t)i * width;
        size_t length = !text ? 0 : strnlen(text, varies ? WIDEST_TEXT : width);
        texts[i] = length > 0 ? utf8_copy(pool, (Span){text, text + length}) : "";
        if (varies)
            H5free_memory(text);
    }
    pool_free(pool, raw);
    return pool->error->status;
}

static void series_close(AnnSeries *series) {
    hdf5_release(series->type);
    array_close(&series->array);
}

/* ---- Tables ---- */

static bool is_group(const Hdf5File *file, const char *path) {
    hid_t object = H5Oopen(file->id, path, H5P_DEFAULT);
    bool group = H5Iget_type(object) == H5I_GROUP;
    hdf5_release(object);
    return group;
}

/* Negative unless the table is a dataset. */
static hid_t record_type(const Hdf5File *file, const char *frame) {
    hid_t dataset = H5Dopen2(file->id, frame, H5P_DEFAULT);
    hid_t type = H5Dget_type(dataset);
    hdf5_release(dataset);
    return type;
}

/* The name of the table's member k, in `pool`; NULL past the last. */
static const char *member_name(const Hdf5File *file, const char *frame, unsigned k, Pool *pool) {
    hid_t type = record_type(file, frame);
    if (type >= 0) {
        char *name = (int)k < H5Tget_nmembers(type) ? H5Tget_member_name(type, k) : NULL;
        const char *copy = name ? pool_format(pool, "%s", name) : NULL;
        H5free_memory(name);
        hdf5_release(type);
        return copy;
    }
    char name[ERROR_MESSAGE_SIZE];
    return H5Lget_name_by_idx(file->id, frame, H5_INDEX_NAME, H5_ITER_INC, k, name, sizeof name,
                              H5P_DEFAULT) < 0
               ? NULL
               : pool_format(pool, "%s", name);
}

static const char *index_name(Hdf5File *file, const char *frame, Pool *pool) {
    if (!is_group(file, frame))
        return member_name(file, frame, 0, pool);
    char name[HDF5_WORD_SIZE] = "_index";
    hdf5_get_word(file, frame, "_index", name);
    return pool_format(pool, "%s", name);
}

/* A group lists its members by name, so anndata notes their order in an attribute. */
static const char **ordered_columns(const Hdf5File *file, const char *frame, Pool *pool,
                                    int64_t *count) {
    hid_t attribute = H5Aopen_by_name(file->id, frame, "column-order", H5P_DEFAULT, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute);
    hid_t space = H5Aget_space(attribute);
    *count = H5Tis_variable_str(type) > 0 ? H5Sget_simple_extent_npoints(space) : 0;
    char **texts = *count > 0 ? POOL_NEW(pool, char *, *count) : NULL;
    if (texts && H5Aread(attribute, type, (void *)texts) < 0)
        texts = NULL;
    for (int64_t k = 0; texts && k < *count; k++) {
        char *text = texts[k];
        texts[k] = utf8_copy(pool, span_of(text ? text : ""));
        H5free_memory(text);
    }
    hdf5_release(space);
    hdf5_release(type);
    hdf5_release(attribute);
    return (const char **)texts;
}

const char **frame_columns(Hdf5File *file, const char *frame, Pool *pool, int64_t *count) {
    const char **names = ordered_columns(file, frame, pool, count);
    if (names)
        return names;
    *count = 0;
    const char *index = index_name(file, frame, pool);
    for (unsigned k = 0; index; k++) {
        const char *name = member_name(file, frame, k, pool);
        names = name ? POOL_RESIZE(pool, (void *)names, const char *, *count + 1) : names;
        if (!name || !names)
            break;
        if (strcmp(name, index) != 0 && strcmp(name, "__categories") != 0)
            names[(*count)++] = name;
    }
    return names;
}

const char *frame_list_columns(Hdf5File *file, const char *frame, Pool *pool) {
    int64_t count = 0;
    const char **names = frame_columns(file, frame, pool, &count);
    const char *list = pool->error->status == STATUS_OK ? "" : NULL;
    for (int64_t k = 0; list && k < count; k++) {
        if (k == LISTED_COLUMNS)
            return pool_format(pool, "%s and more", list);
        list = pool_format(pool, "%s%s%s", list, *list ? ", " : "", quote(span_of(names[k])).text);
    }
    return list && *list ? list : "no columns";
}

/* Unlike hdf5_has, this takes a path whose groups may be absent too. */
static bool exists(const Hdf5File *file, const char *path) {
    return path && H5Lexists(file->id, path, H5P_DEFAULT) > 0;
}

bool frame_has_column(Hdf5File *file, const char *frame, const char *name) {
    hid_t type = record_type(file, frame);
    hid_t group = H5Gopen2(file->id, frame, H5P_DEFAULT);
    bool found = type >= 0 ? H5Tget_member_index(type, name) >= 0
                           : *name != '/' && H5Lexists(group, name, H5P_DEFAULT) > 0;
    hdf5_release(group);
    hdf5_release(type);
    return found;
}

bool frame_has_index(Hdf5File *file, const char *frame, Pool *pool) {
    const char *name = index_name(file, frame, pool);
    return name && frame_has_column(file, frame, name);
}

/* ---- Columns ---- */

static const char *inside(AnnColumn *column, const char *group, const char *name) {
    return group ? pool_format(&column->pool, "%s/%s", group, name) : NULL;
}

static Status read_categories(AnnColumn *column, const char *path) {
    AnnSeries *categories = &column->categories;
    TRY(status_of(column->file));
    if (is_group(column->file, path))
        path = inside(column, path, "values");
    TRY(series_open(categories, column->file, path, NULL, -1));
    int64_t count = categories->array.shape[0];
    if (H5Tget_class(column->values.type) != H5T_INTEGER || count > MOST_CATEGORIES)
        return hdf5_refuse(column->file, "%s must have whole codes, of at most %d categories",
                           column->title, MOST_CATEGORIES);
    column->has_words = holds_text(categories);
    column->category_words = POOL_NEW(&column->pool, const char *, count);
    column->category_numbers = POOL_NEW(&column->pool, double, count);
    TRY(status_of(column->file));
    return column->has_words
               ? series_texts(categories, 0, count, &column->pool, column->category_words)
               : series_read(categories, H5T_NATIVE_DOUBLE, 0, count, column->category_numbers);
}

/* Sets *categories to their path, if the column may have any. */
static Status open_values(AnnColumn *column, const char *frame, const char *name, int64_t length,
                          const char **categories) {
    Hdf5File *file = column->file;
    const char *path = column->title;
    if (!is_group(file, frame)) {
        *categories = pool_format(&column->pool, "uns/%s_categories", name);
        return series_open(&column->values, file, frame, name, length);
    }
    if (!is_group(file, path)) {
        *categories = inside(column, inside(column, frame, "__categories"), name);
        return series_open(&column->values, file, path, NULL, length);
    }
    if (exists(file, inside(column, path, "codes"))) {
        TRY(series_open(&column->values, file, inside(column, path, "codes"), NULL, length));
        return read_categories(column, inside(column, path, "categories"));
    }
    TRY(series_open(&column->values, file, inside(column, path, "values"), NULL, length));
    return series_open(&column->mask, file, inside(column, path, "mask"), NULL, length);
}

Status frame_column_open(AnnColumn *column, Hdf5File *file, const char *frame, const char *name,
                         int64_t length) {
    *column = (AnnColumn){.pool = {.error = file->comm->error}, .file = file};
    name = name ? name : index_name(file, frame, &column->pool);
    if (!name)
        return hdf5_refuse(file, "%s is not a table", frame);
    column->title = inside(column, frame, name);
    TRY(status_of(file));
    const char *categories = NULL;
    TRY(open_values(column, frame, name, length, &categories));
    if (exists(file, categories))
        return read_categories(column, categories);
    column->has_words |= holds_text(&column->values);
    return STATUS_OK;
}

/* Gives each row's value, or code, with NaN for a missing one; for plain texts 0 or NaN. */
static Status read_codes(const AnnColumn *column, int64_t first, int64_t count, double *codes) {
    if (!holds_text(&column->values))
        TRY(series_read(&column->values, H5T_NATIVE_DOUBLE, first, count, codes));
    int64_t categories = column->categories.array.shape[0];
    for (int64_t i = 0; is_open(&column->categories) && i < count; i++) {
        if (codes[i] < -1 || codes[i] >= (double)categories)
            return hdf5_refuse(column->file,
                               "%s[%" PRId64 "] has the category code %.0f, but there are %" PRId64
                               " categories",
                               column->title, first + i, codes[i], categories);
        codes[i] = codes[i] < 0 ? (double)NAN : codes[i];
    }
    if (!is_open(&column->mask))
        return STATUS_OK;
    Pool pool = {.error = column->pool.error};
    int8_t *masked = POOL_NEW(&pool, int8_t, count);
    if (masked && series_read(&column->mask, H5T_NATIVE_INT8, first, count, masked) == STATUS_OK)
        for (int64_t i = 0; i < count; i++)
            codes[i] = masked[i] ? (double)NAN : codes[i];
    pool_release(&pool);
    return status_of(column->file);
}

Status frame_column_numbers(const AnnColumn *column, int64_t first, int64_t count,
                            double *numbers) {
    TRY(read_codes(column, first, count, numbers));
    for (int64_t i = 0; column->category_numbers && i < count; i++)
        if (!isnan(numbers[i]))
            numbers[i] = column->category_numbers[(int64_t)numbers[i]];
    return STATUS_OK;
}

Status frame_column_words(const AnnColumn *column, int64_t first, int64_t count, Pool *pool,
                          const char **words) {
    double *codes = POOL_NEW(pool, double, count);
    if (!codes)
        return STATUS_FAILURE;
    TRY(read_codes(column, first, count, codes));
    if (!column->category_words)
        TRY(series_texts(&column->values, first, count, pool, words));
    for (int64_t i = 0; i < count; i++)
        if (isnan(codes[i]))
            words[i] = NULL;
        else if (column->category_words)
            words[i] = column->category_words[(int64_t)codes[i]];
    pool_free(pool, codes);
    return STATUS_OK;
}

void frame_column_close(AnnColumn *column) {
    series_close(&column->values);
    series_close(&column->mask);
    series_close(&column->categories);
    pool_release(&column->pool);
}
