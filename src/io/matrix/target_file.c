#include "io/matrix/target_file.h"

#include <inttypes.h>
#include <math.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_cells.h"

enum { MOST_HEADINGS = 16 };

static bool parse_number(Span text, double *value) {
    return number_parse(text, '.', value) || number_parse(text, ',', value);
}

static bool is_word(Span text) {
    return cell_kind(text) == CELL_TEXT;
}

static int64_t count_rest(TargetFile *file) {
    int64_t count = 0;
    for (Span text; side_values_next(&file->values, file->rows, &text);)
        count++;
    return count;
}

/* The lines above the values, given a first that is a word. Words above numbers are titles, but
 * among words only the count tells a header from a value. A pipe cannot be counted first. */
static int64_t count_headings(TargetFile *file) {
    if (file->values.stream.bytes.file_bytes < 0) {
        Span below = file->values.lines;
        return cell_kind(span_trim(span_take_line(&below))) == CELL_NUMBER;
    }
    SideValues again;
    side_values_open(&again, file->path);
    int64_t count = 0;
    int64_t words = 0;
    int64_t leading = 0;
    for (Span text; side_values_next(&again, file->rows, &text); count++) {
        words += is_word(text);
        leading += words == count + 1;
    }
    if (again.stream.fault.status == STATUS_FAILURE)
        file->values.stream.fault = again.stream.fault;
    text_stream_close(&again.stream);
    bool above_numbers = words == leading && 2 * leading < count && !file->rules.are_words;
    return above_numbers && leading <= MOST_HEADINGS ? leading : count == file->rows + 1;
}

static Status refuse(const TargetFile *file, int64_t line, const Error *fault) {
    return fault_report(file->source.labels->pool->error, file->path, line, fault);
}

static Status refuse_value(const TargetFile *file, Span text, const char *cause) {
    Error fault = {0};
    error_set(&fault, STATUS_BAD_INPUT, "the target %s %s", quote(text).text, cause);
    return refuse(file, file->values.line, &fault);
}

static Status take_number(TargetFile *file, Span text, double *y) {
    if (!parse_number(text, y))
        return refuse_value(file, text, number_fault(text, '.'));
    /* In a file that also has 1.5, 1,234 may be a whole number. */
    for (const char *mark = ".,"; *mark; mark++)
        if (span_contains(text, *mark)) {
            if (file->mark && file->mark != *mark)
                return refuse_value(file, text, "has another decimal mark than those above it");
            file->mark = *mark;
        }
    return STATUS_OK;
}

/* Several columns would pass for one word a row. Between spaces, one whole number may be part of a
 * word such as "type 2", except where it follows PLINK's two identifiers. */
static bool has_columns(const TargetFile *file, Span text) {
    for (const char *delimiter = "\t,; "; *delimiter; delimiter++) {
        int cells = 0;
        int numbers = 0;
        Cell cell;
        for (Span rest = text; cell_take(&rest, *delimiter, &cell); cells++)
            if (!is_word(cell.text))
                numbers += *delimiter != ' ' || span_contains(cell.text, '.') ? 2 : 1;
        if (cells > 1 && numbers + (cells > 2 && file->rules.is_plink) > 1)
            return true;
    }
    return false;
}

/* The first present value decides between numbers and words. */
static Status take_value(TargetFile *file, Span text, double *y) {
    double number = 0;
    bool is_number = parse_number(text, &number);
    if (cell_is_missing(text) || (is_number && number == -9 && file->rules.is_plink)) {
        *y = NAN;
        return STATUS_OK;
    }
    if (file->numbers + file->words == 0) {
        if (!is_number && has_columns(file, text))
            return refuse_value(file, text, "has several columns; give one value a line");
        file->holds_words = file->rules.are_words || is_word(text);
    }
    file->numbers += is_number;
    file->words += !is_number;
    if (!file->holds_words)
        return take_number(file, text, y);
    TRY(targets_label(&file->source, text, y));
    file->like_first += *y == 0;
    return STATUS_OK;
}

static Status finish(TargetFile *file, int64_t count) {
    count += count_rest(file);
    Error fault = file->values.stream.fault;
    TargetRules rules = file->rules;
    bool turned = rules.turn && (count == rules.columns || count == rules.columns + 1);
    if (count != file->rows)
        error_set(&fault, STATUS_BAD_INPUT,
                  "there are %" PRId64 " values%s, but the data has %" PRId64 " rows%s%s", count,
                  file->headings > 0 ? " below the header" : "", file->rows,
                  turned ? "; if the samples are its columns, " : "", turned ? rules.turn : "");
    const Words *labels = file->source.labels;
    if (fault.status == STATUS_OK && file->holds_words && !rules.are_words) {
        Quoted first = quote(span_of(labels->text[0]));
        if (file->numbers > file->words)
            error_set(&fault, STATUS_BAD_INPUT,
                      "the targets are mostly numbers, but the first is %s", first.text);
        else if (file->headings == 0 && file->like_first == 1 && file->rows > 2 * labels->count)
            comm_warn(file->comm,
                      "%s: %s stands only at the top; if it is a header, a value is "
                      "missing and the rows do not line up",
                      file->source.name, first.text);
    }
    return fault.status == STATUS_OK ? STATUS_OK : refuse(file, 0, &fault);
}

static Status fetch(TargetSource *source, int64_t first, int64_t count, double *y) {
    TargetFile *file = (TargetFile *)source;
    if (first == 0)
        side_values_open(&file->values, file->path);
    for (int64_t k = 0, skipped = 0; k < count;) {
        Span text;
        if (!side_values_next(&file->values, file->rows, &text))
            return finish(file, first + k);
        if (first + k + skipped == 0 && is_word(text))
            file->headings = count_headings(file);
        if (first == 0 && skipped < file->headings)
            skipped++;
        else
            TRY(take_value(file, text, &y[k++]));
    }
    return first + count == file->rows ? finish(file, file->rows) : STATUS_OK;
}

void target_file_start(TargetFile *file, const Comm *comm, const char *path, int64_t rows,
                       TargetRules rules) {
    *file = (TargetFile){{path_name(path), fetch, NULL}, comm, path, rows, .rules = rules};
}

void target_file_close(TargetFile *file) {
    text_stream_close(&file->values.stream);
}
