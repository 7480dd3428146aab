/* Fails each of the library's allocations in turn: on the first rank, on the last, and on all.
 * Every rank must then get the same error, with no block or open file left behind and no hang.
 *
 * On one rank, that is every single allocation. Where trials are dear (several ranks, larger data,
 * or HDF5 files inside a search), it is one for each call site and caller, unless EVERY_ALLOCATION
 * is set.
 *
 * The linker sends the library's calls of malloc and its kin here (see CMakeLists.txt). */
#include <dirent.h>
#include <execinfo.h>
#include <hdf5.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/tiny.h"
#include "support/unit.h"

/* ---- The allocator ---- */

enum { MOST_ALLOCATIONS = 1 << 14, MOST_FRAMES = 5 };

static struct {
    bool watching; /* only inside a library call, as Check allocates too */
    int count, fail_at, live_blocks;
    uint64_t *stacks; /* if set, gets a hash of each allocation's innermost frames */
} heap;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);
void __wrap_free(void *block);

/* Inlined, so that the frames are the wrapper's, the pool's and three of the library's. */
__attribute__((always_inline)) static inline uint64_t stack_hash(void) {
    void *frames[MOST_FRAMES];
    uint64_t hash = 0;
    for (int k = backtrace(frames, MOST_FRAMES); k-- > 0;)
        hash = hash * 1000003 + (uintptr_t)frames[k];
    return hash;
}

static void heap_watch(int fail_at) {
    heap.count = 0, heap.fail_at = fail_at, heap.watching = true;
}

/* Whether an allocation was refused. */
static bool heap_unwatch(void) {
    heap.watching = false;
    return heap.fail_at >= 0 && heap.count > heap.fail_at;
}

__attribute__((always_inline)) static inline bool refuse(bool new_block) {
    if (!heap.watching)
        return false;
    if (heap.stacks && heap.count < MOST_ALLOCATIONS)
        heap.stacks[heap.count] = stack_hash();
    if (heap.count++ == heap.fail_at)
        return true;
    heap.live_blocks += new_block;
    return false;
}

void *__wrap_malloc(size_t size) {
    return refuse(true) ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return refuse(true) ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size) {
    return refuse(!block) ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block) {
    heap.live_blocks -= heap.watching && block;
    __real_free(block);
}

/* ---- The calls ---- */

typedef enum {
    CREATE,
    FROM_CSC,
    READ,
    TUNE,
    EVAL,
    FIT,
    EVAL_TEXT,    /* on data large enough for the preconditioner */
    TUNE_FEW,     /* with the last of three ranks standing by */
    TUNE_TEAMS,   /* on a team for each rank */
    TUNE_TARGETS, /* likewise */
    PREDICT_FEW,
    PREDICT_CLASSES,
    PREDICT_LABELS,
    PREDICT,
    PREDICT_FILE,
    WRITE,
    READ_RESULT,
    DESCRIBE,
    CONVERT,
    TABLE,
    SCHEMA_OF_FEW,
    SIMULATE
} Work;

typedef struct {
    Work work;
    const char *options, *path;
} Case;

#define BRIEF "folds=2 tol=1e-2 max-evals=2 "
#define FEW "working-ranks=2"
#define A_BLOCK_A_RANK "row-blocks=1" /* the number is replaced */
#define POINT "tol=1e-2 alpha-ratio=0.5 "

static const Case CASES[] = {
    {CREATE, "", NULL},
    {FROM_CSC, "", NULL},
    {READ, "", "tiny.svm"},
    {READ, "", "tiny.csv"},
    {READ, "", "tiny.svm.gz"},
    {READ, "ignore=5 groups=column:site", "words.csv"},
    {READ, "target-file=kinds.txt", "tiny.mtx"},
    {READ, "covariates=ages.txt keep=tiny.fam exclude=v1.txt min-maf=0.01", "tiny.bed\ntwo.bed"},
    {READ, "", "tiny.bed"},
    {READ, "target-file=cells.csv:age transpose=true", "tenx/matrix.mtx"},
    {READ, "target=y groups=column:y", "tiny.h5ad"},
    {READ, "dedicated-coordinator=true", "tiny.h5"},
    {TUNE, BRIEF "rule=1se", NULL},
    {TUNE, "folds=2 tol=1e-1 max-evals=1 repeats=2 model=wlasso", NULL},
    {TUNE_TEAMS, "folds=2 tol=1e-1 max-evals=1 repeats=2", NULL},
    {TUNE_TEAMS, "split=1:1 tol=1e-1 max-evals=1 outer-folds=2", NULL},
    {TUNE, "folds=2 tol=1e-2 max-evals=1 checkpoint=new.h5 checkpoint-every=0", NULL},
    {TUNE, BRIEF "checkpoint=saved.h5 resume=true", NULL},
    {TUNE, BRIEF "model=enet standardize=true weights=weights.txt", NULL},
    {TUNE, BRIEF "loss=logistic search=bayes path=2", NULL},
    {TUNE, "tol=1e-2 max-evals=2 model=wlasso criterion=sure sigma=0.3", NULL},
    {TUNE, "tol=1e-2 max-evals=1 model=mcp val=tiny.svm test=tiny.svm refit=true", NULL},
    {TUNE, "split=1:1 tol=1e-2 loss=multiclass blocks=source", NULL},
    {TUNE, "split=1:1 tol=1e-1 max-evals=1 model=group column-groups=blocks.txt standardize=true",
     NULL},
    {TUNE,
     "folds=4 tol=1e-2 max-evals=1 loss=multiclass blocks=frequency checkpoint=many.h5 "
     "checkpoint-every=0",
     NULL},
    {FIT, POINT "blocks=blocks.txt", NULL},
    {EVAL, POINT "val=fewer.csv absent=mean blocks=named.csv", NULL},
    {EVAL, POINT "folds=2 hypergradient=implicit gather=never", NULL},
    {EVAL, POINT "criterion=holdout hypergradient=forward jacobian=true", NULL},
    {EVAL, POINT "criterion=holdout hypergradient=backward", NULL},
    {FIT, POINT "gather=always", NULL},
    {EVAL, POINT "folds=2 max-epochs=999 loss=logistic", NULL},
    {EVAL_TEXT, "folds=2 tol=1e-1 jac-tol=0.3 alpha-ratio=0.05 gather=never", NULL},
    {READ, FEW, "tiny.csv"},
    {TUNE_FEW, "folds=2 tol=1e-2 max-evals=1", NULL},
    {TUNE_TEAMS,
     "folds=4 tol=1e-2 max-evals=1 loss=multiclass test=tiny.csv checkpoint=teams.h5 resume=true",
     NULL},
    {TUNE_TARGETS, "folds=2 tol=1e-2 max-evals=1 loss=logistic checkpoint=labels.h5", NULL},
    {PREDICT_FEW, "", NULL},
    {PREDICT, "", NULL},
    {PREDICT_CLASSES, "", NULL},
    {PREDICT_LABELS, "top=1", "tiny.svm"},
    {PREDICT_FILE, "", "tiny.svm"},
    {PREDICT_FILE, "", "fewer.csv"},
    {WRITE, "", "out.h5"},
    {READ_RESULT, "", "model.h5"},
    {DESCRIBE, "", "tiny.h5"},
    {CONVERT, "", "out.h5"},
    {CONVERT, "", "out.svm"},
    {SIMULATE, "design=sparse rows=9 columns=7 entries=30", "out.h5"},
    {SIMULATE, "design=clicks rows=9 columns=60", "out.h5"},
    {SIMULATE, "design=factors rows=9 columns=7", "out.h5"},
    {CONVERT, "layout=dense", "out.h5"},
    {TABLE, "categorical=code missing=?,-9", NULL},
    {SCHEMA_OF_FEW, "", NULL},
    {FROM_CSC, A_BLOCK_A_RANK, NULL},
    {READ, A_BLOCK_A_RANK, "dense.h5"},
    {READ, "loss=multiclass", "tiny.csv"}, /* for several teams */
    {PREDICT_FILE, A_BLOCK_A_RANK, "tiny.h5"},
};

static Tiny tiny;
static lassotune_context *context;
static lassotune_result *model, *classifier, *tagger;
static lassotune_problem *problem, *text, *on_few, *on_teams, *labels;

typedef struct {
    lassotune_context *context;
    lassotune_problem *problem;
    lassotune_result *result;
} Made;

/* Every rank gives the same three rows. */
static lassotune_status load_table(const lassotune_options *options, Made *made) {
    enum { ROWS = 3, COLUMNS = 3 };
    static const char *const words[] = {"True", "TRUE", "7.0"};
    static const double values[ROWS] = {0, 2, 1};
    const lassotune_column numbers = {.count = ROWS, .stride = 1, .values = values};
    const lassotune_column columns[COLUMNS] = {
        numbers, numbers, {LASSOTUNE_WORDS, ROWS, NULL, LASSOTUNE_FLOAT64, 1, values, 3, words}};
    const char *const headings[COLUMNS] = {"size", "code", "size"};
    int64_t rows = (int64_t)ROWS * test_comm()->size;
    lassotune_table table = {"X", rows, ROWS, COLUMNS, headings, columns};
    int64_t start[ROWS + 1];
    int32_t index[ROWS * COLUMNS];
    double entries[ROWS * COLUMNS];
    lassotune_csr block = {rows, 6, (int64_t)ROWS * test_comm()->rank, ROWS, start, index, entries};
    lassotune_result *schema = NULL;
    lassotune_problem *loaded = NULL;
    lassotune_status status = lassotune_table_survey(context, &table, options, &schema);
    if (!status)
        status = lassotune_table_encode(context, &table, schema, options, start, index, entries);
    if (!status)
        status = lassotune_problem_from_csr(context, &block, values, NULL, &loaded);
    if (!status)
        status = lassotune_problem_set_schema(loaded, schema);
    if (!status)
        status = lassotune_problem_schema(loaded, &made->result);
    lassotune_result_destroy(schema);
    lassotune_problem_destroy(loaded);
    return status;
}

static lassotune_status call(const Case *c, const lassotune_options *options, Made *made) {
    lassotune_csc shard = tiny_shard(&tiny, MPI_COMM_WORLD);
    switch (c->work) {
    case CREATE:
        return lassotune_context_create(MPI_COMM_WORLD, &made->context);
    case FROM_CSC:
        return lassotune_problem_from_csc(context, &shard, tiny.y, options, &made->problem);
    case READ:
        return lassotune_problem_read(context, c->path, options, &made->problem);
    case TUNE:
        return lassotune_tune(problem, options, &made->result);
    case EVAL:
        return lassotune_eval(problem, options, &made->result);
    case FIT:
        return lassotune_fit(problem, options, &made->result);
    case EVAL_TEXT:
        return lassotune_eval(text, options, &made->result);
    case TUNE_FEW:
        return lassotune_tune(on_few, options, &made->result);
    case TUNE_TEAMS:
        return lassotune_tune(on_teams, options, &made->result);
    case TUNE_TARGETS:
        return lassotune_tune(labels, options, &made->result);
    case PREDICT_FEW:
        return lassotune_predict(on_few, model, &made->result);
    case PREDICT:
        return lassotune_predict(problem, model, &made->result);
    case PREDICT_CLASSES:
        return lassotune_predict(problem, classifier, &made->result);
    case PREDICT_LABELS:
        return lassotune_predict_file(context, tagger, c->path, options, &made->result);
    case PREDICT_FILE:
        return lassotune_predict_file(context, model, c->path, options, &made->result);
    case WRITE:
        return lassotune_result_write(context, model, c->path);
    case READ_RESULT:
        return lassotune_result_read(context, c->path, &made->result);
    case DESCRIBE:
        return lassotune_describe(context, c->path, options, &made->result);
    case CONVERT:
        return lassotune_convert(context, "tiny.svm", c->path, options, &made->result);
    case TABLE:
        return load_table(options, made);
    case SCHEMA_OF_FEW:
        return lassotune_problem_schema(on_few, &made->result);
    default:
        return lassotune_simulate(context, c->path, options, &made->result);
    }
}

/* ---- The trials ---- */

static char trial[256]; /* names the trial under way, for a failure's message */

static void report_hang(int number) {
    (void)!write(STDERR_FILENO, trial, strlen(trial));
    (void)!write(STDERR_FILENO, ": hangs\n", 8);
    _exit(number);
}

/* Descriptors of this process on files in the scratch folder. */
static int open_files(void) {
    char here[256] = "";
    DIR *folder = opendir("/proc/self/fd");
    ck_assert(folder && getcwd(here, sizeof here));
    int count = 0;
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        char target[256] = "";
        count += readlinkat(dirfd(folder), entry->d_name, target, sizeof target - 1) > 0 &&
                 strstr(target, here) == target;
    }
    if (folder)
        closedir(folder);
    return count;
}

static void assert_same_error(void) {
    char first[256];
    snprintf(first, sizeof first, "%s", lassotune_context_error(context));
    MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
    ck_assert_msg(strstr(first, "memory") && strstr(lassotune_context_error(context), first),
                  "%s: \"%s\" here, \"%s\" on rank 0", trial, lassotune_context_error(context),
                  first);
}

/* A target that runs out of memory is reported, and the job goes on. */
static bool lost_a_target(const lassotune_result *result) {
    lassotune_item messages = {0};
    bool lost = false;
    if (result)
        lassotune_result_find(result, "summary/targets/message", &messages);
    for (int64_t k = 0; k < messages.shape[0]; k++)
        lost |= strstr(((const char *const *)messages.data)[k], "memory") != NULL;
    return lost;
}

/* Fails this rank's allocation `index`, or none if that is negative. */
static void run_trial(const Case *c, const lassotune_options *options, int index) {
    Made made = {0};
    heap_watch(index);
    alarm(60);
    lassotune_status status = call(c, options, &made);
    bool lost = lost_a_target(made.result);
    bool made_any = made.context || made.problem || made.result;
    lassotune_result_destroy(made.result);
    lassotune_problem_destroy(made.problem);
    lassotune_context_destroy(made.context);
    int failed = heap_unwatch();

    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    ck_assert_msg(failed || !lost, "%s: a target is lost for no reason", trial);
    failed &= !lost;
    ck_assert_msg(status == (failed ? LASSOTUNE_FAILURE : LASSOTUNE_OK), "%s: status %d, \"%s\"",
                  trial, status, lassotune_context_error(context));
    ck_assert_msg(heap.live_blocks == 0, "%s: %d blocks leak", trial, heap.live_blocks);
    ck_assert_msg(!failed || !made_any, "%s: a handle comes with the failure", trial);
    if (failed && c->work != CREATE)
        assert_same_error();
    alarm(0);
}

/* A data file becomes AnnData when it loses its mark, and y and the names move into tables. */
static void save_matrices(void) {
    static const char script[] =
        "printf '%%%%MatrixMarket matrix array real symmetric\\n3 3\\n' >tiny.mtx;"
        "seq 6 >>tiny.mtx; printf 'kind\\na\\nNA\\nb\\n' >kinds.txt;"
        "printf 'l\\033\\001\\034\\072' >tiny.bed; seq -f '1 v%g 0 1 A C' 2 >tiny.bim;"
        "seq -f '1 1 0 0 1 %g' -9 -7 >tiny.fam;"
        "cp tiny.bed two.bed; cp tiny.fam two.fam; seq -f '2 w%g 0 1 A C' 2 >two.bim;"
        "echo v1 >v1.txt; printf '%s\\n' age,sex 1,f 2,m NA,f >ages.txt;"
        "mkdir -p tenx; cp tiny.mtx tenx/matrix.mtx; seq -f c%g 3 >tenx/barcodes.tsv;"
        "seq -f g%g 3 >tenx/features.tsv; printf '%s\\n' age,cell 1,c2 2,c1 3,c3 3,c3 >cells.csv;"
        "seq 24 | awk '{print $1%2 \",\" 2+$1%3 \",\" 5+($1==1), \"1:\" $1%2+$1/9}' >labels.svm;"
        "cut -d, -f1,3- tiny.csv >fewer.csv; printf '%s\\n' ,block a,p c,q >named.csv";
    ck_assert_int_eq(system(script), 0); /* NOLINT(cert-env33-c): a fixed command */
    hid_t file = H5Fopen("tiny.h5ad", H5F_ACC_RDWR, H5P_DEFAULT);
    hid_t link = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(link, 1);
    ck_assert(H5Adelete(file, "format") >= 0 &&
              H5Lmove(file, "y", file, "obs/y", link, H5P_DEFAULT) >= 0 &&
              H5Lmove(file, "schema/names", file, "var/_index", link, H5P_DEFAULT) >= 0);
    ck_assert(H5Pclose(link) >= 0 && H5Fclose(file) >= 0);
}

static void save_inputs(void) {
    tiny_draw(&tiny, 1);
    tiny_save(&tiny, MPI_COMM_WORLD, "tiny.svm");
    tiny_save(&tiny, MPI_COMM_WORLD, "tiny.csv");
    if (test_comm()->rank == 0) /* NOLINTNEXTLINE(cert-env33-c): a fixed command */
        ck_assert_int_eq(
            system("gzip -kf tiny.svm && seq 24 > weights.txt && seq 7 > blocks.txt && "
                   "printf '%s\\n' "
                   "town,size,site,y,id a,1,p,no,1 ,,q,yes,2 b,2,p,,3 > words.csv"),
            0);
    MPI_Barrier(MPI_COMM_WORLD);
    lassotune_options *options = tiny_options(BRIEF "checkpoint=saved.h5 checkpoint-every=0");
    ck_assert_msg(!lassotune_context_create(MPI_COMM_WORLD, &context) &&
                      !lassotune_convert(context, "tiny.svm", "tiny.h5", NULL, NULL) &&
                      !lassotune_problem_read(context, "tiny.csv", NULL, &problem) &&
                      !lassotune_tune(problem, options, &model) &&
                      !lassotune_result_write(context, model, "model.h5"),
                  "%s", lassotune_context_error(context));
    lassotune_options_destroy(options);
    ck_assert(!lassotune_convert(context, "tiny.csv", "tiny.h5ad", NULL, NULL));
    if (test_comm()->rank == 0)
        save_matrices();
    MPI_Barrier(MPI_COMM_WORLD);
    options = tiny_options("design=sparse rows=4000 columns=200 entries=150000 support=150");
    ck_assert(!lassotune_simulate(context, "text.h5", options, NULL) &&
              !lassotune_problem_read(context, "text.h5", NULL, &text));
    lassotune_options_destroy(options);
    options = tiny_options(POINT "loss=multiclass");
    ck_assert(!lassotune_fit(problem, options, &classifier));
    lassotune_options_destroy(options);
    options = tiny_options(POINT "loss=logistic targets=all");
    lassotune_problem *labelled = NULL;
    ck_assert(!lassotune_problem_read(context, "tiny.svm", options, &labelled) &&
              !lassotune_fit(labelled, options, &tagger));
    lassotune_problem_destroy(labelled);
    lassotune_options_destroy(options);
    options = tiny_options("layout=dense");
    ck_assert(!lassotune_convert(context, "tiny.h5", "dense.h5", options, NULL));
    lassotune_options_destroy(options);
    options = tiny_options(FEW);
    ck_assert(!lassotune_problem_read(context, "tiny.csv", options, &on_few));
    lassotune_options_destroy(options);
    options = tiny_options("");
    ck_assert(!lassotune_options_set_number(options, "teams", test_comm()->size) &&
              !lassotune_problem_read(context, "tiny.csv", options, &on_teams));
    lassotune_options_destroy(options);
    options = tiny_options("targets=all");
    ck_assert(!lassotune_problem_read(context, "labels.svm", options, &labels));
    lassotune_options_destroy(options);
    signal(SIGALRM, report_hang);
}

static void release_inputs(void) {
    lassotune_result_destroy(model);
    lassotune_result_destroy(classifier);
    lassotune_result_destroy(tagger);
    lassotune_problem_destroy(problem);
    lassotune_problem_destroy(text);
    lassotune_problem_destroy(on_few);
    lassotune_problem_destroy(on_teams);
    lassotune_problem_destroy(labels);
    lassotune_context_destroy(context);
}

typedef enum { ALL_RANKS, FIRST_RANK, LAST_RANK, VICTIM_KINDS } Victim;

/* Remembers `stack`, across the cases too. */
static bool first_sight(Victim victim, uint64_t stack) {
    static uint64_t seen[VICTIM_KINDS][MOST_ALLOCATIONS];
    static int counts[VICTIM_KINDS];
    for (int k = 0; k < counts[victim]; k++)
        if (seen[victim][k] == stack)
            return false;
    ck_assert_int_lt(counts[victim], MOST_ALLOCATIONS);
    seen[victim][counts[victim]++] = stack;
    return true;
}

/* `stacks` are those of this rank's `count` allocations in a run without failure. */
static void run_trials(const Case *c, const lassotune_options *options, Victim victim,
                       const uint64_t *stacks, int count) {
    static const char *const NAMES[] = {"all ranks", "the first rank", "the last rank"};
    int rank = test_comm()->rank;
    int size = test_comm()->size;
    int chosen = victim == LAST_RANK ? size - 1 : 0;
    bool dear = size > 1 || c->work == EVAL_TEXT || strstr(c->options, ".h5");
    bool every = !dear || getenv("EVERY_ALLOCATION");
    char wanted[MOST_ALLOCATIONS] = {0};
    for (int k = 0; k < count && rank == chosen; k++)
        wanted[k] = (char)(first_sight(victim, stacks[k]) || every);
    MPI_Bcast(wanted, MOST_ALLOCATIONS, MPI_CHAR, chosen, MPI_COMM_WORLD);
    for (int k = 0; k < MOST_ALLOCATIONS; k++) {
        if (!wanted[k])
            continue;
        snprintf(trial, sizeof trial, "case %d (%s), allocation %d on %s, seen from rank %d",
                 (int)(c - CASES), c->options, k, NAMES[victim], rank);
        run_trial(c, options, victim == ALL_RANKS || rank == chosen ? k : -1);
    }
    ck_assert_msg(open_files() == 0, "%s: a file was left open", trial);
}

START_TEST(each_allocation_fails_in_turn) {
    static uint64_t stacks[MOST_ALLOCATIONS];
    lassotune_options *options = tiny_options(CASES[_i].options);
    if (lassotune_options_get(options, "row-blocks"))
        lassotune_options_set_number(options, "row-blocks", test_comm()->size);
    snprintf(trial, sizeof trial, "case %d, without failure", _i);
    heap.stacks = stacks;
    run_trial(&CASES[_i], options, -1);
    heap.stacks = NULL;
    int count = heap.count;
    ck_assert((count > 0 || (CASES[_i].work == WRITE && test_comm()->rank > 0)) &&
              count < MOST_ALLOCATIONS);
    for (int victim = 0; victim < (test_comm()->size > 1 ? VICTIM_KINDS : 1); victim++)
        run_trials(&CASES[_i], options, (Victim)victim, stacks, count);
    lassotune_options_destroy(options);
}
END_TEST

START_TEST(options_survive_a_failed_allocation) {
    bool failed = true;
    for (int index = 0; failed; index++) {
        heap_watch(index);
        lassotune_options *options = lassotune_options_create();
        bool done = options && !lassotune_options_set(options, "val", "tiny.svm") &&
                    !lassotune_options_set_number(options, "alpha", 0.5);
        lassotune_options_destroy(options);
        failed = heap_unwatch();
        ck_assert(done != failed && heap.live_blocks == 0);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_unchecked_fixture(tests, save_inputs, release_inputs);
    tcase_add_loop_test(tests, each_allocation_fails_in_turn, 0, sizeof CASES / sizeof *CASES);
    tcase_add_test(tests, options_survive_a_failed_allocation);
}
