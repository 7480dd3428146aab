/* Command lines and config files. */
#include <string.h>
#include <sys/stat.h>

#include "cli/command.h"
#include "support/unit.h"

static Invocation invocation;

static void release(void) {
    invocation_release(&invocation);
}

static Status parse_from(Origin origin, const char *line) {
    char copy[256];
    const char *words[32];
    int count = 0;
    (void)snprintf(copy, sizeof copy, "%s", line);
    for (char *word = strtok(copy, " "); word; word = strtok(NULL, " "))
        words[count++] = word;
    return invocation_parse(&invocation, count, words, origin, test_comm()->error);
}

static void save(const char *path, const char *bytes, size_t count) {
    FILE *file = fopen(path, "w");
    ck_assert(file && fwrite(bytes, 1, count, file) == count && fclose(file) == 0);
}

/* With `config` in c.ini. */
static Status parse(const char *line, const char *config) {
    save("c.ini", config, strlen(config));
    return parse_from((Origin){0}, line);
}

static void assert_options(const char *want) {
    int count = 0;
    const char **words = invocation_words(&invocation, &invocation.pool, &count);
    const char *got = "";
    for (int i = 1; i < count; i++)
        got = pool_format(&invocation.pool, "%s%s%s", got, i > 1 ? " " : "", words[i]);
    ck_assert_str_eq(got, want);
}

static void assert_refused(Status status, const char *cause) {
    ck_assert_int_eq(status, STATUS_BAD_INPUT);
    ck_assert_msg(strstr(test_comm()->error->message, cause), "%s", test_comm()->error->message);
}

#define TUNE "tune d --config c.ini"

/* A command line, a config file, and the options that they come to. */
static const char *const ACCEPTED[][3] = {
    {"tune --folds 3 d --model=enet -o r.h5", "", "--model=enet --folds=3 --output=r.h5"},
    {"tune d --folds 3 --folds 4", "", "--folds=4"},
    {"simulate s.h5 --rho -0.5", "", "--rho=-0.5"},
    {"fit - --target a=b", "", "--target=a=b"},
    {"fit --folds --bad -h", "", "--help=true"},
    {"fit -- --help", "", ""},
    {TUNE, "folds=3", "--folds=3"},
    {TUNE, "\xef\xbb\xbf[Any heading]\r\n  Max_Evals : 7\r\n\t--seed 2\r",
     "--max-evals=7 --seed=2"},
    {TUNE, "# a\n; b\nfolds = 3 # c\nseed = 4 ; d\n", "--folds=3 --seed=4"},
    {TUNE, "standardize ; on\nrefit = No\nresume=TRUE", "--standardize=true --resume=true"},
    {TUNE, "val = \"a #b.svm\" # c\ntest = 'it''s'", "--val=a #b.svm --test=it's"},
    {TUNE, "val = C:\\a;b#c", "--val=C:\\a;b#c"},
    {TUNE, "target\xa0=\xa0\x93pr\xe9\x94", "--target=pr\u00e9"},
    {TUNE, "delimiter = ;", "--delimiter=;"},
    {TUNE, "delimiter=, # comma", "--delimiter=,"},
    {TUNE, "delimiter = \"\t\"", "--delimiter=\t"},
    {TUNE, "folds = 3,,\n,,\n\"positive = 1,2\",,\nrefit,,",
     "--positive=1,2 --folds=3 --refit=true"},
    {TUNE, "alpha;0,5;\n;;\n\"seed\",\"2\"\nfolds\t4", "--alpha=0.5 --folds=4 --seed=2"},
    {TUNE, "rows = 10\nwait = yes\nfolds = 3", "--folds=3"},
    {TUNE, "[TUNE]\nseed = 1\n[simulate]\nseed = 2\n[all]\nfolds = 3", "--folds=3 --seed=1"},
    {TUNE " --folds 4", "folds = 3\nseed = 1", "--folds=4 --seed=1"},
    {TUNE " --standardize=no", "standardize = yes", ""},
    {TUNE " --alpha 2", "alpha-ratio = 0.1", "--alpha=2"},
    {TUNE " --val v", "criterion = cv\nfolds = 3\ntest = t", "--val=v --test=t"},
    {TUNE " --folds 3", "val = v\ncriterion = holdout", "--folds=3"},
    {TUNE " --split 1:1", "criterion = cv\nfolds = 3", "--split=1:1"},
    {TUNE " --model enet", "model = mcp\ngamma = 4\nalpha = 1", "--model=enet --alpha=1"},
    {TUNE " --model mcp", "gamma = 4", "--model=mcp --gamma=4"},
};

START_TEST(good_lines_give_their_options) {
    ASSERT_OK(parse(ACCEPTED[_i][0], ACCEPTED[_i][1]));
    assert_options(ACCEPTED[_i][2]);
}
END_TEST

static const char *const REFUSED[][3] = {
    {"", "", "start with one of tune, eval"},
    {"tnue d", "", "did you mean tune?"},
    {"tune", "", "usage: lassotune tune DATA"},
    {"simulate a b", "", "unexpected argument 'b'"},
    {"tune d --folds", "", "--folds needs a value"},
    {"tune d -o --json", "", "--output needs a value"},
    {"tune d -folds 3", "", "did you mean --folds?"},
    {"tune d -x", "", "unknown option '-x'"},
    {"fit d --folds 3", "", "--folds does not apply to fit, only to tune, eval"},
    {"stop", "", "--spool is missing"},
    {"submit --spool s --", "", "an argument is missing"},
    {"tune d --config absent.ini", "", "absent.ini"},
    {TUNE, "\n# a\r\nflods = 3\nzzz = 1", "c.ini, line 3: unknown option 'flods'; did you mean"},
    {TUNE, "[fit]\nzzz = 1", "line 2: unknown option 'zzz'"},
    {TUNE, "seed = 1\nfolds = one", "line 2: --folds takes a whole number"},
    {TUNE, "folds", "--folds takes"},
    {TUNE, "refit =", "--refit takes yes or no"},
    {TUNE, "max-time = 1,000", "not '1,000'"},
    {TUNE, "val = \"a", "quotes"},
    {TUNE, "val = \"a\" b", "quotes"},
    {TUNE, "[tune\nzzz = 1", "line 1: expected [section]"},
    {TUNE, "config = c.ini", "belongs on the command line"},
};

START_TEST(bad_lines_name_their_fault) {
    assert_refused(parse(REFUSED[_i][0], REFUSED[_i][1]), REFUSED[_i][2]);
}
END_TEST

START_TEST(config_lines_may_be_long) {
    char config[8000];
    (void)snprintf(config, sizeof config, "# %03000d\nval = %03000d\nfolds = 3\n", 1, 2);
    ASSERT_OK(parse(TUNE, config));
    ck_assert_int_eq((int)strlen(option_text(invocation.options, "val")), 3000);
    ck_assert_int_eq(option_integer(invocation.options, "folds"), 3);
}
END_TEST

START_TEST(config_may_be_utf16) {
    static const char CONFIG[] = "\xff\xfes\0e\0e\0d\0=\0\x37\0\r\0\n\0";
    save("c.ini", CONFIG, sizeof CONFIG - 1);
    ASSERT_OK(parse_from((Origin){0}, TUNE));
    assert_options("--seed=7");
}
END_TEST

START_TEST(submit_passes_its_request_on_unread) {
    ASSERT_OK(parse(_i ? "submit --spool s -- tune --zzz" : "submit --spool s tune --zzz", ""));
    ck_assert_int_eq(invocation.request_count, 2);
    ck_assert_str_eq(invocation.request[1], "--zzz");
}
END_TEST

START_TEST(a_request_is_read_from_its_submitters_folder) {
    ck_assert_int_eq(mkdir("home", 0700), 0);
    save("home/c.ini", "val = v", 7);
    ASSERT_OK(
        parse_from((Origin){"home", "data"}, "tune --config c.ini --test /t -o r --target y"));
    assert_options("--val=home/v --test=/t --target=y --output=home/r");
    ck_assert_str_eq(invocation.arguments[0], "data");
}
END_TEST

START_TEST(a_request_is_a_solve_on_the_servers_data) {
    static const char *const LINES[][2] = {
        {"info", "not info"}, {"tune d", "server's data"}, {"tune --val -", "needs a file"}};
    assert_refused(parse_from((Origin){"home", "data"}, LINES[_i][0]), LINES[_i][1]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, release);
    tcase_add_loop_test(tests, good_lines_give_their_options, 0,
                        sizeof ACCEPTED / sizeof *ACCEPTED);
    tcase_add_loop_test(tests, bad_lines_name_their_fault, 0, sizeof REFUSED / sizeof *REFUSED);
    tcase_add_test(tests, config_lines_may_be_long);
    tcase_add_test(tests, config_may_be_utf16);
    tcase_add_loop_test(tests, submit_passes_its_request_on_unread, 0, 2);
    tcase_add_test(tests, a_request_is_read_from_its_submitters_folder);
    tcase_add_loop_test(tests, a_request_is_a_solve_on_the_servers_data, 0, 3);
}
