#include "io/table/csv_holes.h"

#include "data/schema.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"

enum { LONGEST_SPELLING = 200 };

Status holes_parse(HoleSpellings *holes, const char *list, char mark, Pool *pool) {
    *holes = (HoleSpellings){.is_listed = list != NULL, .words = {.pool = pool}, .mark = mark};
    if (!list)
        return STATUS_OK;
    Span rest = span_of(list);
    char *word = POOL_NEW(pool, char, 3 * span_length(rest) + TEXT_PADDING);
    holes->numbers = POOL_NEW(pool, double, cell_count(rest, ','));
    TRY(pool->error->status);
    for (Cell cell; cell_take(&rest, ',', &cell);) {
        Span text = {word, cell_write(word, cell)};
        if (span_length(text) > LONGEST_SPELLING)
            return error_set(pool->error, STATUS_BAD_INPUT,
                             "--missing takes words of at most %d bytes", LONGEST_SPELLING);
        double *number = &holes->numbers[holes->number_count];
        holes->number_count += number_parse(text, '.', number) || number_parse(text, mark, number);
        words_add(&holes->words, text);
    }
    return pool->error->status;
}

bool holes_include(const HoleSpellings *holes, Span text) {
    if (!holes->is_listed || text.begin == text.end)
        return cell_is_missing(text);
    double value = 0;
    bool is_number = holes->number_count > 0 && number_parse(text, holes->mark, &value);
    for (int64_t k = 0; is_number && k < holes->number_count; k++)
        if (value == holes->numbers[k])
            return true;
    char word[3 * LONGEST_SPELLING];
    return !is_number && span_length(text) <= LONGEST_SPELLING &&
           words_find(&holes->words, (Span){word, utf8_write(word, text)}) >= 0;
}

const char *holes_level(const HoleSpellings *holes) {
    bool is_usual = !holes->is_listed || words_find(&holes->words, span_of(MISSING_LEVEL)) >= 0;
    return is_usual ? MISSING_LEVEL : holes->words.text[0];
}
