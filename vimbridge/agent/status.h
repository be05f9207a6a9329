/* The state of the workspace, for `covim status` and for editors. */
#ifndef VIMBRIDGE_AGENT_STATUS_H
#define VIMBRIDGE_AGENT_STATUS_H

#include "vimbridge/agent/workspace.h"

/* The answer to `status`, as a new reference; docs/guide/cli.md has the fields. It reads no file,
 * so it is cheap. Its "touched" is the one for editors. */
json_t *status_to_json(workspace *self);

#endif
