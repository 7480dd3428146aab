#include "io/lexical/unicode.h"

#include <stdio.h>
#include <string.h>

/* Removes one character from `text` and returns it, or -1 if the bytes are not UTF-8. */
static int32_t take_utf8(Span *text) {
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    uint32_t code = (unsigned char)*text->begin++;
    if (code < 0x80)
        return (int32_t)code;
    unsigned more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : 1;
    if (code < 0xC0 || code > 0xF4 || span_length(*text) < more)
        return -1;
    code &= 0x3FU >> more;
    for (unsigned i = 0; i < more; i++) {
        uint32_t next = (unsigned char)*text->begin++;
        if ((next & 0xC0U) != 0x80)
            return -1;
        code = code << 6U | (next & 0x3FU);
    }
    bool valid = code >= smallest[more] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    return valid ? (int32_t)code : -1;
}

static int32_t take_windows_1252(Span *text) {
    static const uint16_t from_0x80[] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    int32_t code = (unsigned char)*text->begin++;
    return code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code;
}

typedef int32_t Decoder(Span *text);

static Decoder *decoder_for(Span text) {
    while (text.begin < text.end)
        if (take_utf8(&text) < 0)
            return take_windows_1252;
    return take_utf8;
}

static char *put_character(char *out, uint32_t code) {
    static const uint32_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = (char)(lead[more] | code >> (6 * more));
    while (more-- > 0)
        *out++ = (char)(0x80U | (code >> (6 * more) & 0x3FU));
    return out;
}

char *utf8_write(char *out, Span text) {
    Decoder *take = decoder_for(text);
    while (text.begin < text.end)
        out = put_character(out, (uint32_t)take(&text));
    return out;
}

char *utf8_copy(Pool *pool, Span text) {
    int64_t growth = decoder_for(text) == take_utf8 ? 1 : 3;
    char *copy = POOL_NEW(pool, char, growth *span_length(text) + 1);
    if (copy)
        utf8_write(copy, text);
    return copy;
}

/* The two bytes of a letter with a combining accent, or NULL. */
static const char *accented(char letter, int32_t accent) {
    static const struct {
        int32_t accent;
        const char *plain, *accented;
    } tables[] = {{0x300, "aeiouAEIOU", "àèìòùÀÈÌÒÙ"},
                  {0x301, "aceilnorsuyzACEILNORSUYZ", "áćéíĺńóŕśúýźÁĆÉÍĹŃÓŔŚÚÝŹ"},
                  {0x302, "aceghijosuwyACEGHIJOSUWY", "âĉêĝĥîĵôŝûŵŷÂĈÊĜĤÎĴÔŜÛŴŶ"},
                  {0x303, "ainouAINOU", "ãĩñõũÃĨÑÕŨ"},
                  {0x304, "aeiouAEIOU", "āēīōūĀĒĪŌŪ"},
                  {0x306, "aegiouAEGIOU", "ăĕğĭŏŭĂĔĞĬŎŬ"},
                  {0x307, "cegzCEGIZ", "ċėġżĊĖĠİŻ"},
                  {0x308, "aeiouyAEIOUY", "äëïöüÿÄËÏÖÜŸ"},
                  {0x30A, "auAU", "åůÅŮ"},
                  {0x30B, "ouOU", "őűŐŰ"},
                  {0x30C, "cdelnrstzCDELNRSTZ", "čďěľňřšťžČĎĚĽŇŘŠŤŽ"},
                  {0x326, "stST", "șțȘȚ"},
                  {0x327, "cgklnrstCGKLNRST", "çģķļņŗşţÇĢĶĻŅŖŞŢ"},
                  {0x328, "aeiuAEIU", "ąęįųĄĘĮŲ"}};
    for (size_t k = 0; k < sizeof tables / sizeof *tables; k++) {
        const char *found = tables[k].accent == accent ? strchr(tables[k].plain, letter) : NULL;
        if (found)
            return tables[k].accented + 2 * (found - tables[k].plain);
    }
    return NULL;
}

char *utf8_unify(char *begin, const char *end) {
    char *out = begin;
    while (out < end && (unsigned char)*out < 0x80)
        out++;
    for (Span rest = {out, end}; rest.begin < rest.end;) {
        int32_t code = take_utf8(&rest);
        const char *joined = out > begin ? accented(out[-1], code) : NULL;
        if (joined) {
            out[-1] = joined[0];
            *out++ = joined[1];
        } else {
            out = put_character(out, code == 0xA0 ? ' ' : (uint32_t)code);
        }
    }
    *out = '\0';
    return out;
}

/* Control codes, and the marks that break lines or change the direction of writing. */
static bool is_unprintable(uint32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

Quoted quote(Span text) {
    Quoted quoted = {"\""};
    char *out = quoted.text + 1;
    Decoder *take = decoder_for(text);
    for (int shown = 0; shown < QUOTED_CHARACTERS && text.begin < text.end; shown++) {
        uint32_t code = (uint32_t)take(&text);
        if (is_unprintable(code))
            out += snprintf(out, sizeof "\\u0000", "\\u%04x", code & 0xFFFFU);
        else
            out = put_character(out, code);
    }
    const char *ending = text.begin < text.end ? "...\"" : "\"";
    memcpy(out, ending, strlen(ending) + 1);
    return quoted;
}
