/* lassotune: tunes Lasso-type models by following the gradient of the validation error.
 *
 * The library keeps no global state and takes no signals. A function marked collective must be
 * called by every rank of the context, with the same arguments unless it says otherwise, and
 * returns the same status and message on all. Every destructor takes NULL. A context must outlive
 * the problems and results made on it.
 *
 * It never prints, exits or aborts, with one exception. When a message between ranks fails, the
 * others wait for it and cannot be told. The rank that saw the error then prints it to stderr and
 * calls MPI_Abort with code 1. MPI's errors in files, and all on a context of one rank, are
 * returned like any other. */
#ifndef LASSOTUNE_LASSOTUNE_H
#define LASSOTUNE_LASSOTUNE_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LASSOTUNE_API __attribute__((visibility("default")))

typedef enum {
    LASSOTUNE_OK = 0,
    LASSOTUNE_FAILURE = 1,  /* while running: memory, disk, MPI */
    LASSOTUNE_BAD_INPUT = 2 /* options or data */
} lassotune_status;

typedef struct lassotune_context lassotune_context;
typedef struct lassotune_options lassotune_options;
typedef struct lassotune_problem lassotune_problem;
typedef struct lassotune_result lassotune_result;

LASSOTUNE_API const char *lassotune_version(void);

/* ---- Context ---- */

/* Collective. Works on a duplicate of `comm`, whose own error handler acts if none can be made. */
LASSOTUNE_API lassotune_status lassotune_context_create(MPI_Comm comm, lassotune_context **context);

/* A context of one rank that needs no MPI_Init, for reading results and describing files. */
LASSOTUNE_API lassotune_status lassotune_context_create_local(lassotune_context **context);

/* Collective. */
LASSOTUNE_API void lassotune_context_destroy(lassotune_context *context);

/* The message of the last call on this context that failed. Valid until the next call. */
LASSOTUNE_API const char *lassotune_context_error(const lassotune_context *context);

/* Warnings reach rank 0 only. */
typedef void lassotune_warning_callback(const char *message, void *user);
LASSOTUNE_API void lassotune_context_on_warning(lassotune_context *context,
                                                lassotune_warning_callback *callback, void *user);

/* Later releases may add fields at the end. A number that is not known yet is NaN. */
typedef struct {
    int finished;    /* 1: an evaluation has just ended; 0: a safe point in mid-solve */
    int evaluations; /* ended so far, those of a resumed checkpoint included */
    double alpha, value, slope, gap; /* of the latest evaluation; slope is d value / d log alpha */
    double best_alpha, best_value;
    int64_t support_size;
    double seconds;
    /* In mid-solve, where classes or folds take turns: which one, from 1, of how many. Else 0. */
    int class_number, classes, fold_number, folds;
    /* With many targets, on rank 0; else 0. `finished` then tells that more of them are done. */
    int64_t targets_done, targets;
    double seconds_left;
} lassotune_progress;

/* Called on every rank that has set it, often, so keep it quick. Returning non-zero on any one rank
 * stops the run on all: it writes its checkpoint and returns LASSOTUNE_OK with the best result so
 * far, in which "summary/interrupted" is 1. */
typedef int lassotune_progress_callback(const lassotune_progress *progress, void *user);
LASSOTUNE_API void lassotune_context_on_progress(lassotune_context *context,
                                                 lassotune_progress_callback *callback, void *user);

/* The model that a fold has fitted at a point of the search. Later releases may add fields at the
 * end. */
typedef struct {
    int evaluation, fold; /* a row and a column of "trace/fold_values" */
    int output;           /* a position among the classes or the joint targets; else 0 */
    double intercept;
    int64_t count; /* of the coefficients that are not zero */
    const int64_t *indices;
    const double *values;
} lassotune_fold_model;

/* Set alike on all ranks; NULL ends the calls. Each model goes to one rank, and lasts until the
 * callback returns. It comes again if its point is solved more accurately. Targets that are tuned
 * apart give none, and neither do the outer folds or the points that a checkpoint holds. */
typedef void lassotune_fold_model_callback(const lassotune_fold_model *model, void *user);
LASSOTUNE_API void lassotune_context_on_fold_model(lassotune_context *context,
                                                   lassotune_fold_model_callback *callback,
                                                   void *user);

/* Set alike on all ranks. With many targets, only rank 0 then gets the whole result, which can be
 * large, and the others at least its scalars. That is enough for lassotune_result_write. */
LASSOTUNE_API void lassotune_context_keep_models_on_root(lassotune_context *context, int keep);

/* ---- Options: the program's long options, by name. Wherever options are taken, NULL means the
 * defaults. ---- */

/* NULL when out of memory. */
LASSOTUNE_API lassotune_options *lassotune_options_create(void);
LASSOTUNE_API void lassotune_options_destroy(lassotune_options *options);

/* For example ("model", "enet"), ("folds", "10"), ("no-intercept", "true"). A NULL value brings
 * back the default. */
LASSOTUNE_API lassotune_status lassotune_options_set(lassotune_options *options, const char *name,
                                                     const char *value);
LASSOTUNE_API lassotune_status lassotune_options_set_number(lassotune_options *options,
                                                            const char *name, double value);

/* An array in place of a side file, such as "weights", "fold-file", "groups" or "penalty-factors".
 * Every rank makes the call, but only rank 0's values are read; the others may give none. They are
 * not copied, and must last until the option is set again or destroyed. With "repeats", the array
 * of "fold-file" has one repeat's folds after another's. */
LASSOTUNE_API lassotune_status lassotune_options_set_values(lassotune_options *options,
                                                            const char *name, const double *values,
                                                            int64_t count);

/* A problem made from arrays in place of the file of "val" or "test". It must be of the same
 * context as the problem that is solved, and last as long as an array must. */
LASSOTUNE_API lassotune_status lassotune_options_set_problem(lassotune_options *options,
                                                             const char *name,
                                                             const lassotune_problem *problem);

/* The value set, else the default, else NULL. */
LASSOTUNE_API const char *lassotune_options_get(const lassotune_options *options, const char *name);

/* The message of the last set that failed. */
LASSOTUNE_API const char *lassotune_options_error(const lassotune_options *options);

/* Refuses combinations that make no sense for `command` ("tune", "eval" or "fit") before any data
 * is read. The commands make the same check themselves. */
LASSOTUNE_API lassotune_status lassotune_options_check(lassotune_context *context,
                                                       const lassotune_options *options,
                                                       const char *command);

/* ---- Problems: a design and its targets, spread over the ranks ---- */

/* Collective. libsvm, CSV, HDF5, AnnData, Matrix Market or PLINK; "-" is rank 0's standard input.
 * Here and below, text may come in parts: `path` is then a folder, or lists the files one a line.
 */
LASSOTUNE_API lassotune_status lassotune_problem_read(lassotune_context *context, const char *path,
                                                      const lassotune_options *options,
                                                      lassotune_problem **problem);

/* One rank's run of neighbouring columns, compressed by column. The ranks' runs must not overlap;
 * a rank may have none. */
typedef struct {
    int64_t rows, columns; /* of the whole design */
    int64_t first_column, column_count;
    const int64_t *column_start; /* [column_count + 1] */
    const int32_t *row_index;    /* from 0 */
    const double *values;
} lassotune_csc;

/* Collective; each rank passes its own shard and all of y[rows]. The arrays are copied. With the
 * option "targets", y may be NULL on all ranks, for lassotune_problem_set_targets to follow. */
LASSOTUNE_API lassotune_status lassotune_problem_from_csc(lassotune_context *context,
                                                          const lassotune_csc *shard,
                                                          const double *y,
                                                          const lassotune_options *options,
                                                          lassotune_problem **problem);

/* One rank's block of neighbouring rows, compressed by row. The ranks' blocks must cover the rows
 * once; a rank may have none. */
typedef struct {
    int64_t rows, columns; /* of the whole design */
    int64_t first_row, row_count;
    const int64_t *row_start;    /* [row_count + 1] */
    const int32_t *column_index; /* from 0, in any order inside a row */
    const double *values;        /* NULL if every entry is 1 */
} lassotune_csr;

typedef enum { LASSOTUNE_FLOAT64, LASSOTUNE_FLOAT32, LASSOTUNE_UINT8 } lassotune_cell_type;

/* The same, dense. The block's row i and column j is values[i * row_stride + j * column_stride], so
 * the strides are (columns, 1) in row-major order and (1, row_count) in column-major order. */
typedef struct {
    int64_t rows, columns; /* of the whole design */
    int64_t first_row, row_count;
    lassotune_cell_type type;
    int64_t row_stride, column_stride; /* in cells */
    const void *values;
} lassotune_dense;

/* Collective; each rank passes its own block and that block's y[row_count]. For a problem that is
 * only to be predicted, y may be NULL on all ranks. The arrays are copied once, in the narrowest
 * form that holds them exactly. */
LASSOTUNE_API lassotune_status lassotune_problem_from_csr(lassotune_context *context,
                                                          const lassotune_csr *block,
                                                          const double *y,
                                                          const lassotune_options *options,
                                                          lassotune_problem **problem);
LASSOTUNE_API lassotune_status lassotune_problem_from_dense(lassotune_context *context,
                                                            const lassotune_dense *block,
                                                            const double *y,
                                                            const lassotune_options *options,
                                                            lassotune_problem **problem);

/* A block of rows of Y, which has a column for each of many targets. NaN is a hole. */
typedef struct {
    int64_t count; /* of targets */
    int64_t first_row, row_count;
    /* Dense: [row_count * count], row after row. Compressed: beside target_index; NULL if all are
     * 1. */
    const double *values;
    const int64_t *row_start; /* [row_count + 1] if the block is compressed by row; else NULL */
    const int32_t *target_index;
    const char *const *names; /* [count], the same on all ranks; NULL numbers the targets from 0 */
} lassotune_targets;

/* Collective; each rank passes its own block, and the blocks cover the rows. For a problem that was
 * made from arrays with y NULL. The arrays are copied. */
LASSOTUNE_API lassotune_status lassotune_problem_set_targets(lassotune_problem *problem,
                                                             const lassotune_targets *block);

/* Collective. Says that y, in a problem made from arrays, holds positions among these words, which
 * are distinct and in byte order. They are copied, and then serve as a file's words do. Call it
 * after lassotune_problem_set_schema, and give the same words to a problem for "val" or "test". */
LASSOTUNE_API lassotune_status lassotune_problem_set_labels(lassotune_problem *problem,
                                                            const char *const *words,
                                                            int64_t count);

LASSOTUNE_API void lassotune_problem_shape(const lassotune_problem *problem, int64_t *rows,
                                           int64_t *columns, int64_t *entries);
LASSOTUNE_API void lassotune_problem_destroy(lassotune_problem *problem);

/* ---- Tables in memory, encoded as CSV files are. All collective. A schema is a result whose items
 * under "schema/" name the columns and hold their levels and means; every model is one. ---- */

typedef enum {
    LASSOTUNE_NUMBERS,
    LASSOTUNE_WORDS,      /* levels, unless they look like ids or dates */
    LASSOTUNE_CATEGORIES, /* levels in any case */
    LASSOTUNE_DATES,      /* left out, unless the option "categorical" names them */
    LASSOTUNE_OTHER       /* refused, unless the option "ignore" names them */
} lassotune_column_kind;

/* Cell i is values[i * stride], and NaN is a hole. With `words`, which are UTF-8, that value is a
 * position among them; in a column of numbers they are read as a file's cells are. */
typedef struct {
    lassotune_column_kind kind;
    int64_t count;            /* the table's row_count, or 0 if another rank gives the column */
    const int32_t *row_index; /* NULL; or the ascending rows of `count` numbers, the rest being 0 */
    lassotune_cell_type type;
    int64_t stride;
    const void *values;
    int64_t word_count;
    const char *const *words;
} lassotune_column;

/* One rank's part of a table without y. All ranks give the same rows, headings and kinds. */
typedef struct {
    const char *name;        /* for messages, or NULL */
    int64_t rows, row_count; /* of the whole table, and of this rank's part */
    int64_t column_count;
    const char *const *headings; /* NULL if the columns go by position */
    const lassotune_column *columns;
} lassotune_table;

/* Settles what each column of a training table becomes, given "categorical", "ignore" and
 * "missing" in `options`. */
LASSOTUNE_API lassotune_status lassotune_table_survey(lassotune_context *context,
                                                      const lassotune_table *table,
                                                      const lassotune_options *options,
                                                      lassotune_result **schema);

/* Writes this rank's rows of the design, as lassotune_csr takes them; columns are matched to the
 * schema's by name. Call it first with `column_index` and `values` NULL: row_start[row_count] then
 * tells how much room they need. */
LASSOTUNE_API lassotune_status lassotune_table_encode(
    lassotune_context *context, const lassotune_table *table, const lassotune_result *schema,
    const lassotune_options *options, int64_t *row_start, int32_t *column_index, double *values);

/* The columns that a table lacks stay empty in those rows. This tells the problem made from them
 * which they are, so that predicting and validating follow the option "absent". */
LASSOTUNE_API lassotune_status lassotune_problem_note_absent(lassotune_problem *problem,
                                                             const lassotune_table *table,
                                                             const lassotune_result *schema);

/* Gives a problem made from arrays a copy of a schema. Its results then keep the schema, and files
 * beside it are matched by name. */
LASSOTUNE_API lassotune_status lassotune_problem_set_schema(lassotune_problem *problem,
                                                            const lassotune_result *schema);
LASSOTUNE_API lassotune_status lassotune_problem_schema(const lassotune_problem *problem,
                                                        lassotune_result **schema);

/* ---- The work. All collective; every rank gets the whole result. ---- */

/* Finds the best hyperparameters and fits the model. */
LASSOTUNE_API lassotune_status lassotune_tune(const lassotune_problem *problem,
                                              const lassotune_options *options,
                                              lassotune_result **result);

/* The criterion and its hypergradient at the point that the options give. */
LASSOTUNE_API lassotune_status lassotune_eval(const lassotune_problem *problem,
                                              const lassotune_options *options,
                                              lassotune_result **result);

/* One fit on all rows. */
LASSOTUNE_API lassotune_status lassotune_fit(const lassotune_problem *problem,
                                             const lassotune_options *options,
                                             lassotune_result **result);

/* Applies `model` to a file, or to a problem in memory. `predictions` holds "predictions", one a
 * row (logistic: the probability of the positive class; poisson: the expected count), and where the
 * data has targets, "summary/value" (the mean loss) and for logistic "summary/accuracy". */
LASSOTUNE_API lassotune_status lassotune_predict_file(lassotune_context *context,
                                                      const lassotune_result *model,
                                                      const char *path,
                                                      const lassotune_options *options,
                                                      lassotune_result **predictions);
LASSOTUNE_API lassotune_status lassotune_predict(const lassotune_problem *problem,
                                                 const lassotune_result *model,
                                                 lassotune_result **predictions);

/* As lassotune_predict, with the rows' "offset" or "exposure" in `options`, or "top". */
LASSOTUNE_API lassotune_status lassotune_predict_with(const lassotune_problem *problem,
                                                      const lassotune_result *model,
                                                      const lassotune_options *options,
                                                      lassotune_result **predictions);

/* Not collective. The predictions that `model` makes for each row: 1, or for the multiclass loss a
 * probability for each of "summary/classes". "predictions" is then a matrix, and the summary has
 * the cross-entropy and the accuracy. With many targets there is one for each of
 * "summary/targets/labels", NaN if it has no model. The summary then has their mean loss, and for
 * logistic loss "summary/precision_at/1", "/3" and "/5".
 *
 * The option "top" asks for only the K highest of a row, and a K above this width means the width.
 * The matrices "top/indices" and "top/chances" then replace "predictions", and a stream gives K
 * pairs of a position and a chance for each row. Where the models run out, those are -1 and NaN. */
LASSOTUNE_API int64_t lassotune_predictions_width(const lassotune_result *model);

/* Gets the predictions of rows first_row..first_row+count-1, row after row. Returning non-zero on
 * any one rank makes the call fail on all. */
typedef int lassotune_predictions_callback(int64_t first_row, const double *predictions,
                                           int64_t count, void *user);

/* As lassotune_predict_file, but no rank holds all the predictions: they go in order, a batch at a
 * time, to each rank whose `callback` is not NULL. `summary` has the other items. */
LASSOTUNE_API lassotune_status lassotune_predict_stream(lassotune_context *context,
                                                        const lassotune_result *model,
                                                        const char *path,
                                                        const lassotune_options *options,
                                                        lassotune_predictions_callback *callback,
                                                        void *user, lassotune_result **summary);

/* The same with the rows' names, in UTF-8, which last until the callback returns. A tab stands
 * between PLINK's FID and IID. Rows that have no names are refused. */
typedef int lassotune_named_predictions_callback(int64_t first_row, const char *const *names,
                                                 const double *predictions, int64_t count,
                                                 void *user);
LASSOTUNE_API lassotune_status lassotune_predict_named_stream(
    lassotune_context *context, const lassotune_result *model, const char *path,
    const lassotune_options *options, lassotune_named_predictions_callback *callback, void *user,
    lassotune_result **summary);

/* ---- Files. All collective. ---- */

/* Refuses a path at which no file can be put. Call it before long work. */
LASSOTUNE_API lassotune_status lassotune_output_check(lassotune_context *context, const char *path);

/* Writes HDF5 data, or libsvm if `output` ends in ".svm". `description` is as lassotune_describe
 * gives for the new file; pass NULL to do without. */
LASSOTUNE_API lassotune_status lassotune_convert(lassotune_context *context, const char *input,
                                                 const char *output,
                                                 const lassotune_options *options,
                                                 lassotune_result **description);
LASSOTUNE_API lassotune_status lassotune_simulate(lassotune_context *context, const char *output,
                                                  const lassotune_options *options,
                                                  lassotune_result **description);

/* What a data, result or checkpoint file holds, under "summary/"; "summary/format" tells which. */
LASSOTUNE_API lassotune_status lassotune_describe(lassotune_context *context, const char *path,
                                                  const lassotune_options *options,
                                                  lassotune_result **description);

LASSOTUNE_API lassotune_status lassotune_result_write(lassotune_context *context,
                                                      const lassotune_result *result,
                                                      const char *path);
LASSOTUNE_API lassotune_status lassotune_result_read(lassotune_context *context, const char *path,
                                                     lassotune_result **result);

/* ---- Results: items named as in the result file, such as "summary/value" or
 * "model/coef/indices". Pointers stay valid until the result is destroyed. ---- */

/* Elements are double, int64_t, int64_t (0 or 1) and const char *. */
typedef enum { LASSOTUNE_REAL, LASSOTUNE_INTEGER, LASSOTUNE_FLAG, LASSOTUNE_TEXT } lassotune_type;

typedef struct {
    const char *key;
    lassotune_type type;
    int dimensions;   /* 0 scalar, 1 vector, 2 row-major matrix */
    int64_t shape[2]; /* unused extents are 1 */
    const void *data;
} lassotune_item;

/* A real, integer or flag scalar; NaN when there is none. */
LASSOTUNE_API double lassotune_result_number(const lassotune_result *result, const char *key);

/* NULL when there is no such text. */
LASSOTUNE_API const char *lassotune_result_text(const lassotune_result *result, const char *key);

/* NULL and a count of 0 when there is no such array. */
LASSOTUNE_API const double *lassotune_result_reals(const lassotune_result *result, const char *key,
                                                   int64_t *count);
LASSOTUNE_API const int64_t *lassotune_result_integers(const lassotune_result *result,
                                                       const char *key, int64_t *count);

/* Fill `item` and return 1, or return 0 when there is none. */
LASSOTUNE_API int lassotune_result_find(const lassotune_result *result, const char *key,
                                        lassotune_item *item);
LASSOTUNE_API int lassotune_result_item(const lassotune_result *result, int index,
                                        lassotune_item *item);

/* Not collective. A result's model as a table, whose items are its columns, in this order:
 *
 *   "name"         of the coefficient's column, or its position from 0
 *   "source"       the column of a table that it came from; else the name again
 *   "coefficient"
 *   "importance"   its size times the column's standard deviation
 *   "folds"        the share of the folds' models that use it; NaN without folds
 *   "class" or "target", if there are several
 *
 * The most important come first, and the rows "(intercept)" last. Older results give neither
 * "importance" nor "folds". The message of a failure is in the result's context. */
LASSOTUNE_API lassotune_status lassotune_result_table(const lassotune_result *result,
                                                      lassotune_result **table);

/* The same for the `most` important sources, without intercepts. A row is that of a source's most
 * important coefficient, but "importance" is the sum over all of them, which a further column
 * "terms" counts. Older results have a row for each of their largest coefficients. */
LASSOTUNE_API lassotune_status lassotune_result_sources(const lassotune_result *result,
                                                        int64_t most, lassotune_result **table);

/* Not collective. A result that holds copies of these items, for example to predict with a model
 * that was kept elsewhere. */
LASSOTUNE_API lassotune_status lassotune_result_from_items(lassotune_context *context,
                                                           const lassotune_item *items, int count,
                                                           lassotune_result **result);

LASSOTUNE_API void lassotune_result_destroy(lassotune_result *result);

#ifdef __cplusplus
}
#endif

#endif
