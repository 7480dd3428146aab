#include "io/common/output.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "base/random.h"

/* A draft is named PREFIX HOST-PROCESS-ATTEMPT SUFFIX, the numbers in hexadecimal. */
#define PAST_SIZE_LIMIT "it would pass the limit on file size (ulimit -f)"
#define DRAFT_PREFIX ".lassotune-"
#define DRAFT_SUFFIX ".draft"

enum { ATTEMPTS = 1000, ABANDONED_AFTER_SECONDS = 3600, PERMISSION_BITS = 0777 };

static Status fail(const Draft *draft, Status status, const char *cause) {
    return error_set(draft->error, status, "cannot write %s: %s", draft->shown, cause);
}

static unsigned long host_number(void) {
    char name[HOST_NAME_MAX + 1] = "";
    (void)gethostname(name, HOST_NAME_MAX);
    uint64_t hash = 0;
    for (const char *letter = name; *letter; letter++)
        hash = random_mix(hash + (unsigned char)*letter);
    return (uint32_t)hash;
}

/* The length of the path up to and including its last slash. */
static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

static DIR *folder_open(const char *path) {
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%.*s.", folder_length(path), path);
    return opendir(folder);
}

/* On this host a draft is abandoned when its process is gone; elsewhere only its age can tell. */
static bool is_abandoned(DIR *folder, const char *name) {
    if (strncmp(name, DRAFT_PREFIX, strlen(DRAFT_PREFIX)) != 0 ||
        strcmp(strrchr(name, '.'), DRAFT_SUFFIX) != 0)
        return false;
    char *rest = NULL;
    unsigned long host = strtoul(name + strlen(DRAFT_PREFIX), &rest, 16);
    long process = *rest == '-' ? strtol(rest + 1, NULL, 16) : 0;
    if (process <= 0 || process > INT_MAX)
        return false;
    if (host == host_number())
        return kill((pid_t)process, 0) != 0 && errno == ESRCH;
    struct stat status;
    return fstatat(dirfd(folder), name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           time(NULL) - status.st_mtime > ABANDONED_AFTER_SECONDS;
}

static void remove_abandoned(const char *destination) {
    DIR *folder = folder_open(destination);
    if (!folder)
        return;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (is_abandoned(folder, entry->d_name))
            (void)unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
}

/* A link is followed, so that it survives the rename. `old` stays zero if there is no file yet. */
static Status find_destination(Draft *draft, struct stat *old) {
    const char *path = draft->shown;
    if (!*path)
        return error_set(draft->error, STATUS_BAD_INPUT, "the output path is empty");
    if (stat(path, old) != 0) {
        if (errno != ENOENT || !path[folder_length(path)])
            return fail(draft, STATUS_BAD_INPUT, strerror(errno));
        (void)snprintf(draft->destination, sizeof draft->destination, "%s", path);
        return STATUS_OK;
    }
    if (!S_ISREG(old->st_mode))
        return fail(draft, STATUS_BAD_INPUT,
                    S_ISDIR(old->st_mode) ? "it is a directory" : "it is not a regular file");
    if (access(path, W_OK) != 0 || !realpath(path, draft->destination))
        return fail(draft, STATUS_BAD_INPUT, strerror(errno));
    return STATUS_OK;
}

/* Returns 0 or an errno. */
static int create_unique(Draft *draft) {
    int cause = EEXIST;
    for (unsigned attempt = 0; cause == EEXIST && attempt < ATTEMPTS; attempt++) {
        int length =
            snprintf(draft->path, sizeof draft->path, "%.*s" DRAFT_PREFIX "%lx-%x-%x" DRAFT_SUFFIX,
                     folder_length(draft->destination), draft->destination, host_number(),
                     (unsigned)getpid(), attempt);
        if (length >= PATH_MAX)
            return ENAMETOOLONG;
        draft->descriptor = open(draft->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        cause = draft->descriptor < 0 ? errno : 0;
    }
    return cause;
}

Status draft_open(Draft *draft, Error *error, const char *path) {
    *draft = (Draft){.error = error, .shown = path};
    struct stat old = {0};
    TRY(find_destination(draft, &old));
    remove_abandoned(draft->destination);
    int cause = create_unique(draft);
    if (cause != 0)
        return fail(draft, cause == ENOSPC || cause == EDQUOT ? STATUS_FAILURE : STATUS_BAD_INPUT,
                    strerror(cause));
    draft->is_open = true;
    if (old.st_mode)
        (void)fchmod(draft->descriptor, (old.st_mode & PERMISSION_BITS) | S_IRUSR | S_IWUSR);
    return STATUS_OK;
}

/* Asked first, because a write past the limit raises SIGXFSZ. */
static Status check_size_limit(const Draft *draft, int64_t bytes) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)bytes > limit.rlim_cur)
        return fail(draft, STATUS_FAILURE, PAST_SIZE_LIMIT);
    return STATUS_OK;
}

Status draft_reserve(Draft *draft, int64_t bytes) {
    TRY(check_size_limit(draft, bytes));
    struct stat status;
    if (fstat(draft->descriptor, &status) != 0)
        return fail(draft, STATUS_FAILURE, strerror(errno));
    int64_t more = bytes - status.st_size;
    if (more <= 0 || fallocate(draft->descriptor, FALLOC_FL_KEEP_SIZE, status.st_size, more) == 0)
        return STATUS_OK;
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return fail(draft, STATUS_FAILURE, strerror(errno));
    struct statvfs disk;
    if (fstatvfs(draft->descriptor, &disk) == 0 && disk.f_blocks > 0 &&
        disk.f_bavail * disk.f_frsize < (uint64_t)more)
        return fail(draft, STATUS_FAILURE, strerror(ENOSPC));
    return STATUS_OK;
}

Status draft_append(Draft *draft, const void *bytes, int64_t count) {
    TRY(check_size_limit(draft, lseek(draft->descriptor, 0, SEEK_END) + count));
    for (int64_t done = 0; done < count;) {
        ssize_t part = write(draft->descriptor, (const char *)bytes + done, (size_t)(count - done));
        if (part < 0 && errno != EINTR)
            return fail(draft, STATUS_FAILURE, strerror(errno));
        done += part > 0 ? part : 0;
    }
    return STATUS_OK;
}

/* Some file systems cannot sync a folder, and the file is in place by now, so this cannot fail. */
static void sync_folder(const char *path) {
    DIR *folder = folder_open(path);
    if (folder) {
        (void)fsync(dirfd(folder));
        closedir(folder);
    }
}

Status draft_commit(Draft *draft) {
    if (fsync(draft->descriptor) != 0 || rename(draft->path, draft->destination) != 0) {
        Status status = fail(draft, STATUS_FAILURE, strerror(errno));
        draft_discard(draft);
        return status;
    }
    close(draft->descriptor);
    draft->is_open = false;
    sync_folder(draft->destination);
    return STATUS_OK;
}

void draft_discard(Draft *draft) {
    if (draft->is_open) {
        close(draft->descriptor);
        (void)unlink(draft->path);
    }
    draft->is_open = false;
}

Status output_check(Comm *comm, const char *path) {
    if (comm->rank == COMM_ROOT) {
        Draft draft;
        if (draft_open(&draft, comm->error, path) == STATUS_OK)
            draft_reserve(&draft, 1);
        draft_discard(&draft);
    }
    return comm_agree(comm);
}

Status output_write(Error *error, const char *path, const void *bytes, int64_t count) {
    Draft draft;
    TRY(draft_open(&draft, error, path));
    Status status = draft_append(&draft, bytes, count);
    if (status == STATUS_OK)
        status = draft_commit(&draft);
    draft_discard(&draft);
    return status;
}

/* Only the message travels between ranks, so the cause is told from that. */
bool output_lacked_space(const Error *error) {
    return strstr(error->message, strerror(ENOSPC)) || strstr(error->message, strerror(EDQUOT)) ||
           strstr(error->message, strerror(EFBIG)) || strstr(error->message, PAST_SIZE_LIMIT);
}
