#include "io/side/side_lines.h"

enum { BLOCK_BYTES = 1 << 20 };

/* A tab at the start stays, as it may end an empty cell. */
static Span line_core(Span line) {
    if (span_starts_with(line, "#FID") || span_starts_with(line, "#IID"))
        line.begin++;
    if (!line_has_content(line) && !span_equals(span_trim(line), "#NA"))
        return (Span){line.end, line.end};
    for (const char *at = line.begin + 1; at < line.end; at++)
        if (*at == '#' && is_blank(at[-1]) && line_has_content((Span){line.begin, at}) &&
            !is_digit(at[1]) && !span_contains(line, '"'))
            line.end = at;
    Span core = span_trim(line);
    while (core.begin < core.end && (core.end[-1] == ',' || core.end[-1] == ';'))
        core = span_trim((Span){core.begin, core.end - 1});
    return core.begin < core.end && *line.begin == '\t' ? (Span){line.begin, core.end} : core;
}

/* In a table of targets, a line of empty cells is a row of holes. */
static Span line_with_empty_cells(Span line) {
    Span core = line_core(line);
    bool is_comment = core.begin == core.end && span_starts_with(span_trim(line), "#");
    if (is_comment && !span_starts_with(line, "#N"))
        return core;
    if (core.begin == core.end)
        return span_length(span_trim(line)) > 0 || span_contains(line, '\t') ? line : core;
    while (core.end < line.end && span_contains(span_of(",;\t"), *core.end))
        core.end++;
    return core;
}

static bool next_in_block(SideLines *lines, Span *line) {
    while (lines->block.begin < lines->block.end) {
        *line = span_take_line(&lines->block);
        *line = lines->keeps_empty_cells ? line_with_empty_cells(*line) : line_core(*line);
        lines->number++;
        /* A sheet of one column saves the empty row below its title as two quotes. */
        bool pads_title =
            lines->taken == 1 && !lines->keeps_empty_cells && span_equals(*line, "\"\"");
        if (line->begin < line->end && !pads_title && !span_starts_with(*line, "sep=")) {
            lines->taken++;
            return true;
        }
    }
    return false;
}

void side_lines_open(SideLines *lines, const char *path, bool keeps_empty_cells,
                     SideSample *sample) {
    *lines = (SideLines){.keeps_empty_cells = keeps_empty_cells};
    text_stream_open(&lines->stream, path, NULL, 0);
    lines->block = text_stream_next(&lines->stream, BLOCK_BYTES);
    SideLines ahead = {.block = lines->block, .keeps_empty_cells = keeps_empty_cells};
    int count = 0;
    while (count < SIDE_SAMPLE_LINES && next_in_block(&ahead, &sample->line[count]))
        count++;
    sample->count = count;
    /* The stream does not know yet that it has ended where a very long line closes the block. */
    sample->is_whole_file = count > 0 && count < SIDE_SAMPLE_LINES &&
                            (text_stream_ended(&lines->stream) ||
                             span_length(sample->line[count - 1]) > BLOCK_BYTES / 4);
}

bool side_lines_next(SideLines *lines, Span *line) {
    while (!next_in_block(lines, line)) {
        lines->block = text_stream_next(&lines->stream, BLOCK_BYTES);
        if (lines->block.begin == lines->block.end)
            return false;
    }
    return true;
}
