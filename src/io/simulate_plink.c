#include "io/simulate_plink.h"

#include <math.h>
#include <stdio.h>

#include "data/simulate/genotypes.h"
#include "io/common/bed_codes.h"
#include "io/common/companion_names.h"
#include "kernel/cells.h"

enum { BATCH_BYTES = 1 << 20, LINE_BYTES = 128 };

/* Writes the bytes of one person or variant, and returns their count. */
typedef int64_t EntryWriter(PlinkDrafts *drafts, Simulation *simulation, long long index,
                            char *out);

static int64_t write_person(PlinkDrafts *drafts, Simulation *simulation, long long row, char *out) {
    (void)drafts;
    return snprintf(out, LINE_BYTES, SIMULATED_FAMILY " " SIMULATED_PERSON " 0 0 0 %.17g\n",
                    row + 1, row + 1, simulation->y[row]);
}

static int64_t write_variant(PlinkDrafts *drafts, Simulation *simulation, long long column,
                             char *out) {
    (void)drafts;
    SimulatedVariant variant = genotypes_variant(simulation->design, column);
    return snprintf(out, LINE_BYTES, "%d\t" SIMULATED_VARIANT "\t0\t%lld\t%c\t%c\n",
                    variant.chromosome, column + 1, variant.position, variant.counted,
                    variant.other);
}

static int64_t write_calls(PlinkDrafts *drafts, Simulation *simulation, long long column,
                           char *out) {
    Column calls = genotypes_column(simulation->design, column);
    CellTally tally = {0};
    cells_tally_column(calls, &tally);
    drafts->entries += tally.count - tally.zeros;
    bed_encode(calls, (uint8_t *)out);
    return calls_bytes(calls.length);
}

static Status append_all(PlinkDrafts *drafts, Draft *draft, Simulation *simulation,
                         EntryWriter *write_entry, int64_t count) {
    int64_t room = BATCH_BYTES + LINE_BYTES + calls_bytes(simulation->design->recipe.rows);
    char *batch = pool_alloc_raw(&simulation->pool, room, 1);
    TRY(draft->error->status);
    for (int64_t next = 0; next < count;) {
        int64_t length = 0;
        while (next < count && length < BATCH_BYTES)
            length += write_entry(drafts, simulation, next++, batch + length);
        TRY(draft_append(draft, batch, length));
    }
    pool_free(&simulation->pool, batch);
    return STATUS_OK;
}

Status plink_drafts_write(PlinkDrafts *drafts, const char *bed, Simulation *simulation) {
    static const char MAGIC[] = {0x6c, 0x1b, 0x01};
    const Recipe *recipe = &simulation->design->recipe;
    Pool *pool = &simulation->pool;
    const char *fam = pool_format(pool, "%.*s.fam", plink_stem_length(bed), bed);
    const char *bim = pool_format(pool, "%.*s.bim", plink_stem_length(bed), bed);
    TRY(pool->error->status);
    TRY(draft_open(&drafts->bed, pool->error, bed));
    TRY(draft_open(&drafts->fam, pool->error, fam));
    TRY(draft_open(&drafts->bim, pool->error, bim));
    double bytes = sizeof MAGIC + (double)recipe->columns * (double)calls_bytes(recipe->rows);
    TRY(draft_reserve(&drafts->bed, (int64_t)fmin(bytes, 0x1p62)));
    TRY(append_all(drafts, &drafts->fam, simulation, write_person, recipe->rows));
    TRY(append_all(drafts, &drafts->bim, simulation, write_variant, recipe->columns));
    TRY(draft_append(&drafts->bed, MAGIC, sizeof MAGIC));
    return append_all(drafts, &drafts->bed, simulation, write_calls, recipe->columns);
}

/* The .bed goes first, since syncing so much is the likeliest step to fail. */
void plink_drafts_close(PlinkDrafts *drafts, const Error *error) {
    Draft *files[] = {&drafts->bed, &drafts->bim, &drafts->fam};
    for (size_t k = 0; k < sizeof files / sizeof files[0]; k++) {
        if (files[k]->is_open && error->status == STATUS_OK)
            draft_commit(files[k]);
        draft_discard(files[k]);
    }
}
