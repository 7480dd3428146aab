/* Finding the names in a table whose header does not say where they are. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_PROBE_H
#define LASSOTUNE_IO_SIDE_SIDE_PROBE_H

#include "io/side/side_table.h"

/* Collective. The table is open on the root, and not started. Sets its hints.key_field if the first
 * lines have the data's names in another field than the layout expects. */
Status side_probe_keys(Comm *comm, SideTable *table);

#endif
