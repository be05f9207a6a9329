/* The agent: one process that serves a workspace. This is all that the commands see of it, and
 * workspace.h is the way into its parts. */
#ifndef VIMBRIDGE_AGENT_AGENT_H
#define VIMBRIDGE_AGENT_AGENT_H

#include "crdt/crdt.h"

#include <jansson.h>

typedef enum {
	AGENT_STOPPED,
	AGENT_BUSY, /* another agent serves it */
	AGENT_FAILED,
} agent_end;

/* Serves the current folder, which has a WORKSPACE_STATE folder, until it is stopped. An agent
 * `on_demand` also ends once it has nothing to serve. To `ready_fd`, unless that is -1, it
 * writes LF as soon as the socket answers, and the cause whenever it fails.
 *
 * The socket speaks lines of `[id, payload]`. The requests of docs/guide/workspace.md, named by
 * payload["op"], are the agent's own: share, join, leave, offline, online, sync, status,
 * conflicts, resolve, log, blame, undo, preview, bundle, unbundle and stop. Some answer
 * late, and others may overtake them. Any other request goes to editor_request. Before it
 * stops, it pushes {"stopped": true}, or {"error": cause}, to connections that sent
 * {"op": "attach"}. */
agent_end agent_serve(bool on_demand, int ready_fd);

/* One line that names a cause. */
typedef struct {
	char text[512];
} agent_error;

/* Whether the text, as it was pasted, is a whole invite, code or ssh:// URL.
 * It needs no running agent. */
bool agent_check_invite(covim_str text, agent_error *error);

/* What sharing the current folder would give away, as the request "files" answers. It needs no
 * running agent, and changes nothing. */
json_t *agent_preview_files(void);

#endif
