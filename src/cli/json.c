#include "cli/json.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/spelling.h"

/* With U+FFFD for each byte that is not UTF-8. */
static json_t *json_safe_string(const char *text) {
    static const char REPLACEMENT[] = "\ufffd";
    char *valid = malloc(strlen(text) * strlen(REPLACEMENT) + 1);
    if (!valid)
        return NULL;
    char *end = valid;
    while (*text) {
        size_t length = (size_t)utf8_length(text);
        end = length ? mempcpy(end, text, length) : stpcpy(end, REPLACEMENT);
        text += length ? length : 1;
    }
    json_t *string = json_stringn(valid, (size_t)(end - valid));
    free(valid);
    return string;
}

static json_t *element_value(const lassotune_item *item, int64_t index) {
    if (item->type == LASSOTUNE_TEXT) {
        const char *text = ((const char *const *)item->data)[index];
        return text ? json_safe_string(text) : json_null();
    }
    if (item->type == LASSOTUNE_REAL) {
        double real = ((const double *)item->data)[index];
        return isfinite(real) ? json_real(real) : json_null();
    }
    int64_t integer = ((const int64_t *)item->data)[index];
    return item->type == LASSOTUNE_FLAG ? json_boolean(integer) : json_integer(integer);
}

/* Takes both references. NULL when either is NULL or memory runs out. */
static json_t *array_with(json_t *array, json_t *element) {
    if (json_array_append_new(array, element) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *vector_value(const lassotune_item *item, int64_t first, int64_t count) {
    json_t *array = json_array();
    for (int64_t i = 0; array && i < count; i++)
        array = array_with(array, element_value(item, first + i));
    return array;
}

static json_t *item_value(const lassotune_item *item) {
    if (item->dimensions == 0)
        return element_value(item, 0);
    if (item->dimensions == 1)
        return vector_value(item, 0, item->shape[0]);
    json_t *rows = json_array();
    for (int64_t i = 0; rows && i < item->shape[0]; i++)
        rows = array_with(rows, vector_value(item, i * item->shape[1], item->shape[1]));
    return rows;
}

/* Where an item stands in the object, or NULL when it is left to the result file. */
static const char *item_path(const char *key, const char *extra) {
    static const struct {
        const char *prefix, *dropped;
    } PLACES[] = {{"summary/", "summary/"},
                  {"model/coef/", "model/"},
                  {"model/intercept", "model/"},
                  {"profile/", ""}};
    for (size_t i = 0; i < sizeof PLACES / sizeof *PLACES; i++)
        if (strncmp(key, PLACES[i].prefix, strlen(PLACES[i].prefix)) == 0)
            return key + strlen(PLACES[i].dropped);
    return extra && strcmp(key, extra) == 0 ? key : NULL;
}

/* Nests at each slash. Takes the reference to `value`. */
static bool object_put(json_t *object, const char *path, json_t *value) {
    json_t *safe_path = json_safe_string(path);
    char *names = safe_path ? strdup(json_string_value(safe_path)) : NULL;
    char *name = names;
    for (char *slash = NULL; name && (slash = strchr(name, '/')); name = slash + 1) {
        *slash = '\0';
        if (!json_is_object(json_object_get(object, name)))
            (void)json_object_set_new(object, name, json_object());
        object = json_object_get(object, name);
    }
    bool done = json_object_set_new(object, name, value) == 0;
    free(names);
    json_decref(safe_path);
    return done;
}

/* `opening` stands for the object's first brace. */
static int print_object(const Console *console, const lassotune_result *result, const char *extra,
                        const char *opening) {
    if (!console->out)
        return STATUS_OK;
    json_t *object = json_object();
    bool whole = object != NULL;
    lassotune_item item;
    for (int i = 0; whole && lassotune_result_item(result, i, &item); i++) {
        const char *path = item_path(item.key, extra);
        whole = !path || object_put(object, path, item_value(&item));
    }
    char *text = whole ? json_dumps(object, JSON_REAL_PRECISION(17)) : NULL;
    json_decref(object);
    if (!text)
        return console_fail(console, STATUS_FAILURE, "out of memory");
    (void)fprintf(console->out, "%s%s\n", opening, text + 1);
    free(text);
    return STATUS_OK;
}

int json_print_result(const Console *console, const lassotune_result *result, const char *extra) {
    return print_object(console, result, extra, "{");
}

/* Takes the reference to `prediction`. A tab stands between a family and a person. */
static json_t *named_value(const char *name, json_t *prediction) {
    json_t *safe = json_safe_string(name);
    const char *text = json_string_value(safe);
    const char *tab = text ? strchr(text, '\t') : NULL;
    json_t *object = tab ? json_pack("{ss%ssso}", "fid", text, (size_t)(tab - text), "iid", tab + 1,
                                     "prediction", prediction)
                         : json_pack("{ssso}", "id", text, "prediction", prediction);
    json_decref(safe);
    return object;
}

/* Takes the reference to `rows`, as the next does. */
static json_t *with_names(json_t *rows, const char *const *names) {
    json_t *array = rows ? json_array() : NULL;
    for (size_t i = 0; array && i < json_array_size(rows); i++)
        array = array_with(array, named_value(names[i], json_incref(json_array_get(rows, i))));
    json_decref(rows);
    return array;
}

static bool stream_elements(const Console *console, int64_t first, const char *const *names,
                            json_t *rows) {
    json_t *array = names ? with_names(rows, names) : rows;
    char *text = array ? json_dumps(array, JSON_REAL_PRECISION(17)) : NULL;
    json_decref(array);
    if (!text)
        return false;
    (void)fprintf(console->out, "%s%.*s", first == 0 ? "{\"predictions\": [" : ", ",
                  (int)strlen(text) - 2, text + 1);
    free(text);
    return true;
}

bool json_stream_rows(const Console *console, int64_t first, const char *const *names,
                      const lassotune_item *rows) {
    return stream_elements(console, first, names, item_value(rows));
}

static json_t *top_value(const double *pairs, int64_t count, const lassotune_item *labels,
                         PairsShown shown) {
    if (shown == SHOW_FIRST_LABEL)
        return element_value(labels, (int64_t)pairs[0]);
    json_t *array = json_array();
    for (int64_t k = 0; array && k < count && pairs[k] >= 0; k += 2) {
        json_t *label = element_value(labels, (int64_t)pairs[k]);
        array = array_with(array, shown == SHOW_LABELS ? label
                                                       : json_pack("{sosf}", "label", label,
                                                                   "chance", pairs[k + 1]));
    }
    return array;
}

bool json_stream_top(const Console *console, int64_t first, const char *const *names,
                     const lassotune_item *rows, const lassotune_item *labels, PairsShown shown) {
    json_t *array = json_array();
    for (int64_t i = 0; array && i < rows->shape[0]; i++) {
        const double *pairs = (const double *)rows->data + i * rows->shape[1];
        array = array_with(array, top_value(pairs, rows->shape[1], labels, shown));
    }
    return stream_elements(console, first, names, array);
}

int json_end_stream(const Console *console, const lassotune_result *result) {
    return print_object(console, result, NULL, "], ");
}
