#include "options/table.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "criterion/criterion.h"
#include "hypergrad/hypergrad.h"
#include "model/loss.h"
#include "model/penalty.h"
#include "search/search.h"
#include "solver/methods.h"

#define WORDS(...) .words = ((const char *const[]){__VA_ARGS__, NULL})
#define POSITIVE .range = {0, INFINITY, true}
#define AT_LEAST(low) .range = {(low), INFINITY, false}
#define COUNT_FROM(low) .range = {(low), INT32_MAX, false}

static const Option OPTIONS[] = {
    {"model", OPTION_CHOICE, FOR_SOLVES | FOR_INFO, GROUP_PROBLEM,
     "The penalty: the Lasso, the weighted Lasso with one alpha a column, MCP, the elastic net, "
     "ridge, SCAD, the group Lasso or the sparse-group Lasso.",
     .choice = penalty_name},
    {"loss", OPTION_CHOICE, FOR_SOLVES | FOR_INFO, GROUP_PROBLEM,
     "Squared error for regression, log loss for two classes, the Poisson deviance for counts, "
     "Huber's loss for y with outliers, one logistic model for each of many classes, the Tweedie "
     "deviance for amounts, the squared hinge of a support vector machine, one multinomial "
     "model of all classes, or Cox's partial likelihood for times to an event.",
     .choice = loss_name},
    {"alpha", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "The strength of the penalty, as in scikit-learn. For tune it is the starting point, which "
     "is otherwise chosen from the data.",
     "A", POSITIVE},
    {"alpha-ratio", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Alpha as a share of alpha_max, the smallest alpha that gives the empty model; for ridge, one "
     "that nearly does.",
     "R", POSITIVE},
    {"alpha-file", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Weighted Lasso: each column's alpha, one a line.", .placeholder = "FILE"},
    {"blocks", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Give each block of columns its own alpha. A file has each column's label, one a line. "
     "frequency: columns whose counts of entries share a power of two. source: a table's own "
     "columns.",
     .placeholder = "FILE|frequency|source", WORDS("frequency", "source")},
    {"column-groups", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Group penalties: the columns that enter the model together. A file has each column's label, "
     "one a line. source: a table's own columns. A column without a label is a group of its own.",
     .placeholder = "FILE|source", WORDS("source")},
    {"gamma", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "MCP and SCAD: the penalty is flat beyond gamma times alpha; 3 and 3.7 unless given. For tune "
     "it is the "
     "starting point, which is otherwise chosen from the data.",
     "G", POSITIVE},
    {"alpha-l2", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Elastic net: the strength of the squared penalty. For tune it is the starting point, which "
     "is otherwise chosen from the data.",
     "A", POSITIVE},
    {"alpha-l1", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Sparse-group Lasso: the strength of the penalty on single coefficients. For tune it is the "
     "starting point, which is otherwise chosen from the data.",
     "A", POSITIVE},
    {"l1-ratio", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Elastic net: hold alpha / (alpha + alpha_l2) at this ratio, which must be above 0, so that "
     "alpha alone is tuned. Implies --model enet; 1 gives the Lasso.",
     "R", .range = {0, 1, false}},
    {"positive", OPTION_TEXT, FOR_SOLVES, GROUP_PROBLEM,
     "Two classes: the labels that count as positive, against all others. Without it, the "
     "larger of two labels.",
     .placeholder = "L[,L...]"},
    {"huber-delta", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Huber loss: the residual beyond which it grows linearly. Without it, 1.345 robust standard "
     "deviations of y.",
     "D", POSITIVE},
    {"power", OPTION_REAL, FOR_SOLVES, GROUP_PROBLEM,
     "Tweedie loss: the variance of y grows as its mean to this power, which is above 1. 2 gives "
     "the gamma loss.",
     "P", "1.5", .range = {1, 2, false}},
    {"event", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Cox loss: 1 for a row whose y is the time of an event, and 0 for one that is censored then. "
     "One a line, or column:NAME.",
     .placeholder = "FILE"},
    {"strata", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Cox loss: each row's stratum, one a line, or column:NAME. Each stratum has its own baseline "
     "hazard.",
     .placeholder = "FILE"},
    {"ties", OPTION_CHOICE, FOR_SOLVES, GROUP_PROBLEM,
     "Cox loss: the rule for events at the same time.", .fallback = "efron",
     WORDS("efron", "breslow")},
    {"absent", OPTION_CHOICE, FOR_CRITERIA | FOR_PREDICT, GROUP_PROBLEM,
     "What stands for a named column that a later file lacks. auto: the training mean, but 0 for a "
     "table's column that was mostly 0, or only 0 and 1.",
     .fallback = "auto", WORDS("auto", "zero", "mean")},
    {"offset", OPTION_INPUT, FOR_SOLVES | FOR_PREDICT, GROUP_PROBLEM,
     "A known term of each row's prediction, before the link, one a line, or column:NAME.",
     .placeholder = "FILE"},
    {"exposure", OPTION_INPUT, FOR_SOLVES | FOR_PREDICT, GROUP_PROBLEM,
     "Poisson and Tweedie losses: each row's time or size at risk, one a line, or column:NAME. Its "
     "logarithm is "
     "the offset.",
     .placeholder = "FILE"},
    {"joint", OPTION_FLAG, FOR_SOLVES, GROUP_PROBLEM,
     .help = "Many targets: fit them as one problem, with the sum of their losses and one alpha. "
             "With --model group, they all use the same columns."},
    {"no-intercept", OPTION_FLAG, FOR_SOLVES, GROUP_PROBLEM, .help = "Fit no intercept."},
    {"nonnegative", OPTION_FLAG, FOR_SOLVES, GROUP_PROBLEM,
     .help = "Allow no coefficient below 0. The intercept stays free."},
    {"lower", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "The least that a coefficient may be, in the file's units: a number that is at most 0, or a "
     "file with one for each column. -inf is no limit.",
     .placeholder = "L|FILE", .may_be_number = true},
    {"upper", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM, "Likewise the most, which is at least 0.",
     .placeholder = "U|FILE", .may_be_number = true},
    {"standardize", OPTION_FLAG, FOR_SOLVES, GROUP_PROBLEM,
     .help = "Penalise as if each column had unit variance on the rows being fitted. Coefficients "
             "come back in the file's units."},
    {"weights", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "Each row's weight, one a line, or column:NAME of a table. A whole number acts as that many "
     "copies of the row.",
     .placeholder = "FILE"},
    {"penalty-factors", OPTION_INPUT, FOR_SOLVES, GROUP_PROBLEM,
     "A factor on each column's penalty, one a line, used as given: 0 leaves the column "
     "unpenalised and inf leaves it out.",
     .placeholder = "FILE"},

    {"criterion", OPTION_CHOICE, FOR_CRITERIA | FOR_INFO, GROUP_CRITERION,
     "What is minimised: the cross-validated loss, the loss on held-out rows, or Stein's unbiased "
     "risk estimate.",
     .choice = criterion_name},
    {"folds", OPTION_INTEGER, FOR_CRITERIA, GROUP_CRITERION,
     "Cross-validation: the number of folds. Rows are shuffled, and stratified for classifiers.",
     "K", "5", COUNT_FROM(2)},
    {"fold-file", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "Cross-validation: each row's fold number, one a line, or column:NAME.",
     .placeholder = "FILE"},
    {"groups", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "Cross-validation: each row's group, one a line, or column:NAME. A group stays inside one "
     "fold.",
     .placeholder = "FILE"},
    {"time-series", OPTION_FLAG, FOR_CRITERIA, GROUP_CRITERION,
     .help = "Cross-validation: keep the rows in order and train only on those before each fold."},
    {"repeats", OPTION_INTEGER, FOR_CRITERIA, GROUP_CRITERION,
     "Cross-validation: the mean over the folds of R seeds, from --seed on. A --fold-file then has "
     "R "
     "columns, in which -1 marks a row that only trains.",
     "R", .range = {1, 10000, false}},
    {"outer-folds", OPTION_INTEGER, FOR_TUNE, GROUP_CRITERION,
     "Also repeat the whole tuning without each of K parts of the rows, and report the mean loss "
     "on "
     "those parts.",
     "K", COUNT_FROM(2)},
    {"val", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "The validation rows. Implies --criterion holdout.", .placeholder = "FILE"},
    {"test", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "Rows whose loss is reported but never steers the search.", .placeholder = "FILE"},
    {"val-target-file", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --target-file, for the rows of --val.", .placeholder = "FILE"},
    {"test-target-file", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --target-file, for the rows of --test.", .placeholder = "FILE"},
    {"val-covariates", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "The covariates of the rows of --val, unless --covariates names those rows too.",
     .placeholder = "FILE"},
    {"test-covariates", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "The same for the rows of --test.", .placeholder = "FILE"},
    {"val-offset", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --offset, for the rows of --val.", .placeholder = "FILE"},
    {"val-exposure", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --exposure, for the rows of --val.", .placeholder = "FILE"},
    {"test-offset", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --offset, for the rows of --test.", .placeholder = "FILE"},
    {"test-exposure", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --exposure, for the rows of --test.", .placeholder = "FILE"},
    {"val-event", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION, "As --event, for the rows of --val.",
     .placeholder = "FILE"},
    {"val-strata", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --strata, for the rows of --val.", .placeholder = "FILE"},
    {"test-event", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --event, for the rows of --test.", .placeholder = "FILE"},
    {"test-strata", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "As --strata, for the rows of --test.", .placeholder = "FILE"},
    {"split", OPTION_TEXT, FOR_CRITERIA, GROUP_CRITERION,
     "Holdout: shuffle DATA and cut it into training, validation and test rows in these "
     "proportions, such as 1:1:1.",
     .placeholder = "A:B:C"},
    {"refit", OPTION_FLAG, FOR_TUNE, GROUP_CRITERION,
     .help = "Holdout: fit the final model on the training and validation rows together."},
    {"sigma", OPTION_REAL, FOR_CRITERIA, GROUP_CRITERION,
     "SURE: the standard deviation of the noise.", "S", POSITIVE},
    {"sure-probe", OPTION_INPUT, FOR_CRITERIA, GROUP_CRITERION,
     "SURE: the direction in which y is perturbed, one value a row. Without it, drawn from --seed.",
     .placeholder = "FILE"},

    {"search", OPTION_CHOICE, FOR_TUNE, GROUP_SEARCH,
     "The outer method. line-search, hoag, gd and adam follow the hypergradient; the others use "
     "values alone.",
     .choice = search_name},
    {"alphas", OPTION_TEXT, FOR_TUNE, GROUP_SEARCH,
     "Try just these alphas, largest first, in place of a search. Gamma or alpha_l2 stays as "
     "given, or follows --l1-ratio.",
     .placeholder = "A[,A...]"},
    {"max-evals", OPTION_INTEGER, FOR_TUNE, GROUP_SEARCH,
     "The most evaluations of the criterion. Each search has its own default; grid, random and "
     "lhs take exactly this many points, 100 unless told.",
     "N", .range = {1, 1000000, false}},
    {"alpha-min-ratio", OPTION_REAL, FOR_TUNE, GROUP_SEARCH,
     "The smallest alpha tried, as a share of alpha_max. Unless it is given, line-search goes "
     "lower wherever that can pay, and other searches of ridge go to a thousandth of its start.",
     "R", "1e-4", .range = {0, 1, true}},
    {"rule", OPTION_CHOICE, FOR_TUNE, GROUP_SEARCH,
     "Which alpha is returned: the best, or the largest within one standard error of the best "
     "cross-validated value.",
     .fallback = "min", WORDS("min", "1se")},
    {"step", OPTION_REAL, FOR_TUNE, GROUP_SEARCH,
     "The first step of gd, adam and hoag, in units of log alpha. Each has its own default.", "S",
     POSITIVE},
    {"start", OPTION_CHOICE, FOR_TUNE, GROUP_SEARCH,
     "Where the weighted Lasso's descent starts. lasso: at the tuned Lasso. regularised: as in the "
     "paper. given: at --alpha or --alpha-ratio for all columns.",
     .fallback = "auto", WORDS("auto", "lasso", "regularised", "given")},

    {"tol", OPTION_REAL, FOR_SOLVES, GROUP_SOLVER,
     "The largest duality gap of the reported model, over the objective of the empty model. For "
     "MCP and SCAD, a stationarity measure on the same scale.",
     "T", "1e-5", POSITIVE},
    {"solver", OPTION_CHOICE, FOR_SOLVES, GROUP_SOLVER,
     "The inner solver: accelerated sweeps on working sets, or plain cyclic sweeps.",
     .choice = solver_name},
    {"max-epochs", OPTION_INTEGER, FOR_SOLVES, GROUP_SOLVER,
     "The most sweeps in one fit. A fit that this stops short is reported as not converged.", "N",
     COUNT_FROM(1)},
    {"hypergradient", OPTION_CHOICE, FOR_CRITERIA, GROUP_SOLVER,
     "How the criterion is differentiated. forward and backward run on the bcd solver.",
     .choice = hypergrad_name},
    {"jac-tol", OPTION_REAL, FOR_CRITERIA, GROUP_SOLVER, "The relative accuracy of the Jacobian.",
     "T", "1e-3", POSITIVE},
    {"jacobian", OPTION_FLAG, FOR_EVAL, GROUP_SOLVER,
     .help = "Write the Jacobian to the result file."},
    {"gather", OPTION_CHOICE, FOR_SOLVES, GROUP_SOLVER,
     "Give every rank the whole working set while it is small, which saves rounds on a slow "
     "network.",
     .fallback = "auto", WORDS("auto", "always", "never")},

    {"checkpoint", OPTION_OUTPUT, FOR_TUNE, GROUP_CHECKPOINT,
     "Save the search here at intervals, and when a signal or --max-time stops it.",
     .placeholder = "FILE"},
    {"checkpoint-every", OPTION_REAL, FOR_TUNE, GROUP_CHECKPOINT,
     "The time between checkpoints; 0 saves after every evaluation.", "SECONDS", "60", AT_LEAST(0)},
    {"resume", OPTION_FLAG, FOR_TUNE, GROUP_CHECKPOINT,
     .help = "Continue from the checkpoint if it exists, on any number of ranks."},
    {"max-time", OPTION_REAL, FOR_SOLVES, GROUP_CHECKPOINT,
     "Stop this long after loading, with the best result so far, and exit with status 75.",
     "SECONDS", AT_LEAST(0)},

    {"max-target-time", OPTION_REAL, FOR_SOLVES, GROUP_CHECKPOINT,
     "Many targets: one that takes longer keeps its best point so far and is reported, and the job "
     "goes on.",
     "SECONDS", POSITIVE},

    {"index-base", OPTION_CHOICE, FOR_READERS, GROUP_READING,
     "libsvm: the index of the first column.", .fallback = "auto", WORDS("auto", "0", "1")},
    {"target", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV: the column that holds y, by name or by position from 1. Without it, one with a name "
     "such as y, target or label, else the last; the first if there is no header. "
     "AnnData: a column of obs.",
     .placeholder = "COLUMN"},
    {"targets", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "Fit many targets, each with its own model and alpha. They are the labels of a multi-label "
     "libsvm file, or columns of a table, of --target-file, of AnnData's obs or of an HDF5 file's "
     "/Y. Put commas between names.",
     .placeholder = "all|NAMES"},
    {"target-file", OPTION_INPUT, FOR_READERS, GROUP_READING,
     "A file that holds y for Matrix Market, AnnData or PLINK data: a number or word on each line, "
     "or a table of which --target picks a column. With --targets it serves any DATA, and is a "
     "table, libsvm text or HDF5.",
     .placeholder = "FILE"},
    {"covariates", OPTION_INPUT, FOR_READERS, GROUP_READING,
     "A table whose columns are added to X and never penalised. It is joined by name, and a row "
     "that it lacks is left out.",
     .placeholder = "FILE"},
    {"keep", OPTION_INPUT, FOR_READERS, GROUP_READING,
     "Use only the rows of DATA that this file names, one a line, as FID IID or by one name.",
     .placeholder = "FILE"},
    {"remove", OPTION_INPUT, FOR_READERS, GROUP_READING, "Leave out the rows that this file names.",
     .placeholder = "FILE"},
    {"extract", OPTION_INPUT, FOR_READERS, GROUP_READING,
     "Use only the variants, or other named columns, that this file lists.", .placeholder = "FILE"},
    {"exclude", OPTION_INPUT, FOR_READERS, GROUP_READING,
     "Leave out the variants or columns that this file lists.", .placeholder = "FILE"},
    {"min-maf", OPTION_REAL, FOR_READERS & ~FOR_PREDICT, GROUP_READING,
     "PLINK: leave out variants whose rarer allele has a lower frequency among the people used.",
     "F", .range = {0, 0.5, false}},
    {"max-missing", OPTION_REAL, FOR_READERS & ~FOR_PREDICT, GROUP_READING,
     "PLINK: leave out variants that lack a call in a larger share of the people used.", "F",
     .range = {0, 1, false}},
    {"id", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV and AnnData: the column that names the rows. Side files are joined to it by name.",
     .placeholder = "COLUMN"},
    {"member", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "DATA is a tar archive, and this file in it is read. Other options take ARCHIVE:NAME.",
     .placeholder = "NAME"},
    {"transpose", OPTION_FLAG, FOR_READERS, GROUP_READING,
     .help = "Matrix Market: the file has a column for each sample, as those of 10x Genomics do."},
    {"categorical", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV: columns that become one 0/1 column a level, whatever they hold. Names or positions from "
     "1, set apart by commas.",
     .placeholder = "NAMES"},
    {"ignore", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV: columns to leave out, given likewise.", .placeholder = "NAMES"},
    {"missing", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV: the cells that are holes, set apart by commas, in place of NA, NULL, ? and the like. An "
     "empty cell always is one.",
     .placeholder = "WORDS", .may_be_empty = true},
    {"delimiter", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "CSV: the character between cells, or comma, semicolon, tab, space or pipe. Without it, told "
     "from the content.",
     .placeholder = "C"},
    {"decimal", OPTION_CHOICE, FOR_READERS, GROUP_READING, "CSV: the decimal mark.",
     .fallback = "auto", WORDS("auto", "point", "comma")},
    {"header", OPTION_CHOICE, FOR_READERS, GROUP_READING,
     "CSV: whether the first row holds column names.", .fallback = "auto",
     WORDS("auto", "yes", "no")},
    {"encoding", OPTION_TEXT, FOR_READERS, GROUP_READING,
     "The text encoding of the data, such as windows-1252. Without it, told from the content.",
     .placeholder = "NAME"},
    {"dedicated-coordinator", OPTION_FLAG, FOR_READERS, GROUP_READING,
     .help = "Rank 0 holds no columns and only runs the search."},
    {"working-ranks", OPTION_INTEGER, FOR_SOLVES | FOR_SERVE, GROUP_READING,
     "Only the first N ranks hold the data and solve. By default all do, or just those of the "
     "first host if the network would cost more than the other hosts save.",
     "N", COUNT_FROM(1)},
    {"teams", OPTION_INTEGER, FOR_SOLVES | FOR_SERVE, GROUP_READING,
     "G teams of ranks each hold X, and solve targets, classes, repeats or outer folds side by "
     "side. Without it, chosen from the job.",
     "G", COUNT_FROM(1)},
    {"row-blocks", OPTION_INTEGER, FOR_SOLVES | FOR_PREDICT | FOR_SERVE, GROUP_READING,
     "Cut the rows into R blocks, and the columns into as many shards as that leaves ranks for. R "
     "must divide the number of ranks that hold data. Without it, chosen from the data's shape.",
     "R", COUNT_FROM(1)},
    {"no-memory-check", OPTION_FLAG, FOR_SOLVES | FOR_SERVE, GROUP_READING,
     .help = "Load the data even if it seems too large for the job's memory."},
    {"memory", OPTION_SIZE, FOR_CONVERT, GROUP_READING, "The memory that each rank may use.",
     "SIZE", AT_LEAST(1)},
    {"layout", OPTION_CHOICE, FOR_CONVERT, GROUP_READING,
     "How HDF5 stores X: as compressed columns of doubles, or as a dense matrix in the narrowest "
     "exact type. auto takes the smallest form from 2^24 entries on, and sparse below.",
     .fallback = "auto", WORDS("auto", "sparse", "dense")},

    {"design", OPTION_CHOICE, FOR_SIMULATE, GROUP_SIMULATION,
     "Independent columns, correlated neighbours, text-like sparse columns, or a design whose "
     "Lasso has many solutions. With two classes: 15 one-hot fields, or dense columns that share "
     "hidden factors. Or linked genotypes.",
     .fallback = "gaussian",
     WORDS("gaussian", "toeplitz", "sparse", "non-unique", "clicks", "factors", "genotypes")},
    {"preset", OPTION_CHOICE, FOR_SIMULATE, GROUP_SIMULATION,
     "A ready shape. finance: sparse, 16087 by 1668737, with about 90 million entries. avazu: "
     "clicks, 40 million by 1 million. epsilon: factors, 400000 by 2000. amazoncat: sparse, 1.2 "
     "million by 200000, with 13000 labels. biobank: genotypes, 100000 by 400000.",
     WORDS("finance", "avazu", "epsilon", "amazoncat", "biobank")},
    {"rows", OPTION_INTEGER, FOR_SIMULATE, GROUP_SIMULATION,
     "The number of rows. Each design has its own default shape.", "N", COUNT_FROM(1)},
    {"columns", OPTION_INTEGER, FOR_SIMULATE, GROUP_SIMULATION, "The number of columns.", "P",
     AT_LEAST(1)},
    {"entries", OPTION_INTEGER, FOR_SIMULATE, GROUP_SIMULATION,
     "The sparse design: about how many entries are not zero.", "N", AT_LEAST(1)},
    {"label-count", OPTION_INTEGER, FOR_SIMULATE, GROUP_SIMULATION,
     "The sparse design: this many labels of power-law sizes, in place of y.", "K", COUNT_FROM(1)},
    {"rho", OPTION_REAL, FOR_SIMULATE, GROUP_SIMULATION,
     "The toeplitz design: the correlation of neighbouring columns. Without it, 0.9.", "R",
     .range = {-1, 1, true}},
    {"support", OPTION_INTEGER, FOR_SIMULATE, GROUP_SIMULATION,
     "The number of true coefficients that are not zero. Without it 5, 40 for factors, 50 for "
     "genotypes, or the preset's.",
     "S", AT_LEAST(0)},
    {"snr", OPTION_REAL, FOR_SIMULATE, GROUP_SIMULATION,
     "The norm of the signal over that of the noise. For genotypes the default is 1.", "R", "3",
     POSITIVE},

    {"spool", OPTION_OUTPUT, FOR_SERVICE, GROUP_SERVICE,
     "The folder through which the server and its clients talk.", .placeholder = "DIR"},
    {"wait", OPTION_FLAG, FOR_SUBMIT, GROUP_SERVICE,
     .help = "Wait for the request, and give its output and exit status."},
    {"idle-timeout", OPTION_REAL, FOR_SERVE, GROUP_SERVICE,
     "End the server once it has had no request for this long.", "SECONDS", AT_LEAST(0)},

    {"output", OPTION_OUTPUT, FOR_SOLVES | FOR_PREDICT | FOR_REPORT | FOR_EXPORT, GROUP_GENERAL,
     "The file to write: the HDF5 result, the predictions, the table, or the report's page.",
     "FILE", .short_form = "-o"},
    {"format", OPTION_CHOICE, FOR_EXPORT, GROUP_GENERAL,
     "csv: a row for each coefficient. plink-score: each variant's id, counted allele and weight, "
     "for plink2 --score.",
     .fallback = "csv", WORDS("csv", "plink-score")},
    {"ids", OPTION_FLAG, FOR_PREDICT | FOR_CRITERIA, GROUP_GENERAL,
     .help = "Put each row's name first, FID and IID as two fields. predict then puts tabs between "
             "all fields; tune and eval name the rows of --predictions."},
    {"genetic", OPTION_FLAG, FOR_PREDICT, GROUP_GENERAL,
     .help = "Genotypes: print only the sum of weights times counts, without the intercept, the "
             "covariates, an offset or the link."},
    {"predictions", OPTION_OUTPUT, FOR_CRITERIA, GROUP_GENERAL,
     "Write a CSV file of each row's fold, y and prediction by the model that did not train on it.",
     .placeholder = "FILE"},
    {"labels", OPTION_FLAG, FOR_PREDICT, GROUP_GENERAL,
     .help = "Print each row's class in place of its probabilities; of many targets, the positive "
             "ones."},
    {"threshold", OPTION_TEXT, FOR_PREDICT, GROUP_GENERAL,
     "Print labels, which are positive from this prediction on: by default a chance of 0.5, or a "
     "margin of 0. tuned: the one with the best F1 on the validation rows.",
     .placeholder = "T|tuned"},
    {"top", OPTION_INTEGER, FOR_PREDICT, GROUP_GENERAL,
     "Many targets or classes: print each row's K likeliest, as label:chance.", "K", COUNT_FROM(1)},
    {"path", OPTION_INTEGER, FOR_SOLVES, GROUP_GENERAL,
     "Also fit N alphas, evenly in log from alpha_max to the reported one, for the result file and "
     "the report's plot of coefficients.",
     "N", .range = {2, 10000, false}},
    {"title", OPTION_TEXT, FOR_REPORT, GROUP_GENERAL, "The heading of the page.",
     .placeholder = "TEXT"},
    {"seed", OPTION_INTEGER, FOR_SOLVES | FOR_SIMULATE, GROUP_GENERAL,
     "The seed of everything random: folds, splits, probes, searches and simulated data.", "N", "0",
     AT_LEAST(0)},
    {"json", OPTION_FLAG,
     FOR_SOLVES | FOR_PREDICT | FOR_CONVERT | FOR_SIMULATE | FOR_INFO | FOR_STATUS, GROUP_GENERAL,
     .help = "Print one JSON object, with numbers at full precision."},
    {"config", OPTION_INPUT, FOR_ALL & ~FOR_REFERENCE, GROUP_GENERAL,
     "An INI file whose keys are long option names. The command line wins over it.",
     .placeholder = "FILE"},
    {"quiet", OPTION_FLAG, FOR_ALL & ~FOR_REFERENCE, GROUP_GENERAL,
     "Print no progress. Results, warnings and errors still appear.", .short_form = "-q"},
    {"help", OPTION_FLAG, FOR_ALL, GROUP_GENERAL, "Describe the command and its options.",
     .short_form = "-h"},
};

int option_count(void) {
    return (int)(sizeof OPTIONS / sizeof *OPTIONS);
}

const Option *option_at(int index) {
    return index >= 0 && index < option_count() ? &OPTIONS[index] : NULL;
}

int option_index(const char *name) {
    for (int i = 0; name && i < option_count(); i++)
        if (strcmp(OPTIONS[i].name, name) == 0)
            return i;
    return -1;
}

const char *option_word(const Option *option, int index) {
    if (option->choice)
        return option->choice(index);
    for (int i = 0; option->words && option->words[i]; i++)
        if (i == index)
            return option->words[i];
    return NULL;
}

const char *option_default(const Option *option) {
    if (option->kind == OPTION_FLAG)
        return "false";
    return option->choice ? option->choice(0) : option->fallback;
}

const char *option_group_title(OptionGroup group) {
    static const char *const TITLES[GROUP_COUNT] = {
        [GROUP_PROBLEM] = "The problem",   [GROUP_CRITERION] = "The criterion",
        [GROUP_SEARCH] = "The search",     [GROUP_SOLVER] = "The solver",
        [GROUP_CHECKPOINT] = "Long runs",  [GROUP_READING] = "Reading data",
        [GROUP_SIMULATION] = "Simulation", [GROUP_SERVICE] = "The service",
        [GROUP_GENERAL] = "General"};
    return TITLES[group];
}

bool option_has_word(const Option *option, const char *text) {
    int k = 0;
    while (option_word(option, k) && strcmp(option_word(option, k), text) != 0)
        k++;
    return option_word(option, k) != NULL;
}
