/* The names of blocks or classes, in their order. The same on all ranks. */
#ifndef LASSOTUNE_RUN_SETUP_LABELS_H
#define LASSOTUNE_RUN_SETUP_LABELS_H

#include <math.h>

#include "base/record.h"

typedef struct {
    int64_t count;
    const char **words; /* NULL if they are numbers */
    double *numbers;
} Labels;

/* Numbers are put as integers if all are whole. */
static inline void labels_store(const Labels *labels, const char *key, Record *record) {
    bool whole = !labels->words;
    for (int64_t k = 0; whole && k < labels->count; k++)
        whole =
            labels->numbers[k] == floor(labels->numbers[k]) && fabs(labels->numbers[k]) < 0x1p62;
    if (!whole) {
        record_put_vector(record, key, labels->words ? ITEM_TEXT : ITEM_REAL,
                          labels->words ? (const void *)labels->words : labels->numbers,
                          labels->count);
        return;
    }
    int64_t *integers = record_put_vector(record, key, ITEM_INTEGER, NULL, labels->count);
    for (int64_t k = 0; integers && k < labels->count; k++)
        integers[k] = (int64_t)labels->numbers[k];
}

#endif
