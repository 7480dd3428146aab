/* What a study does to DATA: lists leave out rows and columns, and covariates are added. A reader
 * may take the steps as it goes, so that what is left out is never read; study_apply takes them
 * afterwards for any other. Functions that return a Status are collective. */
#ifndef LASSOTUNE_IO_STUDY_STUDY_H
#define LASSOTUNE_IO_STUDY_STUDY_H

#include "io/side/side_sheet.h"

/* Start one with study_start. It must not be moved. */
typedef struct {
    Comm *comm;
    const char *name; /* of DATA, for messages */
    const ReadOptions *options;
    Dataset *data;
    Pool pool;
    SideSheet covariates;
} Study;

void study_start(Study *study, Comm *comm, const char *name, const ReadOptions *options,
                 Dataset *data);

/* Finds the rows that the lists leave out, or that have no covariates. `gone` is numbered by the
 * data's rows, is on all ranks and lasts as long as the study. The data does not change. */
Status study_choose_rows(Study *study, LeftOut *gone);

/* Adds any covariates to data that is otherwise whole. */
Status study_add_covariates(Study *study);

/* Not collective. If there are filters, tells how much of the file remains. */
void study_tell(const Study *study, int64_t columns, int64_t file_columns);

void study_close(Study *study);

/* All the steps, for data that has been read whole. Columns that are left out keep their positions,
 * and become empty. */
Status study_apply(Comm *comm, const char *name, const ReadOptions *options, Dataset *data);

#endif
