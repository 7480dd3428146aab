#include <stdlib.h>
#include <sys/time.h>

#include "service/lease.h"
#include "support/unit.h"

static Spool spool_create(const char *folder) {
    Spool spool;
    ASSERT_OK(spool_open(&spool, test_comm()->error, folder, true));
    return spool;
}

static int64_t word_submit(const Spool *spool, const char *word) {
    int64_t id = 0;
    ASSERT_OK(spool_submit(spool, &(SpoolRequest){"/", 1, &word}, &id));
    return id;
}

static int64_t next_of(const Spool *spool) {
    int64_t id = -1;
    ASSERT_OK(spool_next(spool, &id));
    return id;
}

START_TEST(every_byte_survives) {
    char all[UCHAR_MAX + 1] = "";
    for (int i = 0; i < UCHAR_MAX; i++)
        all[i] = (char)(i + 1);
    const char *words[] = {all, "", "caf\xc3\xa9", "\xed\xa0\x80", "\\u0000\""};
    Spool spool = spool_create("bytes");
    int64_t id = 0;
    ASSERT_OK(spool_submit(&spool, &(SpoolRequest){all, 5, words}, &id));
    Pool pool = {.error = spool.error};
    SpoolRequest read;
    ck_assert(spool_request_read(&spool, &pool, id, &read));
    ck_assert_str_eq(read.folder, all);
    ck_assert_int_eq(read.count, 5);
    for (int i = 0; i < read.count; i++)
        ck_assert_str_eq(read.words[i], words[i]);
    pool_release(&pool);
}
END_TEST

START_TEST(ids_stay_unique_when_the_hint_is_stale) {
    Spool spool = spool_create("ids");
    word_submit(&spool, "fit");
    word_submit(&spool, "fit");
    ASSERT_OK(shared_file_replace(spool.error, spool_path(&spool, "last-id"), json_array()));
    ck_assert_int_eq(word_submit(&spool, "fit"), 3);
}
END_TEST

START_TEST(the_first_outcome_stands) {
    Spool spool = spool_create("outcomes");
    int64_t first = word_submit(&spool, "fit");
    int64_t second = word_submit(&spool, "fit");
    ck_assert_int_eq(next_of(&spool), first);
    bool won = false;
    ASSERT_OK(spool_finish(&spool, first, (RequestOutcome){1, true}, &won));
    ck_assert(won);
    ASSERT_OK(spool_finish(&spool, first, (RequestOutcome){0, false}, &won));
    RequestOutcome outcome;
    ck_assert(!won && spool_outcome(&spool, first, &outcome) && outcome.cancelled);
    /* As if the publisher had died before it could take the request off the queue. */
    ASSERT_OK(shared_file_touch(spool.error, spool_path(&spool, "queue/1")));
    ck_assert_int_eq(next_of(&spool), second);
}
END_TEST

static History attempt(const Spool *spool) {
    History history;
    ASSERT_OK(spool_attempt(spool, 1, spool_path(spool, "state").text, &history));
    return history;
}

START_TEST(deaths_count_only_without_progress) {
    Spool spool = spool_create("attempts");
    word_submit(&spool, "tune");
    /* A file that was there before the request is not its checkpoint. */
    ASSERT_OK(shared_file_replace(spool.error, spool_path(&spool, "state"), json_array()));
    for (int deaths = 0; deaths < 3; deaths++) {
        History history = attempt(&spool);
        ck_assert(history.deaths == deaths && !history.saved);
    }
    ASSERT_OK(shared_file_replace(spool.error, spool_path(&spool, "state"), json_array()));
    ck_assert_int_eq(attempt(&spool).deaths, 0);
    ck_assert_int_eq(attempt(&spool).deaths, 1);
    ASSERT_OK(spool_attempt_withdraw(&spool, 1));
    History history = attempt(&spool);
    ck_assert(history.deaths == 0 && history.saved);
}
END_TEST

/* Its process id means nothing here, and its clock runs far ahead of ours. */
START_TEST(a_server_on_another_host_is_judged_by_its_beat_alone) {
    Spool spool = spool_create("remote");
    Path path = spool_path(&spool, "servers/7");
    json_t *heartbeat = json_pack("{s:i, s:s, s:i, s:s}", "beat", 5, "state", "idle", "pid",
                                  INT32_MAX, "process_table", "elsewhere");
    ASSERT_OK(shared_file_replace(spool.error, path, heartbeat));
    const struct timeval future[2] = {{.tv_sec = INT32_MAX}, {.tv_sec = INT32_MAX}};
    ck_assert_int_eq(utimes(path.text, future), 0);
    Sighting sighting;
    ASSERT_OK(lease_look(&spool, &sighting));
    ck_assert(sighting.alive && sighting.generation == 7);
    json_decref(sighting.heartbeat);

    setenv("LASSOTUNE_SPOOL_PATIENCE", "1", 1);
    Lease lease;
    ASSERT_OK(lease_claim(&lease, &spool, "data", 1));
    unsetenv("LASSOTUNE_SPOOL_PATIENCE");
    ASSERT_OK(lease_watch(&spool, &sighting));
    ck_assert(sighting.alive && sighting.generation == 8 && !lease_is_lost(&lease));
    json_decref(sighting.heartbeat);
    lease_release(&lease);
    ASSERT_OK(lease_look(&spool, &sighting));
    ck_assert(!sighting.alive);
    json_decref(sighting.heartbeat);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_byte_survives);
    tcase_add_test(tests, ids_stay_unique_when_the_hint_is_stale);
    tcase_add_test(tests, the_first_outcome_stands);
    tcase_add_test(tests, deaths_count_only_without_progress);
    tcase_add_test(tests, a_server_on_another_host_is_judged_by_its_beat_alone);
}
