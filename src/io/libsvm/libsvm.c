#include "io/libsvm/libsvm.h"

#include <inttypes.h>

#include "io/lexical/limits.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"

static Span without_comment(Span line) {
    const char *mark = memchr(line.begin, '#', (size_t)span_length(line));
    return (Span){line.begin, mark ? mark : line.end};
}

static bool is_label_list(Span word) {
    for (const char *at = word.begin; at < word.end; at++)
        if (!is_digit(*at) && !span_contains(span_of("+-.,"), *at))
            return false;
    return span_contains(word, ',');
}

bool libsvm_line_matches(Span line) {
    line = without_comment(line);
    Span first = span_take_word(&line);
    if (span_contains(first, ';') || (span_contains(first, ',') && !is_label_list(first)))
        return false;
    bool has_entry = span_contains(first, ':') && is_digit(*first.begin);
    for (Span word = span_take_word(&line); word.begin < word.end; word = span_take_word(&line)) {
        if (!span_contains(word, ':'))
            return false;
        has_entry |= is_digit(*word.begin) || *word.begin == '-' || span_starts_with(word, "qid:");
    }
    return has_entry;
}

/* `rows columns [labels]` */
static bool read_counts(Span line, int64_t counts[3]) {
    int found = 0;
    for (Span word = span_take_word(&line); word.begin < word.end; word = span_take_word(&line))
        if (found == 3 || !count_parse(word, &counts[found++]))
            return false;
    return found >= 2;
}

static Span take_content(Span *head, int64_t *lines) {
    while (head->begin < head->end) {
        Span line = span_take_line(head);
        ++*lines;
        if (line_has_content(line))
            return without_comment(line);
    }
    return span_of("");
}

Status libsvm_read_layout(Span *head, int64_t *lines, bool labels_optional, LibsvmLayout *layout,
                          Error *fault) {
    Span rest = *head;
    int64_t taken = 0;
    int64_t counts[3] = {0};
    Span first = take_content(&rest, &taken);
    layout->declared_rows = layout->declared_columns = -1;
    if (read_counts(first, counts)) {
        *head = rest;
        *lines += taken;
        layout->declared_rows = counts[0];
        layout->declared_columns = counts[1];
        first = take_content(&rest, &taken);
    }
    layout->has_labels = !labels_optional || !span_contains(span_take_word(&first), ':');
    if (layout->declared_rows > LIMIT_ROWS || layout->declared_columns > LIMIT_INDEX)
        return error_set(fault, STATUS_BAD_INPUT,
                         "the counts exceed the limit of %" PRId64 " rows or %" PRId64 " columns",
                         LIMIT_ROWS, LIMIT_INDEX);
    return STATUS_OK;
}

static Status parse_label(Span word, double *label, Error *fault) {
    if (number_parse(word, '.', label))
        return STATUS_OK;
    if (is_label_list(word))
        return error_set(
            fault, STATUS_BAD_INPUT,
            "the label %s has a comma; a multi-label file needs --targets, and decimal "
            "commas are not read as libsvm",
            quote(word).text);
    if (span_contains(word, ':'))
        return error_set(
            fault, STATUS_BAD_INPUT,
            "there is no label before the entry %s; a multi-label file needs --targets",
            quote(word).text);
    return error_set(fault, STATUS_BAD_INPUT, "the label %s %s", quote(word).text,
                     number_fault(word, '.'));
}

/* Removes the labels, if any, from the start of the line. A blank may follow their commas. */
static Status take_labels(const LibsvmLayout *layout, Span *line, int64_t row, Error *fault) {
    int64_t first = layout->labels ? layout->labels->entries.count : 0;
    for (bool goes_on = true; goes_on;) {
        Span rest = *line;
        Span word = span_take_word(&rest);
        if (word.begin == word.end || span_contains(word, ':'))
            break;
        *line = rest;
        goes_on = word.end[-1] == ',';
        while (layout->labels && word.begin < word.end) {
            const char *comma = memchr(word.begin, ',', (size_t)span_length(word));
            double label = 0;
            TRY(parse_label((Span){word.begin, comma ? comma : word.end}, &label, fault));
            target_list_add(layout->labels, row, 0, label);
            word.begin = comma ? comma + 1 : word.end;
        }
    }
    if (layout->labels)
        target_list_drop_repeats(layout->labels, first);
    return STATUS_OK;
}

/* Any spelling that scan_entries passed over, and every mistake. */
static Status parse_entry(Span word, IndexedEntry *entry, Error *fault) {
    const char *colon = memchr(word.begin, ':', (size_t)span_length(word));
    if (!colon)
        return error_set(fault, STATUS_BAD_INPUT, "%s is not of the form index:value",
                         quote(word).text);
    Span value = {colon + 1, word.end};
    int64_t index = 0;
    if (!count_parse((Span){word.begin + (*word.begin == '+'), colon}, &index))
        return error_set(fault, STATUS_BAD_INPUT,
                         "the index in %s is not a whole number of at least 0", quote(word).text);
    if (index > LIMIT_INDEX)
        return error_set(fault, STATUS_BAD_INPUT, "the index in %s is above the limit of %" PRId64,
                         quote(word).text, LIMIT_INDEX);
    if (value.begin == value.end)
        return error_set(fault, STATUS_BAD_INPUT, "the entry %s has no value; is the file cut off?",
                         quote(word).text);
    if (!number_parse(value, '.', &entry->value))
        return error_set(fault, STATUS_BAD_INPUT, "the value in %s %s", quote(word).text,
                         number_fault(value, '.'));
    entry->index = (uint32_t)index;
    return STATUS_OK;
}

/* The row being read. It is tidy while its indices rise and none of its values is zero. */
typedef struct {
    IndexedEntry *next;
    uint32_t number;
    bool tidy;
} Row;

/* The hot loop: takes ordinary entries, and returns where it met anything else. */
static const char *scan_entries(const char *at, Row *row) {
    IndexedEntry *next = row->next;
    uint32_t number = row->number;
    bool tidy = row->tidy;
    for (int64_t previous = -1; is_blank(*at);) {
        uint64_t index = 0;
        unsigned digits = digits_scan(at + 1, &index);
        const char *colon = at + 1 + digits;
        if (digits == 0 || *colon != ':')
            break;
        double value = 0;
        const char *end = number_scan(colon + 1, '.', &value);
        if (!end || (!is_blank(*end) && *end != '\n'))
            break;
        *next++ = (IndexedEntry){number, (uint32_t)index, value};
        if ((int64_t)index <= previous || value == 0)
            tidy = false;
        previous = (int64_t)index;
        at = end;
    }
    row->next = next;
    row->tidy = tidy;
    return at;
}

static bool is_query_id(Span word) {
    return span_starts_with(word, "qid:") && span_length(word) > 4;
}

static Status parse_other_entries(Span rest, Row *row, Error *fault) {
    for (Span word = span_take_word(&rest); word.begin < word.end; word = span_take_word(&rest)) {
        if (is_query_id(word))
            continue;
        TRY(parse_entry(word, row->next, fault));
        row->next++->row = row->number;
        row->tidy = false;
    }
    return STATUS_OK;
}

static Status put_in_order(IndexedEntry *entries, int64_t count, Error *fault) {
    int64_t rising = 1;
    while (rising < count && entries[rising - 1].index < entries[rising].index)
        rising++;
    if (rising >= count)
        return STATUS_OK;
    entries_sort_row(entries, count);
    for (int64_t k = 1; k < count; k++)
        if (entries[k - 1].index == entries[k].index)
            return error_set(fault, STATUS_BAD_INPUT, "the index %" PRIu32 " is repeated",
                             entries[k].index);
    return STATUS_OK;
}

static int64_t drop_zeros(IndexedEntry *entries, int64_t count) {
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++)
        if (entries[k].value != 0)
            entries[kept++] = entries[k];
    return kept;
}

static Status finish_row(const LibsvmLayout *layout, const Row *row, Batch *batch, Error *fault) {
    IndexedEntry *entries = batch->entries + batch->count;
    int64_t count = row->next - entries;
    if (!row->tidy)
        TRY(put_in_order(entries, count, fault));
    if (count > 0 && entries[count - 1].index >= batch->end_index)
        batch->end_index = (int64_t)entries[count - 1].index + 1;
    batch->has_index_zero |= count > 0 && entries[0].index == 0;
    if (batch->has_index_zero && !layout->allows_index_zero)
        return error_set(fault, STATUS_BAD_INPUT,
                         "there is an index 0, but indices start at 1 in this run; see "
                         "--index-base");
    batch->count += row->tidy ? count : drop_zeros(entries, count);
    batch->rows++;
    return STATUS_OK;
}

static Status parse_line(const LibsvmLayout *layout, Span line, Batch *batch, Error *fault) {
    Row row = {batch->entries + batch->count, (uint32_t)batch->rows, true};
    line = without_comment(line);
    if (layout->lists_labels)
        TRY(take_labels(layout, &line, batch->rows, fault));
    else if (layout->has_labels)
        TRY(parse_label(span_take_word(&line), &batch->vectors[0][batch->rows], fault));
    Span rest = line;
    if (span_starts_with(line, " qid:") && is_query_id(span_take_word(&rest)))
        line = rest;
    line.begin = scan_entries(line.begin, &row);
    if (line.begin < line.end)
        TRY(parse_other_entries(line, &row, fault));
    return finish_row(layout, &row, batch, fault);
}

Status libsvm_parse(const LibsvmLayout *layout, Span lines, Batch *batch, Error *fault) {
    while (lines.begin < lines.end) {
        Span line = span_take_line(&lines);
        batch->lines++;
        /* A lone blank is a row with neither labels nor entries. */
        if (line_has_content(line) || (layout->lists_labels && span_equals(line, " ")))
            TRY(parse_line(layout, line, batch, fault));
    }
    return STATUS_OK;
}
