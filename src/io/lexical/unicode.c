#include "io/lexical/unicode.h"

#include <iconv.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

enum { NO_BREAK_SPACE = 0xA0, REPLACEMENT = 0xFFFD, BYTE_VALUES = 256, MOST_UNIFIED = 4096 };

/* Opening a converter costs more than reading a cell, so iconv is asked once for all the bytes. */
static char from_windows_1252[BYTE_VALUES][4];

static void ask_iconv(void) {
    iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
    bool is_open = (intptr_t)converter != -1;
    for (int byte = 0; byte < BYTE_VALUES; byte++) {
        char *in = &(char){(char)byte};
        char *out = from_windows_1252[byte];
        if (!is_open || iconv(converter, &in, &(size_t){1}, &out, &(size_t){3}) == (size_t)-1)
            utf8proc_encode_char(byte < 0x80 ? byte : REPLACEMENT, (utf8proc_uint8_t *)out);
    }
    if (is_open)
        iconv_close(converter);
}

static char *write_windows_1252(char *out, Span text) {
    static pthread_once_t asked = PTHREAD_ONCE_INIT;
    pthread_once(&asked, ask_iconv);
    for (const char *at = text.begin; at < text.end; at++) {
        const char *character = from_windows_1252[(unsigned char)*at];
        do
            *out++ = *character++;
        while (*character);
    }
    return out;
}

/* Removes one character from `text` and returns it, or -1 if the bytes are not UTF-8. */
static int32_t take_character(Span *text) {
    int32_t code = -1;
    int64_t bytes =
        utf8proc_iterate((const utf8proc_uint8_t *)text->begin, span_length(*text), &code);
    text->begin += bytes > 0 ? bytes : 1;
    return bytes > 0 ? code : -1;
}

static Span skip_ascii(Span text) {
    while (text.begin < text.end && (unsigned char)*text.begin < 0x80)
        text.begin++;
    return text;
}

static bool is_utf8(Span text) {
    for (text = skip_ascii(text); text.begin < text.end; text = skip_ascii(text))
        if (take_character(&text) < 0)
            return false;
    return true;
}

char *utf8_write(char *out, Span text) {
    if (!is_utf8(text))
        return write_windows_1252(out, text);
    return text.begin < text.end ? mempcpy(out, text.begin, (size_t)span_length(text)) : out;
}

char *utf8_copy(Pool *pool, Span text) {
    int64_t growth = is_utf8(text) ? 1 : 3;
    char *copy = POOL_NEW(pool, char, growth *span_length(text) + 1);
    if (copy)
        utf8_write(copy, text);
    return copy;
}

static int32_t plain_space(int32_t code, void *unused) {
    (void)unused;
    return code == NO_BREAK_SPACE ? ' ' : code;
}

char *utf8_unify(char *begin, char *end) {
    const utf8proc_option_t options = UTF8PROC_STABLE | UTF8PROC_COMPOSE;
    *end = '\0';
    if (skip_ascii((Span){begin, end}).begin == end)
        return end;
    int32_t codes[MOST_UNIFIED + 1];
    int64_t count = utf8proc_decompose_custom((const utf8proc_uint8_t *)begin, end - begin, codes,
                                              MOST_UNIFIED, options, plain_space, NULL);
    if (count < 0 || count > MOST_UNIFIED || utf8proc_reencode(codes, count, options) < 0)
        return end;
    return stpcpy(begin, (const char *)codes);
}

/* Control codes, and the marks that break lines or change the direction of writing. */
static bool is_unprintable(int32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

Quoted quote(Span text) {
    Quoted quoted = {"\""};
    char *out = quoted.text + 1;
    /* One character more than is shown tells that the text goes on. */
    char converted[3 * (QUOTED_CHARACTERS + 1)];
    if (!is_utf8(text)) {
        if (span_length(text) > QUOTED_CHARACTERS)
            text.end = text.begin + QUOTED_CHARACTERS + 1;
        text = (Span){converted, write_windows_1252(converted, text)};
    }
    for (int shown = 0; shown < QUOTED_CHARACTERS && text.begin < text.end; shown++) {
        int32_t code = take_character(&text);
        if (is_unprintable(code))
            out += snprintf(out, sizeof "\\u0000", "\\u%04x", (uint32_t)code & 0xFFFFU);
        else
            out += utf8proc_encode_char(code, (utf8proc_uint8_t *)out);
    }
    const char *ending = text.begin < text.end ? "...\"" : "\"";
    memcpy(out, ending, strlen(ending) + 1);
    return quoted;
}
