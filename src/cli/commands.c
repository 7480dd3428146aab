/* The table of commands. */
#include <limits.h>
#include <string.h>

#include "cli/command.h"

static const Command COMMANDS[] = {
    {"tune", command_solve, FOR_TUNE, RUNS_ON_ALL_RANKS, 1, INT_MAX, NULL, "DATA... [OPTIONS]",
     "Find the best hyperparameters and fit the model.",
     "With no options it tunes a Lasso by 5-fold cross-validation, then refits it on all rows.",
     "mpirun -np 4 lassotune tune data.svm.bz2 -o result.h5"},
    {"eval", command_solve, FOR_EVAL, RUNS_ON_ALL_RANKS, 1, INT_MAX, NULL,
     "DATA... --alpha A [OPTIONS]", "Give the criterion and its hypergradient at one point.",
     "The hypergradient is the derivative in the logarithm of each hyperparameter.",
     "lassotune eval train.svm --val val.svm --alpha-ratio 0.05 --json"},
    {"fit", command_solve, FOR_FIT, RUNS_ON_ALL_RANKS, 1, INT_MAX, NULL,
     "DATA... --alpha A [OPTIONS]", "Fit one model on all rows.",
     "A fit that misses its tolerance gives a warning.",
     "lassotune fit houses.csv --target price --standardize --alpha 0.1 -o model.h5"},
    {"predict", command_predict, FOR_PREDICT, RUNS_ON_ALL_RANKS, 2, INT_MAX, NULL,
     "RESULT DATA... [OPTIONS]", "Apply a fitted model to data.",
     "It prints one prediction a line; for logistic loss, the probability of the positive class. "
     "Where DATA has targets, the mean loss goes to standard error.",
     "lassotune predict result.h5 new.svm -o predictions.txt"},
    {"export", command_export, FOR_EXPORT, RUNS_ON_FIRST_RANK, 1, 1, NULL, "RESULT [OPTIONS]",
     "Write a model as a table.",
     "The coefficients come most important first: by their size times their column's standard "
     "deviation.",
     "lassotune export result.h5 -o coefficients.csv"},
    {"convert", command_convert, FOR_CONVERT, RUNS_ON_ALL_RANKS, 2, INT_MAX, NULL,
     "INPUT... OUTPUT [OPTIONS]", "Turn text into an HDF5 data file, which loads far faster.",
     "An OUTPUT that ends in .svm is written as libsvm text.",
     "mpirun -np 4 lassotune convert data.svm.bz2 data.h5 --memory 2G"},
    {"simulate", command_simulate, FOR_SIMULATE, RUNS_ON_ALL_RANKS, 1, 1, NULL,
     "OUTPUT.h5 [OPTIONS]", "Make a synthetic problem.",
     "The data is the same on any number of ranks, and the file holds the true coefficients.",
     "lassotune simulate toy.h5 --design toeplitz --rows 200 --columns 1000 --rho 0.9"},
    {"info", command_info, FOR_INFO, RUNS_IN_ANY_LAUNCH, 1, INT_MAX, NULL, "FILE... [OPTIONS]",
     "Say what a data, result or checkpoint file holds.",
     "Data is read and checked whole, but not kept. The memory is estimated for a tuning run with "
     "the --model, --loss and --criterion given.",
     "lassotune info data.svm.bz2"},
    {"report", command_report, FOR_REPORT, RUNS_ON_FIRST_RANK, 1, INT_MAX, "output",
     "RESULT... -o FILE.html [OPTIONS]", "Draw results as one self-contained page of plots.",
     "Several results are compared. An output ending in .svg gets one plot, and one ending in .csv "
     "the evaluations. An input ending in .csv, with columns plot, series, x and y, is drawn too.",
     "lassotune report line-search.h5 grid.h5 -o report.html"},
    {"serve", command_serve, FOR_SERVE, RUNS_ON_ALL_RANKS, 1, INT_MAX, "spool",
     "DATA... --spool DIR [OPTIONS]", "Keep the data in memory and run the requests that arrive.",
     "Requests run in order. They come through the spool folder, so no port is opened.",
     "srun --mpi=pmix lassotune serve data.h5 --spool spool --idle-timeout 600"},
    {"submit", command_submit, FOR_SUBMIT, RUNS_ANYWHERE, 0, 0, "spool",
     "--spool DIR [--wait] -- tune|eval|fit [OPTIONS]", "Queue a request for the server.",
     "It prints the request's id. The request names no DATA, and its relative paths start from "
     "the current folder.",
     "lassotune submit --spool spool --wait -- tune --model enet -o enet.h5"},
    {"status", command_status, FOR_STATUS, RUNS_ANYWHERE, 0, 1, "spool",
     "[ID] --spool DIR [OPTIONS]", "Show the server and its queue.",
     "It says whether the server is alive, and how far the running request has come.",
     "lassotune status --spool spool"},
    {"cancel", command_cancel, FOR_CANCEL, RUNS_ANYWHERE, 1, 1, "spool", "ID --spool DIR",
     "Withdraw a request, or stop it if it is running.", "ID is what submit printed.",
     "lassotune cancel \"$id\" --spool spool"},
    {"stop", command_stop, FOR_STOP, RUNS_ANYWHERE, 0, 0, "spool", "--spool DIR", "End the server.",
     "It first runs the requests submitted so far. A signal ends it at once.",
     "lassotune stop --spool spool"},
    {"reference", command_reference, FOR_REFERENCE, RUNS_ON_FIRST_RANK, 1, 1, NULL,
     "markdown|man|bash", "Print the option reference, the man page or bash completion.",
     "All three are made from the table that the program parses its options with.",
     "source <(lassotune reference bash)"},
};

const Command *command_at(int index) {
    return index >= 0 && index < (int)(sizeof COMMANDS / sizeof *COMMANDS) ? &COMMANDS[index]
                                                                           : NULL;
}

const Command *command_find(const char *name) {
    for (int i = 0; command_at(i); i++)
        if (strcmp(COMMANDS[i].name, name) == 0)
            return &COMMANDS[i];
    return NULL;
}
