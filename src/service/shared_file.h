/* Small files that processes on several hosts share. Only operations that are atomic on NFS and
 * Lustre are used (mkdir, link, rename, exclusive creation), and no locks or notifications. */
#ifndef LASSOTUNE_SERVICE_SHARED_FILE_H
#define LASSOTUNE_SERVICE_SHARED_FILE_H

#include <jansson.h>
#include <limits.h>
#include <stdbool.h>

#include "base/pool.h"

typedef struct {
    char text[PATH_MAX];
} Path;

/* Records "cannot ACTION PATH: " and what errno says. */
Status shared_file_error(Error *error, const char *action, Path path);

/* Opens for reading, past what an NFS client remembers of the folder. Negative on failure. */
int shared_file_open(Path path);
bool shared_file_exists(Path path);

/* Makes an empty file unless there is one. */
Status shared_file_touch(Error *error, Path path);

/* NULL when the file is absent or is not JSON. */
json_t *shared_file_read(Path path);

/* Both writers show readers the whole of `content` or nothing. They take over the reference to it,
 * and treat NULL as a failed allocation. */

/* Not synced to disk: for what is written again soon, or can be lost. */
Status shared_file_replace(Error *error, Path path, json_t *content);

/* Of all who publish at one path, exactly one wins. `won` may be NULL. */
Status shared_file_publish(Error *error, Path path, json_t *content, bool *won);

typedef struct {
    int64_t *items;
    int64_t count;
} Numbers;

/* The positive number that all of `text` spells, or 0. */
int64_t number_from_name(const char *text);

/* The entries of `folder` that are named by a number, ascending. */
Status shared_folder_list(Pool *pool, Path folder, Numbers *numbers);

/* File names and arguments are bytes, and JSON strings are UTF-8: other bytes become an array of
 * numbers. bytes_from_json gives NULL for a value of neither form. */
json_t *bytes_to_json(const char *bytes);
char *bytes_from_json(Pool *pool, const json_t *value);

/* The integer at `key`, or 0. */
int64_t integer_from_json(const json_t *object, const char *key);

/* Between two looks at a file. A signal cuts it short. */
void nap(double seconds);

#endif
