#include "service/spool.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MARKER "lassotune-spool-1"

enum { LONGEST_INNER_PATH = 128 };

Path spool_path(const Spool *spool, const char *format, ...) {
    Path path = spool->root;
    size_t length = strlen(path.text);
    path.text[length++] = '/';
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(path.text + length, sizeof path.text - length, format, arguments);
    va_end(arguments);
    return path;
}

Path spool_request_path(const Spool *spool, int64_t id, const char *name) {
    return spool_path(spool, "requests/%" PRId64 "/%s", id, name);
}

static Path queue_path(const Spool *spool, int64_t id) {
    return spool_path(spool, "queue/%" PRId64, id);
}

static bool folder_is_empty(const char *folder) {
    DIR *entries = opendir(folder);
    if (!entries)
        return false;
    const struct dirent *entry = readdir(entries);
    while (entry && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0))
        entry = readdir(entries);
    bool empty = !entry;
    closedir(entries);
    return empty;
}

/* Whoever can write a request can read and write files as the server's user. */
static Status spool_make_private(const Spool *spool, const char *folder, bool create) {
    struct stat about;
    if (stat(folder, &about) != 0 || !S_ISDIR(about.st_mode))
        return error_set(spool->error, STATUS_BAD_INPUT, "the spool %s is not a folder", folder);
    if (about.st_uid != geteuid())
        return error_set(spool->error, STATUS_BAD_INPUT, "the spool %s belongs to another user",
                         folder);
    /* The marker comes before all other content, so that many may create the spool at once. */
    if (create && folder_is_empty(folder)) {
        if (chmod(folder, S_IRWXU) != 0)
            return shared_file_error(spool->error, "set the mode of", spool->root);
        TRY(shared_file_touch(spool->error, spool_path(spool, MARKER)));
    }
    if (!shared_file_exists(spool_path(spool, MARKER)))
        return error_set(spool->error, STATUS_BAD_INPUT, "%s is not a spool%s", folder,
                         create ? " and holds other files: name a new or empty folder" : "");
    if (stat(folder, &about) != 0 || (about.st_mode & (S_IRWXG | S_IRWXO)))
        return error_set(spool->error, STATUS_BAD_INPUT,
                         "the spool %s is open to other users: close it with chmod 700", folder);
    return STATUS_OK;
}

Status spool_open(Spool *spool, Error *error, const char *folder, bool create) {
    *spool = (Spool){.error = error};
    if (create && mkdir(folder, S_IRWXU) != 0 && errno != EEXIST)
        return error_set(error, STATUS_BAD_INPUT, "cannot create the spool %s: %s", folder,
                         strerror(errno));
    if (!realpath(folder, spool->root.text))
        return error_set(error, STATUS_BAD_INPUT, "no spool at %s: %s", folder, strerror(errno));
    if (strlen(spool->root.text) + LONGEST_INNER_PATH > PATH_MAX)
        return error_set(error, STATUS_BAD_INPUT, "the spool's path is too long");
    TRY(spool_make_private(spool, folder, create));
    const char *const parts[] = {"requests", "queue", "servers"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        Path part = spool_path(spool, "%s", parts[i]);
        if (mkdir(part.text, S_IRWXU) != 0 && errno != EEXIST)
            return shared_file_error(error, "create", part);
    }
    return STATUS_OK;
}

static json_t *request_to_json(const SpoolRequest *request) {
    json_t *words = json_array();
    for (int i = 0; i < request->count; i++) {
        if (json_array_append_new(words, bytes_to_json(request->words[i])) != 0) {
            json_decref(words);
            return NULL;
        }
    }
    return json_pack("{s:o, s:o}", "folder", bytes_to_json(request->folder), "arguments", words);
}

static Status spool_take_id(const Spool *spool, int64_t *id) {
    Path hint_path = spool_path(spool, "last-id");
    json_t *hint = shared_file_read(hint_path);
    int64_t last = integer_from_json(hint, "id");
    json_decref(hint);
    for (*id = last > 0 && last < INT32_MAX ? last + 1 : 1;; ++*id) {
        Path folder = spool_request_path(spool, *id, "");
        if (mkdir(folder.text, S_IRWXU) == 0)
            return shared_file_replace(spool->error, hint_path,
                                       json_pack("{s:I}", "id", (json_int_t)*id));
        if (errno != EEXIST)
            return shared_file_error(spool->error, "create", folder);
    }
}

Status spool_submit(const Spool *spool, const SpoolRequest *request, int64_t *id) {
    TRY(spool_take_id(spool, id));
    Path file = spool_request_path(spool, *id, "request.json");
    Status status = shared_file_publish(spool->error, file, request_to_json(request), NULL);
    if (status == STATUS_OK)
        status = shared_file_touch(spool->error, queue_path(spool, *id));
    if (status != STATUS_OK)
        unlink(file.text);
    return status;
}

bool spool_request_read(const Spool *spool, Pool *pool, int64_t id, SpoolRequest *request) {
    json_t *content = shared_file_read(spool_request_path(spool, id, "request.json"));
    const json_t *words = json_object_get(content, "arguments");
    *request = (SpoolRequest){.folder = bytes_from_json(pool, json_object_get(content, "folder")),
                              .count = (int)json_array_size(words)};
    request->words = POOL_NEW(pool, const char *, request->count);
    bool whole = request->folder && request->words && request->count > 0;
    for (int i = 0; whole && i < request->count; i++) {
        request->words[i] = bytes_from_json(pool, json_array_get(words, (size_t)i));
        whole = request->words[i] != NULL;
    }
    json_decref(content);
    return whole;
}

bool spool_is_pending(const Spool *spool, int64_t id) {
    bool removed =
        !shared_file_exists(spool_path(spool, "requests/%" PRId64, id)) && errno == ENOENT;
    return !removed && !spool_outcome(spool, id, NULL);
}

Status spool_next(const Spool *spool, int64_t *id) {
    Pool pool = {.error = spool->error};
    Numbers queue;
    Status status = shared_folder_list(&pool, spool_path(spool, "queue"), &queue);
    *id = 0;
    for (int64_t i = 0; i < queue.count && *id == 0; i++) {
        if (spool_is_pending(spool, queue.items[i]))
            *id = queue.items[i];
        else
            unlink(queue_path(spool, queue.items[i]).text);
    }
    pool_release(&pool);
    return status;
}

Status spool_finish(const Spool *spool, int64_t id, RequestOutcome outcome, bool *won) {
    json_t *content =
        json_pack("{s:i, s:b}", "exit_status", outcome.exit_status, "cancelled", outcome.cancelled);
    TRY(shared_file_publish(spool->error, spool_request_path(spool, id, "outcome.json"), content,
                            won));
    unlink(queue_path(spool, id).text);
    return STATUS_OK;
}

bool spool_outcome(const Spool *spool, int64_t id, RequestOutcome *outcome) {
    Path path = spool_request_path(spool, id, "outcome.json");
    if (!shared_file_exists(path))
        return false;
    if (outcome) {
        json_t *content = shared_file_read(path);
        int status = STATUS_FAILURE; /* stands if the file is damaged */
        int cancelled = 0;
        json_unpack(content, "{s:i, s:b}", "exit_status", &status, "cancelled", &cancelled);
        *outcome = (RequestOutcome){.exit_status = status, .cancelled = cancelled};
        json_decref(content);
    }
    return true;
}

/* Tells one version of a file from another; it is never compared with a clock. */
static json_int_t file_stamp(const char *path) {
    struct stat about;
    if (!path || stat(path, &about) != 0)
        return 0;
    uint64_t changed = (uint64_t)about.st_mtim.tv_sec << 30 | (uint64_t)about.st_mtim.tv_nsec;
    return (json_int_t)((changed ^ about.st_ino) & INT64_MAX);
}

Status spool_attempt(const Spool *spool, int64_t id, const char *checkpoint, History *history) {
    json_int_t stamp = file_stamp(checkpoint);
    Path path = spool_request_path(spool, id, "attempts.json");
    json_t *earlier = shared_file_read(path);
    bool advanced = earlier && integer_from_json(earlier, "checkpoint") != stamp;
    history->saved = advanced || json_is_true(json_object_get(earlier, "saved"));
    history->deaths = advanced ? 0 : integer_from_json(earlier, "deaths");
    json_decref(earlier);
    return shared_file_replace(spool->error, path,
                               json_pack("{s:I, s:I, s:b}", "deaths",
                                         (json_int_t)history->deaths + 1, "checkpoint", stamp,
                                         "saved", history->saved));
}

Status spool_attempt_withdraw(const Spool *spool, int64_t id) {
    Path path = spool_request_path(spool, id, "attempts.json");
    json_t *attempts = shared_file_read(path);
    if (!attempts)
        return STATUS_OK;
    json_object_del(attempts, "deaths");
    return shared_file_replace(spool->error, path, attempts);
}
