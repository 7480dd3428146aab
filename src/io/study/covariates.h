/* --covariates: a side table whose columns are encoded as a table's, and follow DATA's own. */
#ifndef LASSOTUNE_IO_STUDY_COVARIATES_H
#define LASSOTUNE_IO_STUDY_COVARIATES_H

#include "io/side/side_sheet.h"

/* Collective. Joins the file to the rows that `data` has now. `pool` must outlive the sheet. */
Status covariates_open(SideSheet *sheet, Comm *comm, const ReadOptions *options,
                       const Dataset *data, Pool *pool);

/* Collective. Adds the columns to data that is otherwise whole. It may have lost rows since the
 * sheet was opened. */
Status covariates_add(SideSheet *sheet, Comm *comm, const ReadOptions *options, Dataset *data);

#endif
