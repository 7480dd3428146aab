#include "service/client.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/meter.h"
#include "service/lease.h"

/* A short request is answered at once, and a long one does not load the file server. */
static const double SHORTEST_NAP = 0.005, LONGEST_NAP = 0.05, NAP_SHARE_OF_WAIT = 0.05;
static const double WATCH_SECONDS = 0.5;

Status client_find(const Spool *spool, const char *text, int64_t *id) {
    *id = number_from_name(text);
    if (*id == 0 || !shared_file_exists(spool_request_path(spool, *id, "request.json")))
        return error_set(spool->error, STATUS_BAD_INPUT, "the spool %s has no request '%s'",
                         spool->root.text, text);
    return STATUS_OK;
}

/* Copies what lies past `offset`. A file that is not there yet counts as empty. */
static bool output_forward(Path path, off_t *offset, FILE *stream) {
    int file = shared_file_open(path);
    if (file < 0)
        return errno == ENOENT;
    char block[1 << 14];
    ssize_t count = 0;
    while ((count = pread(file, block, sizeof block, *offset)) > 0 &&
           fwrite(block, 1, (size_t)count, stream) == (size_t)count)
        *offset += count;
    close(file);
    return count == 0 && fflush(stream) == 0;
}

typedef struct {
    Sighting last;
    double looked_at, alive_at;
} RequestWatch;

/* A server known to be dead gets the same patience, since its successor may be starting. */
static Status watch_server(const Spool *spool, int64_t id, RequestWatch *watch) {
    Sighting earlier = watch->last;
    watch->looked_at = clock_now();
    Status status = lease_look(spool, &watch->last);
    if (lease_has_beaten(&earlier, &watch->last))
        watch->alive_at = clock_now();
    json_decref(earlier.heartbeat);
    TRY(status);
    if (!shared_file_exists(spool_request_path(spool, id, "request.json")))
        return error_set(spool->error, STATUS_FAILURE, "request %" PRId64 " was removed", id);
    if (watch->looked_at - watch->alive_at > lease_patience())
        return error_set(spool->error, STATUS_FAILURE,
                         "no server is alive on the spool %s. Request %" PRId64
                         " stays queued for the next one, which will put its output in %s",
                         spool->root.text, id, spool_request_path(spool, id, "stdout").text);
    return STATUS_OK;
}

Status client_wait(const Spool *spool, int64_t id, int *exit_status) {
    Path messages = spool_request_path(spool, id, "stderr");
    off_t forwarded = 0;
    double start = clock_now();
    RequestWatch watch = {.looked_at = start, .alive_at = start};
    RequestOutcome outcome = {0};
    Status status = STATUS_OK;
    while (status == STATUS_OK && !spool_outcome(spool, id, &outcome)) {
        if (clock_now() - watch.looked_at > WATCH_SECONDS) {
            output_forward(messages, &forwarded, stderr);
            status = watch_server(spool, id, &watch);
        }
        nap(fmin(LONGEST_NAP, SHORTEST_NAP + NAP_SHARE_OF_WAIT * (clock_now() - start)));
    }
    json_decref(watch.last.heartbeat);
    TRY(status);
    output_forward(messages, &forwarded, stderr);
    if (outcome.cancelled)
        return error_set(spool->error, STATUS_FAILURE, "request %" PRId64 " was cancelled", id);
    Path output = spool_request_path(spool, id, "stdout");
    forwarded = 0;
    if (!output_forward(output, &forwarded, stdout))
        return shared_file_error(spool->error, "pass on", output);
    *exit_status = outcome.exit_status;
    return STATUS_OK;
}

Status client_cancel(const Spool *spool, int64_t id) {
    bool won = false;
    TRY(spool_finish(spool, id, (RequestOutcome){.exit_status = STATUS_FAILURE, .cancelled = true},
                     &won));
    if (!won)
        return error_set(spool->error, STATUS_FAILURE, "request %" PRId64 " has already ended", id);
    return STATUS_OK;
}

Status client_stop(const Spool *spool) {
    Sighting server;
    Status status = lease_watch(spool, &server);
    json_decref(server.heartbeat);
    TRY(status);
    if (!server.alive)
        return error_set(spool->error, STATUS_FAILURE, "no server is alive on the spool %s",
                         spool->root.text);
    Pool pool = {.error = spool->error};
    Numbers queue;
    status = shared_folder_list(&pool, spool_path(spool, "queue"), &queue);
    int64_t last = queue.count > 0 ? queue.items[queue.count - 1] : 0;
    pool_release(&pool);
    TRY(status);
    TRY(lease_ask_stop(spool, server.generation, last));
    if (last > 0)
        (void)fprintf(stderr, "The server will stop after request %" PRId64 ".\n", last);
    return STATUS_OK;
}
