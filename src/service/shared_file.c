#include "service/shared_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

Status shared_file_error(Error *error, const char *action, Path path) {
    return error_set(error, STATUS_FAILURE, "cannot %s %s: %s", action, path.text, strerror(errno));
}

/* An NFS client remembers for up to a minute that a name is absent, or which file it named. Opening
 * the folder makes it ask the server whether that still holds. */
int shared_file_open(Path path) {
    char *slash = strrchr(path.text, '/');
    if (!slash)
        return -1;
    *slash = '\0';
    int folder = open(path.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return -1;
    int file = openat(folder, slash + 1, O_RDONLY | O_CLOEXEC);
    close(folder);
    return file;
}

bool shared_file_exists(Path path) {
    int file = shared_file_open(path);
    if (file >= 0)
        close(file);
    return file >= 0;
}

Status shared_file_touch(Error *error, Path path) {
    int file = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0 || close(file) != 0)
        return shared_file_error(error, "create", path);
    return STATUS_OK;
}

json_t *shared_file_read(Path path) {
    int file = shared_file_open(path);
    if (file < 0)
        return NULL;
    FILE *stream = fdopen(file, "r");
    if (!stream) {
        close(file);
        return NULL;
    }
    json_t *content = json_loadf(stream, 0, NULL);
    (void)fclose(stream);
    return content;
}

static bool stream_write(int file, const json_t *content, bool durable) {
    FILE *stream = fdopen(file, "w");
    if (!stream) {
        close(file);
        return false;
    }
    bool written = json_dumpf(content, stream, 0) == 0 && fputc('\n', stream) != EOF &&
                   fflush(stream) == 0 && (!durable || fsync(file) == 0);
    return fclose(stream) == 0 && written;
}

/* Writes `content` under a name of its own beside `path`. */
static Status draft_write(Error *error, Path path, json_t *content, bool durable, Path *draft) {
    if (!content)
        return error_set(error, STATUS_FAILURE, "out of memory");
    int length = snprintf(draft->text, sizeof draft->text, "%s.XXXXXX", path.text);
    int file = length < PATH_MAX ? mkostemp(draft->text, O_CLOEXEC) : -1;
    Status status = STATUS_OK;
    if (file < 0 || !stream_write(file, content, durable)) {
        status = shared_file_error(error, "write", path);
        if (file >= 0)
            unlink(draft->text);
    }
    json_decref(content);
    return status;
}

Status shared_file_replace(Error *error, Path path, json_t *content) {
    Path draft = {0};
    TRY(draft_write(error, path, content, false, &draft));
    if (rename(draft.text, path.text) == 0)
        return STATUS_OK;
    Status status = shared_file_error(error, "replace", path);
    unlink(draft.text);
    return status;
}

Status shared_file_publish(Error *error, Path path, json_t *content, bool *won) {
    Path draft = {0};
    TRY(draft_write(error, path, content, true, &draft));
    bool linked = link(draft.text, path.text) == 0;
    Status status = linked || errno == EEXIST ? STATUS_OK : shared_file_error(error, "write", path);
    /* When NFS loses a reply, the repeated call fails although the first one made the link. */
    struct stat about;
    linked = linked || (stat(draft.text, &about) == 0 && about.st_nlink == 2);
    unlink(draft.text);
    if (won)
        *won = linked;
    return status;
}

int64_t number_from_name(const char *text) {
    enum { MOST_DIGITS = 18 };
    size_t digits = strspn(text, "0123456789");
    return text[digits] == '\0' && digits <= MOST_DIGITS ? strtoll(text, NULL, 10) : 0;
}

static int number_compare(const void *left, const void *right) {
    int64_t a = *(const int64_t *)left;
    int64_t b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

Status shared_folder_list(Pool *pool, Path folder, Numbers *numbers) {
    *numbers = (Numbers){0};
    DIR *entries = opendir(folder.text);
    if (!entries)
        return shared_file_error(pool->error, "list", folder);
    int64_t capacity = 0;
    for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
        int64_t number = number_from_name(entry->d_name);
        if (number == 0)
            continue;
        if (numbers->count == capacity) {
            capacity = 2 * capacity + 64;
            int64_t *grown = POOL_RESIZE(pool, numbers->items, int64_t, capacity);
            if (!grown)
                break;
            numbers->items = grown;
        }
        numbers->items[numbers->count++] = number;
    }
    closedir(entries);
    if (numbers->count > 1)
        qsort(numbers->items, (size_t)numbers->count, sizeof *numbers->items, number_compare);
    return pool->error->status;
}

json_t *bytes_to_json(const char *bytes) {
    json_t *value = json_string(bytes);
    if (value)
        return value;
    value = json_array();
    for (; *bytes; bytes++) {
        if (json_array_append_new(value, json_integer((unsigned char)*bytes)) != 0) {
            json_decref(value);
            return NULL;
        }
    }
    return value;
}

char *bytes_from_json(Pool *pool, const json_t *value) {
    if (json_is_string(value))
        return pool_format(pool, "%s", json_string_value(value));
    size_t count = json_array_size(value);
    char *bytes = count > 0 ? POOL_NEW(pool, char, (int64_t)count + 1) : NULL;
    for (size_t i = 0; bytes && i < count; i++) {
        json_int_t byte = json_integer_value(json_array_get(value, i));
        if (byte < 1 || byte > UCHAR_MAX)
            return NULL;
        bytes[i] = (char)byte;
    }
    return bytes;
}

int64_t integer_from_json(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

void nap(double seconds) {
    struct timespec length = {.tv_sec = (time_t)seconds};
    length.tv_nsec = (long)((seconds - (double)length.tv_sec) * 1e9);
    nanosleep(&length, NULL);
}
