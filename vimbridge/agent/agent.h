/* The agent: one process that serves a workspace, and what an editor needs from it.
 *
 * Invariants
 *  - Everything runs on one libuv loop, with the workspace as the current folder.
 *  - Paths are relative to the workspace, with `/` between their parts.
 *  - A workspace_file stays valid, through renames and deletion, until the agent stops.
 *  - A file on disk is never written over a change that has not been taken in.
 *
 * Functions that return a string return NULL on success, or else one line that names the
 * cause and lives until the next call. */
#ifndef VIMBRIDGE_AGENT_AGENT_H
#define VIMBRIDGE_AGENT_AGENT_H

#include "crdt/crdt.h"

#include <jansson.h>

typedef struct workspace workspace;
typedef struct workspace_file workspace_file;

/* ---- The process ---- */

#define WORKSPACE_MAX_FILES ((size_t)50000)

typedef enum {
	WORKSPACE_STOPPED,
	WORKSPACE_BUSY, /* another agent serves it */
	WORKSPACE_FAILED,
} workspace_end;

/* Serves the current folder, which has a WORKSPACE_STATE folder, until it is stopped. An agent
 * `on_demand` also ends once it has nothing to serve. To `ready_fd`, unless that is -1, it
 * writes LF as soon as the socket answers, and the cause whenever it fails.
 *
 * The socket speaks lines of `[id, payload]`. The requests of docs/workspace.md, named by
 * payload["op"], are the agent's own: share, join, leave, offline, online, sync, status,
 * conflicts, resolve, log, blame, undo, preview, bundle, unbundle and stop. Some answer
 * late, and others may overtake them. Any other request goes to editor_request. Before it
 * stops, it pushes {"stopped": true}, or {"error": cause}, to connections that sent
 * {"op": "attach"}. */
workspace_end workspace_serve(bool on_demand, int ready_fd);

/* ---- People ---- */

/* Who writes here. Setting it is remembered. */
const char *workspace_name(const workspace *self);
void workspace_set_name(workspace *self, const char *name);

/* Replaces what this agent shows to the others: at most NET_MAX_PRESENCE_BYTES, or none. */
void workspace_set_presence(workspace *self, covim_str blob);

typedef struct {
	uint64_t agent;
	char *name;
	covim_buf blob;
} workspace_presence;

/* What the others show, valid until the loop runs on. Nobody, while offline by choice. */
const workspace_presence *workspace_presences(const workspace *self, size_t *count);

/* ---- State ---- */

/* The answer to `status`, as a new reference. It reads no file, so it is cheap:
 * {"root", "name", "shared": bool, "mode": "live" | "offline", "chosen": bool (offline by
 *  choice), "invite": string or null, "peers": [{"name", "address", "route", "state", "error"}],
 *  "connected", "files", "unpublished", "waiting", "conflicts", "notices": counts,
 *  "merged": {"serial", "text"} or null (the one line about the last merge),
 *  "warnings": [strings]} */
json_t *workspace_status(workspace *self);

/* ---- Files in an editor ----
 * The agent calls editor_news for each file that changes, also from within these functions. */

/* The shared text file at `path`, after taking in any change to it on disk; or NULL.
 * With `adopt`, a path that lies in a shared folder and is not ignored becomes shared, as an
 * empty file if it is not on disk; that file reaches the disk when it is first written. */
workspace_file *workspace_find(workspace *self, const char *path, bool adopt);
/* Its path now; NULL while it is deleted. */
const char *workspace_path(const workspace_file *file);

/* While a file is held its documents stay in memory, and the agent writes it to disk only for
 * `sync` and for a rename. Holds are counted; after the last, the file catches up. */
const char *workspace_hold(workspace *self, workspace_file *file);
void workspace_release(workspace *self, workspace_file *file);

/* The document that a held file shows now: the shared one, or its draft. Fork it, merge from it
 * and read it, but do not edit it, and do not keep the pointer. NULL if the store failed. */
covim_doc *workspace_document(workspace *self, workspace_file *file);

/* Rises when a draft is published. The draft's operations are then gone, and others with the
 * same net effect stand in their place, so replicas of an earlier lineage must be forked anew.
 * During the editor_news that tells of it, the document shows the draft's text, with nothing
 * merged yet. Starting a draft does not raise it. */
uint64_t workspace_lineage(const workspace_file *file);

/* Takes in the operations that `replica`, of the current lineage, has and the document lacks.
 * Live they go out at once, and otherwise into the draft. They survive a kill. */
const char *workspace_take(workspace *self, workspace_file *file, const covim_doc *replica);

/* The editor itself wrote the text of `replica`, which workspace_take has seen.
 * Whatever the bytes on disk have beyond that text, such as another line end or a last newline,
 * is taken in as an edit. Returns once everything would survive a power cut. */
const char *workspace_written(workspace *self, workspace_file *file, const covim_doc *replica);
/* Takes in any change on disk, then writes the document there durably, held or not. */
const char *workspace_save(workspace *self, workspace_file *file);

/* A fresh random site, and the time for covim_doc_set_time. */
covim_site workspace_new_site(void);
int64_t workspace_now_ms(void);

#endif
