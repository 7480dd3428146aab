/* Tunes a Lasso by cross-validation and writes the result file. Valid as C and as C++.
 *
 *     mpirun -np 2 ./example DATA RESULT.h5
 */
#include <inttypes.h>
#include <stdio.h>

#include <lassotune/lassotune.h>

static int show_progress(const lassotune_progress *progress, void *stream) {
    if (progress->finished)
        (void)fprintf((FILE *)stream, "tried alpha %g: %g\n", progress->alpha, progress->value);
    return 0; /* anything else stops the run */
}

static void print_model(const lassotune_result *result) {
    int64_t count = 0;
    const int64_t *columns = lassotune_result_integers(result, "model/coef/indices", &count);
    const double *values = lassotune_result_reals(result, "model/coef/values", &count);
    printf("alpha %.17g\n", lassotune_result_number(result, "summary/alpha"));
    printf("value %.17g\n", lassotune_result_number(result, "summary/value"));
    for (int64_t k = 0; k < count; k++)
        printf("column %" PRId64 " %g\n", columns[k], values[k]);
}

/* Each call gives the same status on all ranks, so all take the same path. */
static lassotune_status tune(lassotune_context *context, const char *data, const char *output,
                             lassotune_result **result) {
    lassotune_problem *problem = NULL;
    lassotune_status status = lassotune_output_check(context, output);
    if (status == LASSOTUNE_OK)
        status = lassotune_problem_read(context, data, NULL, &problem);
    if (status == LASSOTUNE_OK)
        status = lassotune_tune(problem, NULL, result);
    if (status == LASSOTUNE_OK)
        status = lassotune_result_write(context, *result, output);
    lassotune_problem_destroy(problem);
    return status;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        (void)fputs("usage: example DATA RESULT.h5\n", stderr);
        return LASSOTUNE_BAD_INPUT;
    }
    int rank = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    lassotune_context *context = NULL;
    lassotune_result *result = NULL;
    lassotune_status status = lassotune_context_create(MPI_COMM_WORLD, &context);
    if (status == LASSOTUNE_OK) {
        if (rank == 0)
            lassotune_context_on_progress(context, show_progress, stderr);
        status = tune(context, argv[1], argv[2], &result);
    }
    if (rank == 0 && status == LASSOTUNE_OK)
        print_model(result);
    else if (rank == 0)
        (void)fprintf(stderr, "%s\n", context ? lassotune_context_error(context) : "no context");

    lassotune_result_destroy(result);
    lassotune_context_destroy(context);
    MPI_Finalize();
    return (int)status;
}
