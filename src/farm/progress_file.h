/* The checkpoint of many targets. It holds the finished ones, so any ranks and teams can resume.
 * The coordinator alone reads and writes it, and failures go to the ledger's error. */
#ifndef LASSOTUNE_FARM_PROGRESS_FILE_H
#define LASSOTUNE_FARM_PROGRESS_FILE_H

#include "farm/ledger.h"
#include "farm/precision.h"

/* Refuses another job's file, and takes up this one's if the settings resume. Failed targets are
 * tried again, as there may now be more memory. */
Status progress_file_open(Run *job, Ledger *ledger, Leaderboard *board);

/* A full disk is only a warning, unless the job is about to stop. */
Status progress_file_save(Run *job, const Ledger *ledger, const Leaderboard *board, bool to_stop);

#endif
