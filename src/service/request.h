/* Which command lines a server takes. The submitter checks, to fail at once; so does the server,
 * which trusts no file to be well formed. */
#ifndef LASSOTUNE_SERVICE_REQUEST_H
#define LASSOTUNE_SERVICE_REQUEST_H

#include "cli/command.h"
#include "service/spool.h"

/* `data` is the server's DATA. The caller releases `invocation`, also after a failure. */
Status request_parse(const SpoolRequest *request, const char *data, Invocation *invocation,
                     Error *error);

#endif
