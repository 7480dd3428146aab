/* Numbers and users' text as they are written out. */
#ifndef LASSOTUNE_BASE_SPELLING_H
#define LASSOTUNE_BASE_SPELLING_H

#include <locale.h>

/* The caller's program may have set a locale with a decimal comma. The first returns the one to
 * restore. */
locale_t plain_locale_enter(void);
void plain_locale_leave(locale_t previous);

typedef struct {
    char text[32];
} Numeral;

/* With the fewest digits that give the number back, in the current locale. */
Numeral spell_briefly(double number);

/* The bytes in the UTF-8 character that `text` starts with; 0 when it is not valid. */
int utf8_length(const char *text);

/* The same, but 0 too for a character that a terminal would obey. */
int harmless_length(const char *text);

#endif
