#include "support/damage.h"

#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/unit.h"

/* Waits for all ranks, and tells whether this one is to act. */
static bool take_turn(void) {
    comm_total_integer(test_comm(), COMM_SUM, 0);
    return test_comm()->rank == COMM_ROOT;
}

int64_t damage_file_size(const char *path) {
    struct stat status;
    ck_assert(stat(path, &status) == 0);
    return status.st_size;
}

void damage_flip(const char *path, int64_t place) {
    if (take_turn()) {
        int descriptor = open(path, O_RDWR | O_CLOEXEC);
        unsigned char byte = 0;
        ck_assert(pread(descriptor, &byte, 1, place) == 1);
        byte ^= UINT8_MAX;
        ck_assert(pwrite(descriptor, &byte, 1, place) == 1);
        close(descriptor);
    }
    take_turn();
}

void damage_cut(const char *path, int64_t size) {
    if (take_turn())
        ck_assert(truncate(path, size) == 0);
    take_turn();
}

void limit_file_size(int64_t size) {
    struct rlimit limit;
    ck_assert(getrlimit(RLIMIT_FSIZE, &limit) == 0);
    limit.rlim_cur = size < 0 ? limit.rlim_max : (rlim_t)size;
    setrlimit(RLIMIT_FSIZE, &limit);
}

int64_t drafts_left(void) {
    glob_t found = {0};
    take_turn();
    int64_t count = glob(".*.draft", 0, NULL, &found) == 0 ? (int64_t)found.gl_pathc : 0;
    globfree(&found);
    return comm_total_integer(test_comm(), COMM_MAX, count);
}

void expect_failure(Status status, Status want, const char *part) {
    Error *error = test_comm()->error;
    ck_assert_msg(status == want && strstr(error->message, part), "wanted %d \"%s\", got %d \"%s\"",
                  (int)want, part, (int)status, error->message);
    error_clear(error);
}
