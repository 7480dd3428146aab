#include "io/matrix/names.h"

#include <string.h>

#include "io/lexical/unicode.h"

void name_list_add(NameList *list, Span name) {
    int64_t needed = list->bytes + 3 * span_length(name) + 1;
    if (needed > list->room) {
        char *text = POOL_RESIZE(list->pool, list->text, char, needed + needed / 2);
        if (!text)
            return;
        list->text = text;
        list->room = needed + needed / 2;
    }
    char *start = list->text + list->bytes;
    char *end = utf8_write(start, name);
    for (char *at = start; at < end; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
    *end++ = '\0';
    list->bytes = end - list->text;
    list->count++;
}

void name_list_extend(NameList *list, char between, Span text) {
    int64_t joint = list->bytes - 1;
    name_list_add(list, text);
    if (list->pool->error->status != STATUS_OK)
        return;
    list->text[joint] = between;
    list->count--;
}

Status name_list_share(NameList *list, Comm *comm, const char ***names) {
    int64_t sizes[] = {list->count, list->bytes};
    TRY(comm_agree(comm));
    comm_broadcast(comm, sizes, sizeof sizes, COMM_ROOT);
    list->count = sizes[0];
    list->room = list->bytes = sizes[1];
    list->text = POOL_RESIZE(list->pool, list->text, char, list->bytes + TEXT_PADDING);
    *names = POOL_NEW(list->pool, const char *, list->count);
    TRY(comm_agree(comm));
    comm_broadcast(comm, list->text, list->bytes, COMM_ROOT);
    const char *name = list->text;
    for (int64_t k = 0; k < list->count; k++, name += strlen(name) + 1)
        (*names)[k] = name;
    return STATUS_OK;
}
