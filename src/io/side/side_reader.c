#include "io/side/side_reader.h"

#include <inttypes.h>
#include <math.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_cells.h"

bool side_number_parse(Span text, double *value) {
    static const char *const infinite[] = {"inf", "+inf", "infinity", "+infinity", NULL};
    if (number_parse(text, '.', value) || number_parse(text, ',', value))
        return true;
    *value = INFINITY;
    return span_is_one_of(text, infinite);
}

/* In a file that also has 1.5, 1,234 may be a whole number. */
static bool keeps_mark(SideReader *file, Span text) {
    char mark = (char)(span_contains(text, ',')   ? ','
                       : span_contains(text, '.') ? '.'
                                                  : file->mark);
    file->mark = (char)(file->mark ? file->mark : mark);
    return mark == file->mark;
}

static Status parse_value(SideReader *file, Span text, double *value) {
    const char *cause = NULL;
    if (!side_number_parse(text, value))
        cause = cell_is_missing(text) ? "is a missing value" : number_fault(text, '.');
    else if (!keeps_mark(file, text))
        cause = "has another decimal mark than the values above it";
    else if (isinf(*value) && file->kind != SIDE_FACTOR)
        cause = "is not finite";
    else if (*value < 0 && file->kind != SIDE_FINITE)
        cause = "is negative";
    return cause ? error_set(&file->fault, STATUS_BAD_INPUT, "%s %s", quote(text).text, cause)
                 : STATUS_OK;
}

bool side_is_heading(Span text) {
    double value = 0;
    Span rest = text;
    return !cell_is_missing(text) && !side_number_parse(span_take_word(&rest), &value) &&
           !span_contains(span_of("0123456789+-."), *text.begin);
}

bool side_reader_wants(SideReader *file, int64_t place) {
    LeftOut *unwanted = &file->unwanted;
    if (unwanted->count == 0 || *unwanted->rows != place)
        return true;
    *unwanted = (LeftOut){unwanted->count - 1, unwanted->rows + 1};
    return false;
}

int64_t side_reader_numbers(SideReader *file, double *numbers, int64_t count) {
    int64_t k = 0;
    for (Span text; k < count && side_values_next(&file->values, file->expected, &text);) {
        if (file->count == 0 && side_is_heading(text)) {
            file->has_header = true;
            continue;
        }
        bool wanted = side_reader_wants(file, file->count);
        if (wanted && parse_value(file, text, &numbers[k]) != STATUS_OK)
            break;
        k += wanted;
        file->count++;
    }
    return k;
}

Status side_reader_finish(SideReader *file, Error *error) {
    Error *fault = &file->fault;
    int64_t line = fault->status != STATUS_OK ? file->values.line : 0;
    for (Span text; !line && side_values_next(&file->values, file->expected, &text);)
        file->count++;
    if (fault->status == STATUS_OK)
        *fault = file->values.stream.fault;
    if (file->count != file->expected)
        error_set(fault, STATUS_BAD_INPUT,
                  "there are %" PRId64 " values%s, but the data has %" PRId64 " %s", file->count,
                  file->has_header ? " below the header" : "", file->expected, file->unit);
    if (fault->status == STATUS_OK)
        return error->status;
    Error placed = {0};
    fault_report(&placed, file->path, line, fault);
    return error_set(error, placed.status, "%s%s %s", file->what[0] == '-' ? "" : "--", file->what,
                     placed.message);
}
