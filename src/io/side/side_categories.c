/* Folds and groups. Their numbers follow from the whole file, so 4 bytes a row wait here. */
#include <inttypes.h>
#include <math.h>

#include "io/lexical/unicode.h"
#include "io/lexical/words.h"
#include "io/side/side_reader.h"
#include "io/table/csv_cells.h"

enum { HEADING_LINES = 16 };
static const uint32_t MISSING = UINT32_MAX;

typedef struct {
    Words words;
    uint32_t *word;  /* of each value; there is room for titles and a header as well */
    int64_t texts;   /* how many are not numbers */
    int64_t leading; /* how many at the top could be headings */
    bool first_recurs;
    Quoted last_text;
} Categories;

/* Identifiers too long for a double must stay distinct, so they count as words. */
static bool parse_category(Span text, double *number) {
    return side_number_parse(text, number) && fabs(*number) < 0x1p53;
}

static void collect(SideReader *file, Categories *found) {
    Span text;
    while (file->count < file->expected + HEADING_LINES &&
           side_values_next(&file->values, file->expected, &text)) {
        bool missing = cell_is_missing(text);
        if (missing && file->unwanted.count > 0) {
            found->word[file->count++] = MISSING;
            continue;
        }
        if (missing || span_contains(text, '\0')) {
            error_set(&file->fault, STATUS_BAD_INPUT, "%s is %s", quote(text).text,
                      missing ? "a missing value" : "not text");
            return;
        }
        int64_t word = words_add(&found->words, text);
        if (word < 0)
            return;
        double number = 0;
        if (!parse_category(text, &number)) {
            found->texts++;
            found->last_text = quote(text);
        }
        found->leading += found->leading == file->count && side_is_heading(text);
        found->first_recurs |= file->count > 0 && word == 0;
        found->word[file->count++] = (uint32_t)word;
    }
}

/* Among words, only the count tells a header from a value. */
static int64_t count_headings(const SideReader *file, const Categories *found) {
    int64_t excess = file->count - file->expected;
    if (found->leading == 0 || found->first_recurs)
        return 0;
    bool above_numbers = found->texts == found->leading && found->leading < file->count;
    if (above_numbers && (excess > 0 || found->leading == 1))
        return found->leading;
    return excess > 0;
}

/* Moves the wanted values to the front and lists the words among them. Returns their count. */
static int64_t keep_wanted(SideReader *file, Categories *found, int64_t headings, bool as_numbers,
                           Ranked *ranked) {
    int64_t kept = 0;
    for (int64_t place = 0; place < file->expected; place++) {
        uint32_t word = found->word[headings + place];
        if (!side_reader_wants(file, place))
            continue;
        if (word == MISSING) {
            file->values.line = 0;
            error_set(&file->fault, STATUS_BAD_INPUT, "the value of row %" PRId64 " is missing",
                      place + 1);
            break;
        }
        found->word[kept++] = word;
        ranked[word].place = 1;
    }
    for (int64_t word = 0; word < found->words.count; word++) {
        ranked[word].text = ranked[word].place ? found->words.text[word] : NULL;
        if (as_numbers && ranked[word].text)
            parse_category(span_of(ranked[word].text), &ranked[word].number);
    }
    return kept;
}

uint32_t *side_reader_categories(SideReader *file, const Comm *comm, Pool *pool) {
    Categories found = {.words = {.pool = pool},
                        .word = POOL_NEW(pool, uint32_t, file->expected + HEADING_LINES)};
    if (!found.word)
        return NULL;
    collect(file, &found);
    int64_t headings = count_headings(file, &found);
    int64_t texts = found.texts - headings;
    file->has_header = headings > 0;
    file->count -= headings;
    Ranked *ranked = POOL_NEW(pool, Ranked, found.words.count);
    if (file->count != file->expected || pool->error->status != STATUS_OK)
        return NULL;
    if (texts > 0 && 2 * texts < file->count)
        comm_warn(comm, "%s holds mostly numbers, but %s is taken as a name like any other",
                  path_name(file->path), found.last_text.text);
    int64_t kept = keep_wanted(file, &found, headings, texts == 0, ranked);
    file->names_are_numbers = texts == 0;
    file->name_count =
        words_rank(pool, ranked, found.words.count, texts == 0 ? BY_NUMBER : BY_BYTES);
    file->names = file->name_count < 0 ? NULL : POOL_NEW(pool, const char *, file->name_count);
    if (!file->names)
        return NULL;
    for (int64_t word = 0; word < found.words.count; word++)
        if (ranked[word].text)
            file->names[ranked[word].place] = ranked[word].text;
    for (int64_t i = 0; i < kept; i++)
        found.word[i] = (uint32_t)ranked[found.word[i]].place;
    return file->fault.status == STATUS_OK ? found.word : NULL;
}
