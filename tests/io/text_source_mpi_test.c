/* Compression, encodings, pipes, and the borders between the ranks' blocks. */
#include <stdio.h>
#include <unistd.h>

#include "io/text_file.h"
#include "support/text.h"

enum { ROWS = 160, COLUMNS = 40, SMALL_BLOCK = 250 };

static double table[ROWS][COLUMNS + 1];

/* Lines from a few bytes to several small blocks long. */
static void put_clean_file(void) {
    static char text[ROWS * (COLUMNS + 1) * 24];
    size_t used = 0;
    for (int i = 0; i < ROWS; i++) {
        table[i][0] = i;
        used += (size_t)snprintf(text + used, sizeof text - used, "%d", i);
        for (int j = 1; j <= COLUMNS; j++) {
            uint64_t draw = random_mix((uint64_t)i * 100 + (uint64_t)j);
            table[i][j] = i % 9 == 0 || draw % 8 == 0 ? (double)(draw % 999983 + 1) / 7 : 0;
            if (table[i][j] != 0)
                used +=
                    (size_t)snprintf(text + used, sizeof text - used, " %d:%.17g", j, table[i][j]);
        }
        text[used++] = '\n';
    }
    text_put_bytes("clean", text, used);
}

static void read_in_blocks(const char *path, int64_t block_bytes, const char *fault) {
    Comm *comm = test_comm();
    int64_t usual = comm->message_limit;
    comm->message_limit = block_bytes;
    if (fault)
        text_assert_refused(path, text_defaults(), fault);
    else
        text_assert_reads(path, text_defaults(), ROWS, COLUMNS, table[0]);
    comm->message_limit = usual;
}

#define IN_TWO(tool) "(head -c 999 clean | " tool "; tail -c +1000 clean | " tool ")"

static const char *const savings[] = {
    "cat clean >a",
    "head -c -1 clean >a",
    "tr '\\n' '\\r' <clean >a",
    "sed 's/$/\\r/' clean >a",
    "iconv -t UTF-16 clean >a",
    "sed 's/$/\\r/' clean | iconv -t UTF-16BE >a",
    "iconv -t UTF-16LE clean | gzip >a",
    "iconv -t UTF-32 clean >a",
    IN_TWO("gzip") ">a; head -c 512 /dev/zero >>a",
    IN_TWO("bzip2") ">a",
    IN_TWO("xz -1") ">a",
    IN_TWO("zstd -q") ">a",
};

START_TEST(savings_read_alike) {
    put_clean_file();
    text_shell(savings[_i]);
    read_in_blocks("a", SMALL_BLOCK + _i, NULL);
    read_in_blocks("a", INT32_MAX, NULL);
}
END_TEST

/* Every line end meets a border for one of these sizes. */
START_TEST(borders_lose_no_line) {
    char text[400 * sizeof "1 1:1\r\n"];
    size_t used = 0;
    for (int i = 0; i < 40; i++)
        used += (size_t)snprintf(text + used, sizeof text - used, "1 1:1%s%s", i % 3 ? "\r" : "",
                                 i % 3 == 1 ? "" : "\n");
    (void)snprintf(text + used, sizeof text - used, "oops");
    text_put("a", text);
    for (int64_t block = 64; block < 72; block++)
        read_in_blocks("a", block, "a, line 41: ");
}
END_TEST

static const char *const damages[][2] = {
    {"sed '97s/$/ 3:x/; 98,$s/$/ y/' clean >a", "a, line 97: "},
    {"sed '97s/$/ 3:x/; 98,$s/$/ y/' clean | gzip | head -c -200 >a", "a, line 97: "},
    {"gzip <clean | head -c -4 >a", "a, line 161: the gzip data is cut off"},
    {"bzip2 <clean | head -c -400 >a", "a: the bzip2 data is cut off"},
    {"xz -1 <clean | head -c -400 >a", "the xz data is cut off"},
    {"zstd -q <clean | head -c -400 >a", "the zstd data is cut off"},
    {"(gzip <clean; echo more) >a", "the gzip data is damaged"},
    {"iconv -t UTF-16 clean | head -c -1 >a", "a, line 160: the text is cut off"},
    {"(cat clean; head -c 9 /dev/zero) >a", "a, line 161: the label \"\\u0000"},
    {"tar cf a clean", "tar archive"},
    {"printf 'PK\\3\\4\\0\\0' >a", "zip archive"},
    {"printf '\\211HDF\\r\\n\\32\\n' | gzip >a", "only from a regular, uncompressed file"},
    {"rm a", "a: cannot open: No such file"},
};

START_TEST(damage_is_named) {
    put_clean_file();
    text_shell(damages[_i][0]);
    read_in_blocks("a", SMALL_BLOCK, damages[_i][1]);
}
END_TEST

START_TEST(only_the_root_touches_a_pipe) {
    put_clean_file();
    text_shell("mkfifo fifo && (gzip <clean >fifo &)");
    read_in_blocks("fifo", SMALL_BLOCK, NULL);
    for (int k = 0; k < 2; k++) {
        if (test_comm()->rank == COMM_ROOT)
            ck_assert(freopen("clean", "r", stdin));
        read_in_blocks(k ? "-" : "/dev/fd/0", SMALL_BLOCK, NULL);
    }
}
END_TEST

START_TEST(a_budget_bounds_lines_rows_and_dictionaries) {
    ReadOptions options = text_defaults();
    options.memory = 1 << 20;
    text_shell("(yes 1 1:1 | head -n 9000; head -c 70000 /dev/zero | tr '\\0' 1) >a");
    text_assert_refused("a", options, "line 9001: the line is longer than the limit of 32768");
    text_shell("yes 1 1:1 | head -n 40000 >a; xz -2 -k a");
    text_assert_refused("a", options, "--memory is too small for more than 32768 rows");
    text_assert_refused("a.xz", options, "needs a dictionary");
}
END_TEST

START_TEST(small_files_are_read_whole) {
    Pool pool = {.error = test_comm()->error};
    char *text = NULL;
    ASSERT_OK(text_read_all(pool.error, &pool, text_put("a", "a = \xE2ge\x80\r\nb\rc"), &text));
    ck_assert_str_eq(text, "a = \xC3\xA2ge\xE2\x82\xAC\nb\nc\n");
    ASSERT_OK(text_read_all(pool.error, &pool, text_put_bytes("a", "\xFF\xFEx\0", 4), &text));
    ck_assert_str_eq(text, "x\n");
    ASSERT_OK(text_read_all(pool.error, &pool, text_put("a", ""), &text));
    ck_assert_str_eq(text, "");
    text_read_all(pool.error, &pool, "absent", &text);
    text_assert_message("absent: cannot open");
    pool_release(&pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, savings_read_alike, 0, sizeof savings / sizeof *savings);
    tcase_add_test(tests, borders_lose_no_line);
    tcase_add_loop_test(tests, damage_is_named, 0, sizeof damages / sizeof *damages);
    tcase_add_test(tests, only_the_root_touches_a_pipe);
    tcase_add_test(tests, a_budget_bounds_lines_rows_and_dictionaries);
    tcase_add_test(tests, small_files_are_read_whole);
}
