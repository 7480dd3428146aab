/* A document being written in memory. Running out of memory sets the pool's Error and drops the
 * write: check once, at the end. */
#ifndef LASSOTUNE_REPORT_PAGE_H
#define LASSOTUNE_REPORT_PAGE_H

#include <stdbool.h>

#include "base/pool.h"

/* Start one as `Page page = {.pool = pool}`. The pool also holds whatever is drawn on the page. */
typedef struct {
    Pool *pool;
    char *bytes;
    int64_t length, capacity;
} Page;

/* Markup and numbers. Never pass it a user's text. */
void page_print(Page *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Text that stays text in HTML and XML, inside an element or a quoted attribute. Control characters
 * and bytes that are not UTF-8 become U+FFFD. */
void page_text(Page *page, const char *text);

/* The same inside an element, for a name that may wrap after its punctuation as well. */
void page_name(Page *page, const char *name);

/* <tag>text</tag>, for any text. Attributes may follow the name in `tag`. */
void page_element(Page *page, const char *tag, const char *text);

/* As pool_format, but "" when memory runs out. */
const char *page_format(Page *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Characters, not bytes. */
int text_width(const char *text);

/* `text`, or its two ends around an ellipsis if it is wider than `width`. */
const char *page_shorten(Page *page, const char *text, int width);

#endif
