#include "report/page.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

static bool page_reserve(Page *page, int64_t more) {
    if (page->length + more < page->capacity)
        return true;
    int64_t capacity = 2 * (page->length + more) + 1;
    char *bytes = POOL_RESIZE(page->pool, page->bytes, char, capacity);
    if (!bytes)
        return false;
    page->bytes = bytes;
    page->capacity = capacity;
    return true;
}

__attribute__((format(printf, 2, 0))) static void print_list(Page *page, const char *format,
                                                             va_list arguments) {
    va_list copy;
    va_copy(copy, arguments);
    int length = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    if (length >= 0 && page_reserve(page, length))
        page->length +=
            vsnprintf(page->bytes + page->length, (size_t)length + 1, format, arguments);
}

void page_print(Page *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_list(page, format, arguments);
    va_end(arguments);
}

const char *page_format(Page *page, const char *format, ...) {
    Page text = {.pool = page->pool};
    va_list arguments;
    va_start(arguments, format);
    print_list(&text, format, arguments);
    va_end(arguments);
    return text.bytes ? text.bytes : "";
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0U) == 0x80U;
}

/* The length of the UTF-8 sequence at `text`; 0 if it is malformed or XML forbids the character. */
static int character_length(const char *text) {
    int32_t code = 0;
    int64_t length = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &code);
    if (length <= 0 || code == 0xFFFE || code == 0xFFFF)
        return 0;
    bool is_control = utf8proc_category(code) == UTF8PROC_CATEGORY_CC;
    return is_control && code != '\t' && code != '\n' ? 0 : (int)length;
}

void page_text(Page *page, const char *text) {
    while (*text) {
        int length = character_length(text);
        if (length == 0)
            page_print(page, "\uFFFD");
        else if (strchr("&<>\"'", *text))
            page_print(page, "&#%d;", *text);
        else
            page_print(page, "%.*s", length, text);
        text += length ? length : 1;
    }
}

void page_name(Page *page, const char *name) {
    while (*name) {
        size_t length = strcspn(name, "_=/:");
        length += strspn(name + length, "_=/:");
        page_text(page, page_format(page, "%.*s", (int)length, name));
        name += length;
        if (*name)
            page_print(page, "<wbr>");
    }
}

void page_element(Page *page, const char *tag, const char *text) {
    page_print(page, "<%s>", tag);
    page_text(page, text);
    page_print(page, "</%.*s>", (int)strcspn(tag, " "), tag);
}

int text_width(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += !continues_character(*text);
    return width;
}

static const char *skip_characters(const char *text, int count) {
    for (; *text; text++)
        if (!continues_character(*text) && count-- == 0)
            break;
    return text;
}

const char *page_shorten(Page *page, const char *text, int width) {
    int excess = text_width(text) - width;
    if (excess <= 0)
        return text;
    const char *cut = skip_characters(text, width / 2);
    return page_format(page, "%.*s…%s", (int)(cut - text), text, skip_characters(cut, excess + 1));
}
