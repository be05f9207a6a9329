/* The state of the workspace, for `covim status` and for editors. */
#ifndef VIMBRIDGE_AGENT_STATUS_H
#define VIMBRIDGE_AGENT_STATUS_H

#include "vimbridge/agent/workspace.h"

/* The answer to `status`, as a new reference. It reads no file, so it is cheap:
 * {"root", "name", "shared": bool, "mode": "live" | "offline", "chosen": bool (offline by
 *  choice), "invite": string or null, "peers": [{"name", "address", "route", "state", "error"}],
 *  "connected", "files", "unpublished", "waiting", "conflicts", "notices": counts,
 *  "merged": {"serial", "text"} or null (the one line about the last merge),
 *  "warnings": [strings]} */
json_t *status_to_json(workspace *self);

#endif
