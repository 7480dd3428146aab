#include "io/hdf5/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/hdf5/signature.h"

/* Generous bounds on the metadata of one dataset, and on that of the file as a whole. */
enum { OBJECT_BYTES = 2 << 10, SPARE_BYTES = 32 << 10 };
enum { REASON_SIZE = 160, SAFE_PATH = 180, SMALLEST_USER_BLOCK = 512 };

bool hdf5_signature_matches(const void *bytes, int64_t count) {
    return count >= HDF5_SIGNATURE_SIZE &&
           memcmp(bytes, "\211HDF\r\n\032\n", HDF5_SIGNATURE_SIZE) == 0;
}

/* Why `path` cannot be opened as HDF5, or NULL. */
static const char *find_obstacle(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "not a regular file";
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return strerror(errno);
    bool found = false;
    for (off_t at = 0; !found && at < status.st_size; at = at ? 2 * at : SMALLEST_USER_BLOCK) {
        char head[HDF5_SIGNATURE_SIZE];
        found = hdf5_signature_matches(head, pread(descriptor, head, sizeof head, at));
    }
    close(descriptor);
    return found ? NULL : "not an HDF5 file";
}

bool hdf5_file_detect(const char *path) {
    return find_obstacle(path) == NULL;
}

/* ---- Failures ---- */

/* The innermost error comes first, and its first clause says what went wrong. */
static herr_t keep_reason(unsigned depth, const H5E_error2_t *entry, void *reason) {
    if (depth == 0 && entry->desc)
        (void)snprintf(reason, REASON_SIZE, "%.*s", (int)strcspn(entry->desc, ":,\n"), entry->desc);
    return 0;
}

/* HDF5 returns at once from a message of its own that fails, and leaves the other ranks waiting. */
static herr_t abort_on_lost_message(unsigned depth, const H5E_error2_t *entry, void *unused) {
    (void)depth, (void)unused;
    if (entry->min_num == H5E_MPI && entry->desc && !strstr(entry->desc, "MPI_File"))
        comm_abort(entry->desc);
    return 0;
}

hid_t hdf5_check(Hdf5File *file, hid_t returned, const char *what) {
    if (returned >= 0)
        return returned;
    char reason[REASON_SIZE] = "no reason given";
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_reason, reason);
    if (file->comm->size > 1)
        H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, abort_on_lost_message, NULL);
    file->damaged = !file->writing;
    if (file->writing)
        error_set(file->comm->error, STATUS_FAILURE, "cannot write %s: HDF5 failed on %s: %s",
                  file->path, what, reason);
    else
        hdf5_refuse(file, "%s is damaged or unreadable: %s", what, reason);
    return returned;
}

Status hdf5_refuse(const Hdf5File *file, const char *format, ...) {
    char cause[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return error_set(file->comm->error, STATUS_BAD_INPUT, "%s: %s", file->path, cause);
}

Status hdf5_check_shape(const Hdf5File *file, const int64_t *shape) {
    if (shape[0] >= 1 && shape[0] <= INT32_MAX && shape[1] >= 0 && shape[1] < INT64_MAX)
        return STATUS_OK;
    return hdf5_refuse(file, "/X has the shape %lld by %lld; the limits are 1 to %d rows",
                       (long long)shape[0], (long long)shape[1], INT32_MAX);
}

void hdf5_release(hid_t id) {
    if (id > 0)
        H5Idec_ref(id);
}

bool hdf5_has(Hdf5File *file, const char *name) {
    return hdf5_check(file, H5Lexists(file->id, name, H5P_DEFAULT), name) > 0;
}

/* ---- Opening and closing ---- */

static void start(Hdf5File *file, Comm *comm, const char *path, bool writing) {
    *file = (Hdf5File){
        .comm = comm, .path = path, .id = H5I_INVALID_HID, .alias = -1, .writing = writing};
    file->silenced = H5Eget_auto2(H5E_DEFAULT, &file->callers_handler, &file->callers_data) >= 0 &&
                     H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0;
    file->transfer = H5Pcreate(H5P_DATASET_XFER);
    if (comm->size > 1)
        H5Pset_dxpl_mpio(file->transfer, H5FD_MPIO_COLLECTIVE);
}

static hid_t access_properties(const Hdf5File *file) {
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (file->comm->size > 1) {
        MPI_Info hints = comm_hints_create();
        H5Pset_fapl_mpio(access, file->comm->handle, hints);
        comm_hints_destroy(hints);
    }
    if (file->writing) /* the oldest layout in which chunk indexes have checksums too */
        H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
    H5Pset_file_locking(access, false, true);
#endif
    return access;
}

/* Collective. Open MPI 4 aborts on a path that does not fit its buffer of 256 bytes, and ROMIO
 * takes what precedes a colon for the name of a file system. So such a path is opened here, under
 * one descriptor number on all ranks, and named by that. */
static Status shorten_path(Hdf5File *file, const char **path) {
    Comm *comm = file->comm;
    bool unsafe = strlen(*path) > SAFE_PATH || strchr(*path, ':');
    if (comm->size == 1 || !comm_total_integer(comm, COMM_MAX, unsafe))
        return STATUS_OK;
    file->alias = open(*path, O_RDONLY | O_CLOEXEC);
    while (comm_total_integer(comm, COMM_MIN, file->alias) >= 0) {
        int highest = (int)comm_total_integer(comm, COMM_MAX, file->alias);
        if (comm_total_integer(comm, COMM_MIN, file->alias) == highest) {
            (void)snprintf(file->alias_path, sizeof file->alias_path, "/proc/self/fd/%d", highest);
            *path = file->alias_path;
            return STATUS_OK;
        }
        int lower = file->alias;
        if (lower < highest) {
            file->alias = fcntl(lower, F_DUPFD_CLOEXEC, highest);
            close(lower);
        }
    }
    return error_set(comm->error, STATUS_FAILURE, "%s: a rank could not open it", file->path);
}

static void read_format(Hdf5File *file) {
    int64_t version = FORMAT_VERSION;
    hdf5_get_word(file, "/", "format", file->format);
    hdf5_get_integers(file, "/", "format_version", &version, 1);
    int newest = strcmp(file->format, FORMAT_DATA) == 0 ? GENOTYPE_FORMAT_VERSION : FORMAT_VERSION;
    if (version > newest)
        hdf5_refuse(file,
                    "format version %lld is newer than this lassotune, which reads version %d",
                    (long long)version, newest);
    else if (version < 1)
        hdf5_refuse(file, "there is no format version %lld", (long long)version);
}

Status hdf5_open(Hdf5File *file, Comm *comm, const char *path) {
    start(file, comm, path, false);
    const char *obstacle = find_obstacle(path);
    if (obstacle)
        hdf5_refuse(file, "%s", obstacle);
    TRY(comm_agree(comm));
    TRY(shorten_path(file, &path));
    hid_t access = access_properties(file);
    file->id = hdf5_check(file, H5Fopen(path, H5F_ACC_RDONLY, access), "the file");
    hdf5_release(access);
    if (file->id >= 0)
        read_format(file);
    return comm_agree(comm);
}

static Status share_draft(Hdf5File *file) {
    Comm *comm = file->comm;
    if (comm->rank == COMM_ROOT && draft_open(&file->draft, comm->error, file->path) == STATUS_OK)
        draft_reserve(&file->draft, SPARE_BYTES);
    TRY(comm_agree(comm));
    int64_t size = comm_total_integer(comm, COMM_MAX, (int64_t)strlen(file->draft.path) + 1);
    comm_broadcast(comm, file->draft.path, size, COMM_ROOT);
    if (access(file->draft.path, W_OK) != 0)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "cannot write %s: rank %d does not see that folder; all ranks must share it",
                  file->path, comm->rank);
    return comm_agree(comm);
}

Status hdf5_create(Hdf5File *file, Comm *comm, const char *path, const char *format, int version) {
    start(file, comm, path, true);
    TRY(share_draft(file));
    const char *draft = file->draft.path;
    TRY(shorten_path(file, &draft));
    hid_t access = access_properties(file);
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_obj_track_times(creation, false);
    file->id = hdf5_check(file, H5Fcreate(draft, H5F_ACC_TRUNC, creation, access), "creation");
    hdf5_release(creation);
    hdf5_release(access);
    TRY(comm_agree(comm));
    TRY(hdf5_reserve(file, 0));
    hdf5_put_word(file, "/", "format", format);
    hdf5_put_integers(file, "/", "format_version", &(int64_t){version}, 0);
    return comm_agree(comm);
}

Status hdf5_reserve(Hdf5File *file, int64_t bytes) {
    file->planned += bytes + bytes / 1024 + OBJECT_BYTES;
    if (file->planned + SPARE_BYTES <= file->reserved)
        return STATUS_OK;
    file->reserved = file->planned + 2 * (int64_t)SPARE_BYTES;
    if (file->comm->rank == COMM_ROOT)
        draft_reserve(&file->draft, file->reserved);
    return comm_agree(file->comm);
}

static void check_system_call(const Hdf5File *file, bool worked) {
    if (!worked)
        error_set(file->comm->error, STATUS_FAILURE, "cannot write %s: %s", file->path,
                  strerror(errno));
}

/* Each host has its own cache, so each rank syncs. */
static void put_in_place(Hdf5File *file) {
    Comm *comm = file->comm;
    if (comm->rank != COMM_ROOT) {
        int descriptor = open(file->draft.path, O_WRONLY | O_CLOEXEC);
        check_system_call(file, descriptor >= 0 && fsync(descriptor) == 0);
        if (descriptor >= 0)
            close(descriptor);
    }
    if (comm_agree(comm) != STATUS_OK || comm->rank != COMM_ROOT)
        return;
    /* Cutting the file at its own size gives back what was reserved beyond it. */
    struct stat status;
    check_system_call(file, fstat(file->draft.descriptor, &status) == 0 &&
                                ftruncate(file->draft.descriptor, status.st_size) == 0);
    if (comm->error->status == STATUS_OK)
        draft_commit(&file->draft);
}

static H5E_auto2_t built_in_handler(void) {
    H5E_auto2_t handler = NULL;
    hid_t fresh = H5Ecreate_stack();
    H5Eget_auto2(fresh, &handler, NULL);
    hdf5_release(fresh);
    return handler;
}

/* HDF5 leaks the damaged headers that it meets, and at exit complains of its own leaks at length
 * if it has a handler. So after damage its built-in printer stays off. */
static void restore_handler(const Hdf5File *file) {
    H5Eclear2(H5E_DEFAULT);
    if (file->silenced && !(file->damaged && file->callers_handler == built_in_handler()))
        H5Eset_auto2(H5E_DEFAULT, file->callers_handler, file->callers_data);
}

Status hdf5_close(Hdf5File *file, bool keep) {
    if (file->id >= 0)
        hdf5_check(file, H5Fclose(file->id), "closing");
    if (file->alias >= 0)
        close(file->alias);
    hdf5_release(file->transfer);
    restore_handler(file);
    if (comm_agree(file->comm) == STATUS_OK && file->writing && keep)
        put_in_place(file);
    draft_discard(&file->draft);
    return comm_agree(file->comm);
}
