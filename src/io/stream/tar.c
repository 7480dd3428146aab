#include "io/stream/tar.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"

enum { BLOCK_BYTES = 512, LONGEST_EXTENSION = 1 << 14, LISTING_BYTES = 400 };

typedef struct {
    char name[100], mode_and_owners[24], size[12], time[12], checksum[8], kind, link[100];
    char magic[6], version[2], owner_names_and_devices[80], prefix[155], padding[12];
} TarHeader;
_Static_assert(sizeof(TarHeader) == BLOCK_BYTES, "a header fills one block");

/* An extension that stands before a header may overrule its name and size. */
typedef struct {
    char name[PATH_MAX]; /* empty until known */
    int64_t bytes;       /* -1 until known */
    char kind;
    bool is_sparse;
} TarEntry;

static bool exists(const char *path) {
    struct stat status;
    return strcmp(path, "-") == 0 || stat(path, &status) == 0;
}

size_t tar_archive_length(const char *path) {
    if (!strchr(path, ':') || exists(path))
        return 0;
    for (const char *colon = strchr(path, ':'); colon; colon = strchr(colon + 1, ':')) {
        char archive[PATH_MAX];
        (void)snprintf(archive, sizeof archive, "%.*s", (int)(colon - path), path);
        if (exists(archive))
            return (size_t)(colon - path);
    }
    return 0;
}

/* ---- Headers ---- */

/* A number is octal, or big-endian binary if its first bit is set. Returns -1 for anything else. */
static int64_t field_number(const char *field, int length) {
    bool is_binary = (unsigned char)field[0] == 0x80;
    int64_t value = 0;
    int at = is_binary;
    while (!is_binary && at < length && field[at] == ' ')
        at++;
    for (; at < length && (is_binary || (field[at] && field[at] != ' ')); at++) {
        if (value > INT64_MAX / 1024 || (!is_binary && (field[at] < '0' || field[at] > '7')))
            return -1;
        value = is_binary ? value * 256 + (unsigned char)field[at] : value * 8 + field[at] - '0';
    }
    return value;
}

/* The checksum counts its own field as blanks. */
static bool is_intact(TarHeader header) {
    int64_t stated = field_number(header.checksum, sizeof header.checksum);
    memset(header.checksum, ' ', sizeof header.checksum);
    for (size_t k = 0; k < sizeof header; k++)
        stated -= ((const unsigned char *)&header)[k];
    return stated == 0 && field_number(header.size, sizeof header.size) >= 0;
}

static bool refuse(ByteStream *archive, const char *cause) {
    error_set(archive->fault, STATUS_BAD_INPUT, "%s", cause);
    return false;
}

static bool read_exactly(ByteStream *archive, void *out, int64_t bytes) {
    return byte_stream_read(archive, out, bytes) == bytes ||
           refuse(archive, "the tar archive is cut off");
}

static int64_t padding_after(int64_t bytes) {
    return (BLOCK_BYTES - bytes % BLOCK_BYTES) % BLOCK_BYTES;
}

static void set_name(TarEntry *entry, Span name) {
    (void)snprintf(entry->name, sizeof entry->name, "%.*s", (int)span_length(name), name.begin);
}

/* Each record of pax is "LENGTH KEY=VALUE\n", and its length includes all of that. */
static bool apply_pax(Span records, TarEntry *entry) {
    while (records.begin < records.end) {
        const char *blank = memchr(records.begin, ' ', (size_t)span_length(records));
        int64_t length = 0;
        if (!blank || !count_parse((Span){records.begin, blank}, &length) ||
            length > span_length(records) || length < blank - records.begin + 2)
            return false;
        Span pair = {blank + 1, records.begin + length - 1};
        if (span_starts_with(pair, "path="))
            set_name(entry, (Span){pair.begin + strlen("path="), pair.end});
        if (span_starts_with(pair, "size=") &&
            (!count_parse((Span){pair.begin + strlen("size="), pair.end}, &entry->bytes) ||
             entry->bytes > INT64_MAX / 4))
            return false;
        entry->is_sparse |= span_starts_with(pair, "GNU.sparse.");
        records.begin += length;
    }
    return true;
}

static bool read_extension(ByteStream *archive, char kind, int64_t bytes, TarEntry *entry) {
    char text[LONGEST_EXTENSION + BLOCK_BYTES + TEXT_PADDING] = {0};
    if (bytes > LONGEST_EXTENSION)
        return refuse(archive, "a header of the tar archive is too long; unpack it first");
    if (!read_exactly(archive, text, bytes + padding_after(bytes)))
        return false;
    if (kind == 'L')
        set_name(entry, (Span){text, text + bytes});
    return kind != 'x' || apply_pax((Span){text, text + bytes}, entry) ||
           refuse(archive, "the tar archive is damaged");
}

static void apply_header(const TarHeader *header, TarEntry *entry) {
    bool has_prefix = memcmp(header->magic, "ustar", sizeof header->magic) == 0 && *header->prefix;
    if (!*entry->name)
        (void)snprintf(entry->name, sizeof entry->name, "%.*s%s%.100s",
                       has_prefix ? (int)sizeof header->prefix : 0, header->prefix,
                       has_prefix ? "/" : "", header->name);
    if (entry->bytes < 0)
        entry->bytes = field_number(header->size, sizeof header->size);
    entry->kind = header->kind;
}

/* Reads up to the next entry's content. Returns false at the archive's end, and on failure. */
static bool next_entry(ByteStream *archive, bool is_first, TarEntry *entry) {
    *entry = (TarEntry){.bytes = -1};
    for (;; is_first = false) {
        TarHeader header;
        bool is_whole = byte_stream_read(archive, (char *)&header, BLOCK_BYTES) == BLOCK_BYTES;
        if (is_whole && memcmp(&header, &(TarHeader){0}, sizeof header) == 0)
            return false;
        if (!is_whole || !is_intact(header))
            return refuse(archive, is_first   ? "this is not a tar archive, so it has no members"
                                   : is_whole ? "the tar archive is damaged"
                                              : "the tar archive is cut off");
        if (!span_contains(span_of("LKxg"), header.kind)) {
            apply_header(&header, entry);
            return true;
        }
        if (!read_extension(archive, header.kind, field_number(header.size, sizeof header.size),
                            entry))
            return false;
    }
}

/* ---- The member ---- */

static const char *without_dots(const char *name) {
    while (name[0] == '.' && name[1] == '/')
        name += 2;
    return name;
}

static bool is_plain_file(const TarEntry *entry) {
    return (entry->kind == '0' || entry->kind == '\0' || entry->kind == '7') && !entry->is_sparse;
}

static void list_name(char listing[LISTING_BYTES], const char *name) {
    size_t used = strlen(listing);
    size_t room = LISTING_BYTES - used;
    if (snprintf(listing + used, room, "%s%s", used ? ", " : "", name) >= (int)room)
        memcpy(listing + LISTING_BYTES - sizeof "...", "...", sizeof "...");
    for (char *at = listing + used; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = '?';
}

/* Goes to the content of the next entry with the member's name. The files that it passes are added
 * to `listing`. */
static bool find_entry(TarMember *member, bool is_first, TarEntry *entry,
                       char listing[LISTING_BYTES]) {
    for (; next_entry(&member->archive, is_first, entry); is_first = false) {
        const char *name = without_dots(entry->name);
        if (strcmp(name, member->name) == 0)
            return true;
        if (is_plain_file(entry))
            list_name(listing, name);
        byte_stream_skip(&member->archive, entry->bytes + padding_after(entry->bytes));
    }
    return false;
}

/* The rest of the archive is read too. A compressed archive has its checksum at the end, and a file
 * that was appended later under the same name would make this one stale. */
static void finish(TarMember *member) {
    ByteStream *archive = &member->archive;
    TarEntry entry;
    member->is_finished = true;
    byte_stream_skip(archive, padding_after(member->source.bytes));
    if (find_entry(member, false, &entry, (char[LISTING_BYTES]){0}))
        refuse(archive, "the tar archive has two files of this name; unpack it first");
    else if (archive->codec)
        byte_stream_skip(archive, INT64_MAX);
}

static int64_t read_member(ByteSource *source, char *out, int64_t count) {
    TarMember *member = (TarMember *)source;
    int64_t wanted = count < member->left ? count : member->left;
    int64_t got = byte_stream_read(&member->archive, out, wanted);
    member->left -= got;
    if (got < wanted)
        refuse(&member->archive, "the tar archive is cut off");
    else if (got < count && !member->is_finished)
        finish(member);
    return got;
}

Status tar_member_open(TarMember *member, Pool *pool, const char *path, int64_t memory) {
    size_t length = tar_archive_length(path);
    *member = (TarMember){.source = {.read = read_member},
                          .archive = {.descriptor = -1},
                          .name = without_dots(path + length + 1)};
    const char *archive = pool_format(pool, "%.*s", (int)length, path);
    TRY(archive ? byte_stream_open(&member->archive, pool, archive, memory) : STATUS_FAILURE);
    TarEntry entry;
    char listing[LISTING_BYTES] = "";
    if (!find_entry(member, true, &entry, listing))
        return error_set(pool->error, STATUS_BAD_INPUT, "the archive has no file %s; it has %s",
                         quote(span_of(member->name)).text, *listing ? listing : "none");
    if (!is_plain_file(&entry))
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "this member is a link or a sparse file; unpack the archive first");
    member->left = member->source.bytes = entry.bytes;
    return STATUS_OK;
}
