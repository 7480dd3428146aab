#include "base/spelling.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <utf8proc.h>

locale_t plain_locale_enter(void) {
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

void plain_locale_leave(locale_t previous) {
    locale_t plain = uselocale(previous);
    if (plain != previous)
        freelocale(plain);
}

Numeral spell_briefly(double number) {
    Numeral numeral;
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(numeral.text, sizeof numeral.text, "%.*g", digits, number);
        if (strtod(numeral.text, NULL) == number)
            break;
    }
    return numeral;
}

int utf8_length(const char *text) {
    int32_t code = 0;
    int64_t length = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &code);
    return length > 0 ? (int)length : 0;
}

/* C0 and C1 controls, and the marks that reverse the direction of what follows. */
static bool is_control(const unsigned char *bytes) {
    if (bytes[0] == 0xE2)
        return (bytes[1] == 0x80 && bytes[2] >= 0xA8 && bytes[2] <= 0xAE) ||
               (bytes[1] == 0x81 && bytes[2] >= 0xA6 && bytes[2] <= 0xA9);
    return bytes[0] < 0x20 || bytes[0] == 0x7F || (bytes[0] == 0xC2 && bytes[1] < 0xA0);
}

int harmless_length(const char *text) {
    int length = utf8_length(text);
    return length > 0 && !is_control((const unsigned char *)text) ? length : 0;
}
