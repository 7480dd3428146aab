/* Decimal numbers to and from text: correctly rounded, and the same in every locale. */
#ifndef LASSOTUNE_IO_LEXICAL_NUMBER_H
#define LASSOTUNE_IO_LEXICAL_NUMBER_H

#include <endian.h>
#include <string.h>

#include "io/lexical/span.h"

enum { EXACT_POWERS = 23, WORD_DIGITS = 19, NUMBER_TEXT_SIZE = 32 };
extern const double powers_of_ten[EXACT_POWERS];

/* Reads up to eight digits at once, with no branch on how many there are. Returns their count. */
static inline unsigned digits_scan(const char *text, uint64_t *value) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
    word = le64toh(word) ^ 0x3030303030303030U;
    uint64_t others = ((word + 0x7676767676767676U) | word) & 0x8080808080808080U;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    word = count ? word << (64 - 8 * count) : 0;
    word = (word * (10 * 256 + 1) >> 8U) & 0x00FF00FF00FF00FFU;
    word = (word * (100 * 65536 + 1) >> 16U) & 0x0000FFFF0000FFFFU;
    *value = word * (10000 * (UINT64_C(1) << 32U) + 1) >> 32U;
    return count;
}

/* Appends a run of digits to *value, which wraps past WORD_DIGITS. Returns the run's end. */
static inline const char *digits_append(const char *text, uint64_t *value) {
    static const uint32_t scale[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    do {
        uint64_t part = 0;
        unsigned count = digits_scan(text, &part);
        *value = *value * scale[count] + part;
        text += count;
    } while (is_digit(*text));
    return text;
}

/* The digits of a number, before any exponent. */
typedef struct {
    Span text;
    uint64_t digits; /* as one integer, modulo 2^64 */
    int64_t count, decimals;
} Mantissa;

/* The part of number_scan for exponents and long mantissas. */
const char *number_finish(const Mantissa *mantissa, double *magnitude);

/* Reads a number such as -1.5e3 from padded text, with `mark` as its decimal mark. Returns its end,
 * or NULL if there is none or it overflows. */
__attribute__((always_inline)) static inline const char *number_scan(const char *text, char mark,
                                                                     double *value) {
    static const double signs[] = {1, -1};
    bool negative = *text == '-';
    const char *begin = text + (negative | (*text == '+'));
    uint64_t digits = (uint64_t)(unsigned char)*begin - '0';
    const char *at = begin + 1;
    if (digits > 9 || is_digit(*at)) {
        digits = 0;
        at = digits_append(begin, &digits);
    }
    int64_t count = at - begin;
    size_t decimals = 0;
    if (*at == mark) {
        const char *fraction = at + 1;
        at = digits_append(fraction, &digits);
        decimals = (size_t)(at - fraction);
        count += at - fraction;
    }
    /* Up to 15 digits, both operands are exact, so the one division rounds correctly. */
    if (count > 0 && count <= 15 && decimals <= 15 && *at != 'e' && *at != 'E') {
        *value = signs[negative] * (double)(int64_t)digits / powers_of_ten[decimals];
        return at;
    }
    double magnitude = 0;
    at = number_finish(&(Mantissa){{begin, at}, digits, count, (int64_t)decimals}, &magnitude);
    *value = signs[negative] * magnitude;
    return at;
}

/* Whether all of `text`, which lies in padded lines, is one finite number. Takes the typographic
 * minus too. */
bool number_parse(Span text, char mark, double *value);

/* Whether `text` is only digits. Values past INT64_MAX become INT64_MAX. */
bool count_parse(Span text, int64_t *value);

/* Why number_parse refused `text`, as in "is not finite". */
const char *number_fault(Span text, char mark);

/* Writes fewer than NUMBER_TEXT_SIZE bytes that read back as exactly the finite `value`, and no
 * terminator. Returns their end. */
char *number_write(char *out, double value);
char *count_write(char *out, uint64_t value);

#endif
