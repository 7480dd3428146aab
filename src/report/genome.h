/* A model of genotypes, drawn along the genome. */
#ifndef LASSOTUNE_REPORT_GENOME_H
#define LASSOTUNE_REPORT_GENOME_H

#include "report/result.h"

/* Figures of the effects by chromosome, and of many traits' R2 or AUC. Their size is bounded. It
 * writes nothing for other data. */
void genome_write(Page *page, const Result *run);

#endif
