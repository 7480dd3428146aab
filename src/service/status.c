/* The state of a spool, gathered as JSON and printed as that or as text. */
#include <inttypes.h>

#include "cli/progress.h"
#include "service/client.h"
#include "service/lease.h"

enum { ENDED_REQUESTS_SHOWN = 10 };

static void member_copy(json_t *to, const json_t *from, const char *key) {
    json_t *value = json_object_get(from, key);
    if (value)
        json_object_set(to, key, value);
}

static json_t *server_describe(const Sighting *server) {
    json_t *about = json_pack("{s:b}", "alive", server->alive);
    const char *const keys[] = {"state", "host", "pid", "slurm_job", "ranks", "data"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        member_copy(about, server->heartbeat, keys[i]);
    json_t *ended = json_string("ended");
    if (!server->alive && !json_equal(json_object_get(about, "state"), ended))
        json_object_set_new(about, "state", json_string(server->generation ? "dead" : "none"));
    json_decref(ended);
    return about;
}

static json_t *request_describe(const Spool *spool, int64_t id, const Sighting *server) {
    RequestOutcome outcome = {0};
    bool ended = spool_outcome(spool, id, &outcome);
    bool running = !ended && server->alive && integer_from_json(server->heartbeat, "request") == id;
    const char *state = running ? "running" : "queued";
    if (ended && outcome.cancelled)
        state = "cancelled";
    else if (ended)
        state = outcome.exit_status == 0 ? "done" : "failed";
    json_t *about = json_pack("{s:I, s:s}", "id", (json_int_t)id, "state", state);
    json_t *request = shared_file_read(spool_request_path(spool, id, "request.json"));
    member_copy(about, request, "folder");
    member_copy(about, request, "arguments");
    json_decref(request);
    if (ended)
        json_object_set_new(about, "exit_status", json_integer(outcome.exit_status));
    if (running)
        member_copy(about, server->heartbeat, "progress");
    return about;
}

static Status requests_describe(const Spool *spool, Pool *pool, const Sighting *server,
                                json_t *list) {
    Numbers queue;
    Numbers all;
    TRY(shared_folder_list(pool, spool_path(spool, "queue"), &queue));
    TRY(shared_folder_list(pool, spool_path(spool, "requests"), &all));
    int ended = 0;
    for (int64_t i = all.count - 1, q = queue.count - 1; i >= 0; i--) {
        int64_t id = all.items[i];
        while (q >= 0 && queue.items[q] > id)
            q--;
        bool queued = q >= 0 && queue.items[q] == id;
        if (!queued && (ended == ENDED_REQUESTS_SHOWN || !spool_outcome(spool, id, NULL)))
            continue;
        ended += !queued;
        if (json_array_insert_new(list, 0, request_describe(spool, id, server)) != 0)
            return error_set(spool->error, STATUS_FAILURE, "out of memory");
    }
    return STATUS_OK;
}

static void bytes_print(Pool *pool, const char *before, const json_t *value) {
    const char *bytes = bytes_from_json(pool, value);
    if (bytes) {
        printf("%s", before);
        print_safe(stdout, bytes);
    }
}

static void server_print(Pool *pool, const json_t *server) {
    printf("server: %s", json_is_true(json_object_get(server, "alive")) ? "alive" : "not alive");
    bytes_print(pool, ", ", json_object_get(server, "state"));
    if (json_object_get(server, "ranks")) {
        printf(" (%" PRId64 " rank(s), process %" PRId64, integer_from_json(server, "ranks"),
               integer_from_json(server, "pid"));
        bytes_print(pool, " on ", json_object_get(server, "host"));
        bytes_print(pool, ", SLURM job ", json_object_get(server, "slurm_job"));
        bytes_print(pool, ")\ndata:   ", json_object_get(server, "data"));
    }
    putchar('\n');
}

static void progress_print(const json_t *progress) {
    const json_t *best = json_object_get(progress, "best_value");
    char left[TIME_LEFT_SIZE];
    printf("\n%19s", "");
    if (json_object_get(progress, "targets"))
        printf("%" PRId64 " of %" PRId64 " targets", integer_from_json(progress, "targets_done"),
               integer_from_json(progress, "targets"));
    else
        printf("%" PRId64 " evaluation(s)", integer_from_json(progress, "evaluations"));
    printf(" in %.1f s%s", json_number_value(json_object_get(progress, "seconds")),
           progress_time_left(left, json_number_value(json_object_get(progress, "seconds_left"))));
    if (json_is_number(best))
        printf(", best value %.6g at alpha %.4g", json_number_value(best),
               json_number_value(json_object_get(progress, "best_alpha")));
}

static void request_print(Pool *pool, const json_t *request) {
    printf("%6" PRId64 "  %-9s ", integer_from_json(request, "id"),
           json_string_value(json_object_get(request, "state")));
    const json_t *words = json_object_get(request, "arguments");
    for (size_t i = 0; i < json_array_size(words); i++)
        bytes_print(pool, " ", json_array_get(words, i));
    const json_t *progress = json_object_get(request, "progress");
    if (progress)
        progress_print(progress);
    putchar('\n');
}

static void status_print(Pool *pool, const json_t *report) {
    server_print(pool, json_object_get(report, "server"));
    const json_t *requests = json_object_get(report, "requests");
    puts(json_array_size(requests) > 0 ? "    id  state      request" : "no requests");
    for (size_t i = 0; i < json_array_size(requests); i++)
        request_print(pool, json_array_get(requests, i));
}

Status client_status(const Spool *spool, int64_t id, bool as_json) {
    Pool pool = {.error = spool->error};
    Sighting server;
    lease_watch(spool, &server);
    json_t *report = json_pack("{s:o, s:[]}", "server", server_describe(&server), "requests");
    json_t *requests = json_object_get(report, "requests");
    if (!report ||
        (id > 0 && json_array_append_new(requests, request_describe(spool, id, &server)) != 0))
        error_set(spool->error, STATUS_FAILURE, "out of memory");
    else if (id == 0)
        requests_describe(spool, &pool, &server, requests);
    if (spool->error->status == STATUS_OK && as_json) {
        json_dumpf(report, stdout, 0);
        putchar('\n');
    } else if (spool->error->status == STATUS_OK) {
        status_print(&pool, report);
    }
    json_decref(report);
    json_decref(server.heartbeat);
    pool_release(&pool);
    return spool->error->status;
}
