/* The C library is the truth for reading and writing numbers. */
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "io/lexical/number.h"
#include "support/unit.h"

enum { LONGEST = 2048, DRAWS = 60000 };

static bool parse(const char *text, char mark, double *value) {
    char padded[LONGEST + TEXT_PADDING] = {0};
    memcpy(padded, text, strlen(text) + 1);
    return number_parse(span_of(padded), mark, value);
}

static void assert_as_strtod(const char *text) {
    double want = strtod(text, NULL);
    double got = 0;
    bool parsed = parse(text, '.', &got);
    if (parsed != (bool)isfinite(want) || got != want || !signbit(got) != !signbit(want))
        ck_abort_msg("%s gives %a, not %a", text, got, want);
}

static double random_double(uint64_t k) {
    double mantissa = (double)(random_mix(k) >> 11U) * (k % 2 ? 1 : -1);
    int spread = k % 3 ? 90 : 2090;
    return ldexp(mantissa, (int)(random_mix(~k) % (uint64_t)spread) - spread / 2 - 80);
}

START_TEST(edge_cases_round_correctly) {
    const char *cases[] = {"0",
                           "-0",
                           "+1",
                           ".5",
                           "5.",
                           "1E-3",
                           "1e+3",
                           "1e-320",
                           "4.9e-324",
                           "2.4e-324",
                           "1e-999",
                           "1e999",
                           "0e999",
                           "1.7976931348623157e308",
                           "1.7976931348623159e308",
                           "9007199254740993",
                           "9007199254740993.0000000000000000001",
                           "4503599627370496.5",
                           "4503599627370497.5",
                           "18446744073709551616",
                           "9999999999999999999",
                           "1e23",
                           "1e27",
                           "0.000000000000000000000000001",
                           "00000000000000000000012.5",
                           "1e99999999999999999999"};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        assert_as_strtod(cases[k]);
    char text[LONGEST];
    (void)snprintf(text, sizeof text, "9007199254740993.%01200d", 1);
    assert_as_strtod(text);
}
END_TEST

START_TEST(random_numbers_round_correctly) {
    char text[LONGEST];
    for (uint64_t k = 1; k <= DRAWS; k++) {
        double value = random_double(k);
        (void)snprintf(text, sizeof text, "%.*g", (int)(k % 22) + 1, value);
        assert_as_strtod(text);
        long double halfway = ((long double)value + nextafter(value, 0)) / 2;
        (void)snprintf(text, sizeof text, "%.*Le", 16 + (int)(k % 5), halfway);
        assert_as_strtod(text);
    }
}
END_TEST

START_TEST(other_text_is_refused) {
    const char *cases[] = {"",      "-",    ".",   "e5",  "1e",  "1e+",
                           "1.2.3", "0x10", "nan", "inf", "--1", "1,5"};
    double value = 0;
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        ck_assert_msg(!parse(cases[k], '.', &value), "%s", cases[k]);
    ck_assert(parse("-1,5", ',', &value) && value == -1.5);
}
END_TEST

START_TEST(written_numbers_read_back) {
    char text[NUMBER_TEXT_SIZE];
    for (uint64_t k = 1; k <= DRAWS; k++) {
        double value = k % 2 ? random_double(k / 2) : (double)k / powers_of_ten[k % 23];
        *number_write(text, value) = '\0';
        if (strtod(text, NULL) != value)
            ck_abort_msg("%a is written as %s", value, text);
    }
    *number_write(text, -0.0657952) = '\0';
    ck_assert_str_eq(text, "-0.0657952");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, edge_cases_round_correctly);
    tcase_add_test(tests, random_numbers_round_correctly);
    tcase_add_test(tests, other_text_is_refused);
    tcase_add_test(tests, written_numbers_read_back);
}
