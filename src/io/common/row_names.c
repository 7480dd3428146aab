#include "io/common/row_names.h"

#include <string.h>

#include "io/lexical/unicode.h"

/* Control characters become blanks, so that a tab or a zero byte is never part of a name. */
static char *write_part(char *out, Span part) {
    char *end = utf8_write(out, part);
    for (; out < end; out++)
        if ((unsigned char)*out < ' ')
            *out = ' ';
    return end;
}

static bool make_room(NumberedNames *names, Pool *pool, int64_t more) {
    int64_t needed = names->length + more;
    if (needed <= names->room)
        return true;
    char *bytes = POOL_RESIZE(pool, names->bytes, char, needed + needed / 2 + TEXT_PADDING);
    if (bytes)
        *names = (NumberedNames){bytes, names->length, needed + needed / 2};
    return bytes != NULL;
}

void names_add(NumberedNames *names, Pool *pool, int64_t number, Span family, Span name) {
    int64_t family_length = family.begin ? span_length(family) + 1 : 0;
    if (!make_room(names, pool, 3 * (name_bytes(name) + family_length)))
        return;
    char *out = mempcpy(names->bytes + names->length, &number, sizeof number);
    if (family.begin) {
        out = write_part(out, family);
        *out++ = '\t';
    }
    out = write_part(out, name);
    *out++ = '\0';
    names->length = out - names->bytes;
}

bool names_next(const NumberedNames *names, int64_t *at, NumberedName *name) {
    if (*at >= names->length)
        return false;
    memcpy(&name->number, names->bytes + *at, sizeof name->number);
    name->text = span_of(names->bytes + *at + sizeof name->number);
    *at += name_bytes(name->text);
    return true;
}

void names_shift(NumberedNames *names, int64_t at, int64_t shift) {
    for (NumberedName name; names_next(names, &at, &name);) {
        name.number += shift;
        memcpy(names->bytes + at - name_bytes(name.text), &name.number, sizeof name.number);
    }
}

Status names_pass(Comm *comm, const NumberedNames *names, int keeper, Pool *pool,
                  NumberedNames *held) {
    Pool scratch = {.error = comm->error};
    int64_t *counts = POOL_NEW(&scratch, int64_t, 2 * (int64_t)comm->size);
    if (counts)
        counts[keeper] = names->length;
    int64_t *received = counts ? counts + comm->size : NULL;
    void *bytes = NULL;
    Status status = comm_exchange(comm, &scratch, names->bytes, counts, 1, &bytes, received);
    int64_t length = status == STATUS_OK && received ? received[COMM_ROOT] : 0;
    if (length > 0 && make_room(held, pool, length)) {
        memcpy(held->bytes + held->length, bytes, (size_t)length);
        held->length += length;
    }
    pool_release(&scratch);
    return status;
}

void name_write(char *out, NumberedName name) {
    out = mempcpy(out, &name.number, sizeof name.number);
    out = mempcpy(out, name.text.begin, (size_t)span_length(name.text));
    *out = '\0';
}

Span name_parts(Span text, int parts) {
    const char *tab = parts < 2 ? memchr(text.begin, '\t', (size_t)span_length(text)) : NULL;
    return tab ? (Span){tab + 1, text.end} : text;
}
