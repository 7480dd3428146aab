#include "io/lexical/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

const double powers_of_ten[EXACT_POWERS] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                            1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                            1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

enum { LARGEST_FIVE = 27, DECIDING_DIGITS = 800 };
#define HUGE_EXPONENT INT64_C(1000000000000)

__extension__ typedef unsigned __int128 Wide;

/* 5^k for k <= LARGEST_FIVE, the last that fits in 63 bits. */
static uint64_t power_of_five(int64_t k) {
    static const uint64_t low[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t high[] = {1, 390625, 152587890625, 59604644775390625};
    return low[k % 8] * high[k / 8];
}

static double power_of_two(int64_t k) {
    uint64_t bits = (uint64_t)(k + 1023) << 52U;
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* digits / 10^k = (digits / 5^k) 2^-k. The integer quotient is taken to 62 or 63 bits, with its
 * last bit set if there is a remainder, so converting it is the only rounding. */
static double divide_exactly(uint64_t digits, int64_t k) {
    uint64_t divisor = power_of_five(k);
    int up = __builtin_clzll(digits);
    int down = __builtin_clzll(divisor);
    divisor <<= (unsigned)down;
    Wide dividend = (Wide)(digits << (unsigned)up) << 62U;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    quotient |= (uint64_t)dividend != quotient * divisor;
    return (double)(int64_t)quotient * power_of_two(down - up - 62 - k);
}

/* strtod on the bare digits, which no locale reads differently. Digits past DECIDING_DIGITS matter
 * only in whether any is non-zero. */
static double convert_slowly(Span text, int64_t exponent) {
    char bare[DECIDING_DIGITS + NUMBER_TEXT_SIZE];
    size_t count = 0;
    for (const char *at = text.begin; at < text.end; at++) {
        if (!is_digit(*at) || (count == 0 && *at == '0'))
            continue;
        if (count < DECIDING_DIGITS) {
            bare[count++] = *at;
            continue;
        }
        exponent++;
        if (*at != '0')
            bare[count - 1] = '1';
    }
    (void)snprintf(bare + count, sizeof bare - count, "e%lld", (long long)exponent);
    return count > 0 ? strtod(bare, NULL) : 0;
}

static bool fits_in_word(const Mantissa *mantissa) {
    int64_t count = mantissa->count;
    for (const char *at = mantissa->text.begin; count > WORD_DIGITS; at++) {
        if (is_digit(*at) && *at != '0')
            return false;
        count -= *at == '0';
    }
    return true;
}

static double convert(const Mantissa *mantissa, int64_t exponent) {
    if (!fits_in_word(mantissa) || exponent < -LARGEST_FIVE || exponent > LARGEST_FIVE)
        return convert_slowly(mantissa->text, exponent);
    if (mantissa->digits == 0)
        return 0;
    if (exponent < 0)
        return divide_exactly(mantissa->digits, -exponent);
    return (double)((Wide)mantissa->digits * power_of_five(exponent)) * power_of_two(exponent);
}

static const char *exponent_scan(const char *text, int64_t *exponent) {
    if (*text != 'e' && *text != 'E')
        return text;
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*at))
        return text;
    for (; is_digit(*at); at++)
        if (*exponent < HUGE_EXPONENT)
            *exponent = *exponent * 10 + (*at - '0');
    if (text[1] == '-')
        *exponent = -*exponent;
    return at;
}

const char *number_finish(const Mantissa *mantissa, double *magnitude) {
    if (mantissa->count == 0)
        return NULL;
    int64_t exponent = 0;
    const char *end = exponent_scan(mantissa->text.end, &exponent);
    *magnitude = convert(mantissa, exponent - mantissa->decimals);
    return isfinite(*magnitude) ? end : NULL;
}

bool number_parse(Span text, char mark, double *value) {
    static const char minus[] = "\xE2\x88\x92";
    bool negated = span_starts_with(text, minus);
    text.begin += negated ? strlen(minus) : 0;
    if (text.begin == text.end || (negated && (*text.begin == '-' || *text.begin == '+')))
        return false;
    /* A comma just past the text is a delimiter. No digit is ever taken for a mark. */
    if (*text.end == mark && !span_contains(text, mark))
        mark = '0';
    const char *end = number_scan(text.begin, mark, value);
    if (negated)
        *value = -*value;
    return end == text.end;
}

bool count_parse(Span text, int64_t *value) {
    *value = 0;
    for (const char *at = text.begin; at < text.end; at++) {
        if (!is_digit(*at))
            return false;
        *value = *value < INT64_MAX / 10 ? *value * 10 + (*at - '0') : INT64_MAX;
    }
    return text.begin < text.end;
}

const char *number_fault(Span text, char mark) {
    static const char *const infinite[] = {"nan",  "+nan",     "-nan",      "inf",       "+inf",
                                           "-inf", "infinity", "+infinity", "-infinity", NULL};
    double value = 0;
    if (span_is_one_of(text, infinite))
        return "is not finite";
    if (!number_parse(text, mark, &value) && isinf(value))
        return "is too large for double precision";
    return "is not a number";
}

char *count_write(char *out, uint64_t value) {
    char digits[NUMBER_TEXT_SIZE];
    int count = 0;
    do {
        digits[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value > 0);
    while (count > 0)
        *out++ = digits[--count];
    return out;
}

/* Most data was once short decimal text. Returns NULL unless 15 digits give `magnitude` back. */
static char *write_short(char *out, double magnitude) {
    int decimals = 18;
    while (decimals > 0 && magnitude * powers_of_ten[decimals] >= 1e15)
        decimals--;
    double scaled = rint(magnitude * powers_of_ten[decimals]);
    if (scaled >= 1e15 || scaled / powers_of_ten[decimals] != magnitude)
        return NULL;
    uint64_t unit = (uint64_t)powers_of_ten[decimals];
    uint64_t fraction = (uint64_t)scaled % unit;
    out = count_write(out, (uint64_t)scaled / unit);
    if (fraction == 0)
        return out;
    char *end = count_write(out, unit + fraction); /* the leading 1 keeps the zeros after it */
    *out = '.';
    while (end[-1] == '0')
        end--;
    return end;
}

char *number_write(char *out, double value) {
    if (signbit(value))
        *out++ = '-';
    char *end = write_short(out, fabs(value));
    if (end)
        return end;
    char text[2 * NUMBER_TEXT_SIZE];
    (void)snprintf(text, sizeof text, "%.17g", fabs(value));
    for (const char *at = text; *at; at++)
        if (strchr("0123456789e+-", *at))
            *out++ = *at;
        else if (out[-1] != '.') /* the locale's decimal mark, of any length */
            *out++ = '.';
    return out;
}
