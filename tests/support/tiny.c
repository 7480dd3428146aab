#include "support/tiny.h"

#include <check.h>
#include <stdio.h>
#include <string.h>

/* Knuth's linear congruential generator; in (-1, 1). */
static double draw(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11U) * 0x1p-52 - 1;
}

void tiny_draw(Tiny *tiny, uint64_t seed) {
    for (int i = 0; i < TINY_ROWS; i++) {
        for (int j = 0; j < TINY_COLUMNS; j++)
            tiny->x[j][i] = i == 0 || draw(&seed) < 0.4 ? draw(&seed) : 0;
        tiny->y[i] = tiny->x[0][i] - tiny->x[3][i] + tiny->x[6][i] + 0.4 * draw(&seed) > 0;
    }
}

lassotune_csc tiny_shard(Tiny *tiny, MPI_Comm comm) {
    int rank = 0;
    int size = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    int first = TINY_COLUMNS * rank / size;
    int count = TINY_COLUMNS * (rank + 1) / size - first;
    int64_t entries = tiny->column_start[0] = 0;
    for (int j = 0; j < count; j++) {
        for (int i = 0; i < TINY_ROWS; i++)
            if (tiny->x[first + j][i] != 0) {
                tiny->row_index[entries] = i;
                tiny->values[entries++] = tiny->x[first + j][i];
            }
        tiny->column_start[j + 1] = entries;
    }
    return (lassotune_csc){TINY_ROWS,          TINY_COLUMNS,    first,       count,
                           tiny->column_start, tiny->row_index, tiny->values};
}

static void write_text(const Tiny *tiny, const char *path) {
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    int csv = strstr(path, ".csv") != NULL;
    if (csv)
        fputs("y,a,b,c,d,e,f,g\n", file);
    for (int i = 0; i < TINY_ROWS; i++) {
        fprintf(file, "%g", tiny->y[i]);
        for (int j = 0; j < TINY_COLUMNS; j++)
            if (csv)
                fprintf(file, ",%.17g", tiny->x[j][i]);
            else if (tiny->x[j][i] != 0)
                fprintf(file, " %d:%.17g", j + 1, tiny->x[j][i]);
        fputc('\n', file);
    }
    ck_assert_int_eq(fclose(file), 0);
}

void tiny_save(const Tiny *tiny, MPI_Comm comm, const char *path) {
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Barrier(comm);
    if (rank == 0)
        write_text(tiny, path);
    MPI_Barrier(comm);
}

lassotune_options *tiny_options(const char *words) {
    lassotune_options *options = lassotune_options_create();
    ck_assert_ptr_nonnull(options);
    char name[64];
    char value[64];
    for (int used = 0; sscanf(words, " %63[^=]=%63s%n", name, value, &used) == 2; words += used)
        ck_assert_msg(lassotune_options_set(options, name, value) == LASSOTUNE_OK, "%s",
                      lassotune_options_error(options));
    ck_assert_str_eq(words, "");
    return options;
}
